import type { Miss } from '../../engine/call.ts';
import type { Mock } from '../../engine/mock.ts';
import type { Scope } from '../../engine/scope.ts';
import { maskUrl } from '../../report/mask.ts';
import { literal, suggestMock } from '../../report/suggestion.ts';
import type { Reading } from '../../request/reading.ts';
import { originOf } from './origin.ts';
import type { Registry } from './registry.ts';

const VERBS = ['GET', 'POST', 'PUT', 'HEAD', 'PATCH', 'MERGE', 'DELETE', 'OPTIONS'];

function suggestInterceptor({ origin, path, search, wire: { method } }: Reading): string {
  // A query that holds a secret is left out, so that the secret stays out of the log.
  const isShown = search.length < 200 && maskUrl(search) === search;
  const target = literal(maskUrl(path) + (isShown ? search : ''));
  const call = VERBS.includes(method)
    ? `${method.toLowerCase()}(${target})`
    : `intercept(${target}, ${literal(method)})`;
  return `nock(${literal(origin)}).${call}${isShown ? '' : '.query(true)'}.reply(200);`;
}

/** Adds the interceptors to the mocks that a miss is compared with. */
export function withInterceptors(miss: Miss, scope: Scope, registry: Registry): Miss {
  // The list goes on growing, and `cleanAll()` replaces it, so the report can still be written after the test.
  const { declared } = registry;
  const searched = registry.groupFor(originOf(miss.call.wire.url));
  const usesServer = !searched && miss.mocks.some((mocks) => mocks.length);
  const advise = (closest: Mock | undefined): string[] => {
    const state = declared.find(({ mock }) => mock === closest)?.state;
    if (state && !state.reply) return ['This interceptor has no reply, so it answers nothing. Add .reply() to it.'];
    const isHidden = state && searched && String(searched.origin) !== String(state.scope.origin);
    return isHidden
      ? [`Only the interceptors of nock(${searched.origin}) were tried, because it accepts this origin first.`]
      : [];
  };
  return {
    ...miss,
    get mocks() {
      // Among equally close mocks the report takes the last, and nock would take the oldest that can still answer.
      const oldestLast = declared.map(({ mock }) => mock).reverse();
      const canAnswer = (mock: Mock): boolean => !scope.isUsedUp(mock);
      return [oldestLast.filter((mock) => !canAnswer(mock)), ...miss.mocks, oldestLast.filter(canAnswer)];
    },
    scope: {
      routing: { suggest: usesServer ? suggestMock : suggestInterceptor },
      isUsedUp: (mock) => scope.isUsedUp(mock),
    },
    advise: (closest) => [...miss.advise(closest), ...advise(closest)],
  };
}
