import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { type CallRecord, callOf } from '../engine/call.ts';
import type { Scope } from '../engine/scope.ts';
import type { Call } from '../engine/types.ts';
import { compilePattern } from '../pattern/compile.ts';
import { type CompiledPattern, matches } from '../pattern/compiled.ts';
import { URL_TEMPLATE, type UrlTemplate } from '../pattern/fields/url.ts';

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

/** A call has the params of the mock that answered. A pattern of `server.api` adds those of its own path. */
export function callReader(scope: Scope, source: unknown): (record: CallRecord) => Call {
  const template = (source as { [URL_TEMPLATE]?: UrlTemplate } | undefined)?.[URL_TEMPLATE];
  if (!template) return callOf;
  // Only the URL is matched again, so that the user's predicates do not run twice.
  const url = callPattern(scope, { url: template.url, [URL_TEMPLATE]: template });
  return (record) => {
    const call = callOf(record);
    const reading = scope.read(record);
    if (matches(url, reading)) call.params = { ...call.params, ...reading.params };
    return call;
  };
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
