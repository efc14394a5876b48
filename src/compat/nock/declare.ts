import { VerificationError } from '../../base/errors.ts';
import { captureSite, withSite } from '../../base/site.ts';
import { FeatureState } from '../../engine/feature-state.ts';
import type { Mock } from '../../engine/mock.ts';
import type { Scope } from '../../engine/scope.ts';
import { PLAIN } from '../../report/style.ts';
import { describeProblems } from '../../report/unmatched.ts';
import { isOwn, ownerOf } from './ownership.ts';
import { patternOf } from './pattern.ts';
import type { Router } from './router.ts';
import { type Declared, type InterceptorState, isActive, isRequired, type Owner } from './state.ts';

/** Enough to get from `nock.back` or `nock.load` to the user's line. */
const DECLARATION_FRAMES = 12;

/** For `mustUse: 'all'`: the unused interceptors that a hook has cleaned away after the test. */
const cleanedAway = new FeatureState<{ mocks: Mock[] }>('nock', () => ({ mocks: [] }));

function unusedOf(router: Router, scope: Scope): Mock[] {
  if (scope.option('mustUse') !== 'all') return [];
  return router.registry.declared.flatMap((declared) =>
    isOwn(declared, scope) && scope.isPending(declared.mock) ? [declared.mock] : [],
  );
}

/** An unused interceptor fails its test only with `mustUse: 'all'`, because nock suites leave many unused. */
function checkAtEnd(router: Router, scope: Scope): void {
  if (cleanedAway.find(scope)) return;
  const earlier = cleanedAway.of(scope);
  scope.waits.add(() => {
    const unused = [...earlier.mocks, ...unusedOf(router, scope)];
    return unused[0] && withSite(new VerificationError(describeProblems(scope, [], unused, [], PLAIN)), unused[0].site);
  });
}

/** Keeps `afterEach(nock.cleanAll)` from hiding an unused interceptor. */
export function beforeCleanAll(router: Router): void {
  const scope = router.currentScope();
  if (scope.hooks.isTearingDown?.()) cleanedAway.find(scope)?.mocks.push(...unusedOf(router, scope));
}

/** The running test, for an interceptor that it is declaring. */
export function takeOwner(router: Router): Owner | undefined {
  const scope = router.currentScope();
  const owner = ownerOf(scope);
  if (owner) checkAtEnd(router, scope);
  return owner;
}

/** Makes the mock that stands for an interceptor in matchers and reports. */
export function declare(router: Router, state: InterceptorState): Declared {
  const scope = router.currentScope();
  const mock: Mock = {
    id: scope.takeId(),
    pattern: patternOf(state),
    get times() {
      return state.scope.isPersistent ? undefined : state.uses + Math.max(state.remaining, 0);
    },
    site: captureSite(DECLARATION_FRAMES),
    usage: {
      get count() {
        return state.uses;
      },
      get isPending() {
        return isRequired(state) && (!state.reply || isActive(state));
      },
    },
  };
  return { state, mock, owner: takeOwner(router) };
}
