import type { Miss } from '../../engine/call.ts';
import type { Mock } from '../../engine/mock.ts';
import type { Scope } from '../../engine/scope.ts';
import { MASK, maskText, maskUrl } from '../../report/mask.ts';
import { printValue } from '../../report/print.ts';
import { literal, suggestMock } from '../../report/suggestion.ts';
import type { Reading } from '../../request/reading.ts';
import { isOfOtherRunningTest } from './ownership.ts';
import type { Registry } from './registry.ts';
import { NockRequest, parseJson } from './request.ts';

const VERBS = ['GET', 'POST', 'PUT', 'HEAD', 'PATCH', 'MERGE', 'DELETE', 'OPTIONS'];

const IF_EXPECTED = "If the test expects this error, call server.configure({ onUnmatched: 'reject' }) in it.";

const LONGEST = 200;

/** The body as an argument of a verb. Undefined if it is too long to show, is binary or holds a secret. */
function bodyArgument({ body, isBinary }: NockRequest): string | undefined {
  if (isBinary || body.length > LONGEST || maskText(body) !== body) return undefined;
  const json = parseJson(body);
  if (printValue(json).join().includes(MASK)) return undefined;
  const text = typeof json === 'object' && json !== null ? JSON.stringify(json) : '';
  // JSON is valid code, but control characters must stay escaped, and in code "__proto__" sets the prototype.
  return /^[ -~]+$/.test(text) && !text.includes('__proto__') ? text : literal(body);
}

function suggestInterceptor({ origin, path, search, wire }: Reading): string {
  const { method } = wire;
  const request = NockRequest.of(wire);
  // A query that holds a secret is left out, so that the secret stays out of the log.
  const isShown = search.length < LONGEST && maskUrl(search) === search;
  const body = request.body && bodyArgument(request);
  const isVerb = VERBS.includes(method);
  const args = [literal(maskUrl(path) + (isShown ? search : '')), !isVerb && literal(method), body].filter(Boolean);
  const call = `${isVerb ? method.toLowerCase() : 'intercept'}(${args.join(', ')})`;
  const remark = body === undefined ? ' // This accepts any body.' : '';
  return `nock(${literal(origin)}).${call}${isShown ? '' : '.query(true)'}.reply(200);${remark}`;
}

/** Adds the interceptors to the mocks that a miss is compared with. */
export function withInterceptors(miss: Miss, scope: Scope, registry: Registry): Miss {
  // The list goes on growing, and `cleanAll()` replaces it, so the report can still be written after the test.
  const { declared } = registry;
  const searched = registry.groupFor(NockRequest.of(miss.call.wire).origin);
  const ofOthers = declared.filter((other) => isOfOtherRunningTest(other, scope));
  const usesServer = !searched && miss.mocks.some((mocks) => mocks.length);
  const advise = (closest: Mock | undefined): string[] => {
    const state = declared.find(({ mock }) => mock === closest)?.state;
    if (state && !state.reply) return ['This interceptor has no reply, so it answers nothing. Add .reply() to it.'];
    if (ofOthers.some(({ mock }) => mock === closest))
      return ['This interceptor belongs to another test, which was still running. Declare one in this test.'];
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
    advise: (closest) => [...miss.advise(closest), ...advise(closest), ...(miss.handling ? [] : [IF_EXPECTED])],
  };
}
