import type { CallRecord } from '../../engine/call.ts';
import { FeatureState } from '../../engine/feature-state.ts';
import { isPassthrough } from '../../engine/mock.ts';
import { Candidates } from '../../engine/precedence.ts';
import type { Scope } from '../../engine/scope.ts';
import { matches } from '../../pattern/compiled.ts';
import type { Declared, Owner } from './state.ts';

// nock's interceptors are global, but with a setup file each belongs to the test that declared it.

const owners = new FeatureState<Owner, Scope>('nock-owner', (scope) => {
  const owner: Owner = { context: scope.context, endId: undefined };
  scope.cleanups.add(() => {
    owner.endId = scope.nextId;
  });
  return owner;
});

/** Undefined outside a test. */
export function ownerOf(scope: Scope): Owner | undefined {
  return scope.parent && scope.hooks.isTearingDown ? owners.of(scope) : undefined;
}

export function isOwn({ owner }: Declared, scope: Scope): boolean {
  return owner?.context === scope.context;
}

export function isOfOtherRunningTest(declared: Declared, scope: Scope): boolean {
  return declared.owner !== undefined && declared.owner.endId === undefined && !isOwn(declared, scope);
}

/** Whether its test has ended, but ran at the same time as this one. The order of their interceptors is then chance. */
export function isLeftByConcurrentTest({ owner }: Declared, scope: Scope): boolean {
  return scope.parent !== undefined && owner?.endId !== undefined && owner.endId > scope.firstId;
}

/** Whether the test has itself declared a mock on `server` for this request. */
export function hasOwnServerMock(scope: Scope, call: CallRecord): boolean {
  if (!scope.parent || !scope.table.all.length) return false;
  const reading = scope.read(call);
  const candidates = new Candidates(scope, reading);
  for (let mock = candidates.next(); mock; mock = candidates.next())
    if (!isPassthrough(mock) && scope.table.all.includes(mock) && matches(mock.pattern, reading)) return true;
  return false;
}
