import { platform } from '#platform';
import { VerificationError } from '../base/errors.ts';
import { captureSite, withSite } from '../base/site.ts';
import { invalid, knownKeys } from '../base/validation.ts';
import { type CallRecord, callOf } from '../engine/call.ts';
import type { Scope } from '../engine/scope.ts';
import type { Call } from '../engine/types.ts';
import { compilePattern } from '../pattern/compile.ts';
import { type CompiledPattern, matches } from '../pattern/compiled.ts';
import { explainNoMatch } from '../report/closest.ts';
import { PLAIN } from '../report/style.ts';

/** Compiles a pattern about calls. */
export function callPattern(scope: Scope, source: unknown): CompiledPattern {
  return compilePattern(source, {
    hasBaseUrl: scope.option('baseUrl') !== undefined,
    mockNames: () => scope.mockNames(),
  });
}

export function historyOf(scope: Scope): readonly CallRecord[] {
  scope.rules.beforeReading?.();
  return scope.calls;
}

export function callTest(scope: Scope, pattern: CompiledPattern): (call: CallRecord) => boolean {
  return (call) => matches(pattern, scope.read(call));
}

export function optionalCallTest(scope: Scope, source: unknown): (call: CallRecord) => boolean {
  return source === undefined ? () => true : callTest(scope, callPattern(scope, source));
}

/** On the real clock, so that fake timers cannot make it hang. */
export function waitForCall(scope: Scope, source: unknown, options: unknown = {}): Promise<Call> {
  const pattern = callPattern(scope, source);
  const { timeout = 1000 } = knownKeys('options of waitForCall', options, ['timeout']);
  if (typeof timeout !== 'number' || !(timeout >= 0)) throw invalid('"timeout"', 'milliseconds, 0 or more', timeout);
  const test = callTest(scope, pattern);
  const site = captureSite();
  return new Promise<CallRecord>((resolve, reject) => {
    const made = historyOf(scope).find(test);
    if (made) return resolve(made);
    const stop = (): void => {
      cancelTimer();
      scope.callListeners.delete(listener);
      scope.cleanups.delete(stop);
    };
    const listener = (call: CallRecord): void => {
      try {
        if (!test(call)) return;
        resolve(call);
      } catch (error) {
        reject(error);
      }
      stop();
    };
    const cancelTimer = platform.realTimer(
      () => {
        stop();
        const lines = explainNoMatch(scope, pattern, scope.calls, PLAIN);
        reject(
          withSite(
            new VerificationError([`waitForCall timed out after ${timeout} ms.`, '', ...lines].join('\n')),
            site,
          ),
        );
      },
      Math.min(timeout, 2 ** 31 - 1),
    );
    scope.callListeners.add(listener);
    scope.cleanups.add(stop);
  }).then(callOf);
}

/** Each round ends with a turn of the event loop, in which clients read their replies and may send more. */
export async function flush(scope: Scope): Promise<void> {
  let seen: number;
  do {
    await scope.whenIdle();
    seen = scope.calls.length;
    await platform.nextTurn();
  } while (scope.whenIdle() || scope.calls.length !== seen);
}
