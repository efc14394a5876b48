import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import type { CallRecord } from '../engine/call.ts';
import type { Scope } from '../engine/scope.ts';
import { compilePattern } from '../pattern/compile.ts';
import { type CompiledPattern, matches } from '../pattern/compiled.ts';

/** Compiles a pattern for searching calls, which may use fields that a mock's pattern cannot. */
export function callPattern(scope: Scope, source: unknown): CompiledPattern {
  return compilePattern(source, {
    hasBaseUrl: scope.option('baseUrl') !== undefined,
    hasParsers: scope.parsers.length > 0 || scope.calls.at(-1)?.wire.parse !== undefined,
    isAboutCalls: true,
    operations: scope.operations,
    mockNames: scope.mockNames(),
  });
}

/** Throws if another mock library may have answered requests. In that case, finding no call proves nothing. */
export function assertNothingHidden(scope: Scope): void {
  const hidden = scope.hooks.whyCallsAreHidden?.();
  if (hidden) throw new UsageError(`nearmiss cannot confirm that no matching call was made. ${hidden}`);
}

/** Runs `find` on the calls with the pattern's test. An empty result is checked with `assertNothingHidden`. */
export function search<Found>(
  scope: Scope,
  source: unknown,
  find: (calls: CallRecord[], test: (call: CallRecord) => boolean) => Found,
): Found {
  const found = find(scope.calls, source === undefined ? () => true : callTest(scope, callPattern(scope, source)));
  if (!found || (Array.isArray(found) && !found.length)) assertNothingHidden(scope);
  return found;
}

export function callTest(scope: Scope, pattern: CompiledPattern): (call: CallRecord) => boolean {
  return (call) => matches(pattern, scope.read(call));
}

/** Each round ends with a tick of the event loop, in which clients read their replies and may send more requests. */
export async function flush(scope: Scope): Promise<void> {
  let seen: number;
  do {
    await scope.exchanges.whenIdle();
    seen = scope.calls.length;
    await platform.nextLoopTick();
  } while (scope.exchanges.whenIdle() || scope.calls.length !== seen);
}
