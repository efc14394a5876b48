import { platform } from '#platform';
import { VerificationError } from '../base/errors.ts';
import { captureSite, withSite } from '../base/site.ts';
import { invalid, knownKeys } from '../base/validation.ts';
import { type CallRecord, callOf } from '../engine/call.ts';
import { likelyCalls } from '../engine/call-index.ts';
import type { Scope } from '../engine/scope.ts';
import type { Call } from '../engine/types.ts';
import { explainNoMatch } from '../report/closest.ts';
import { PLAIN } from '../report/style.ts';
import { callPattern, callTest } from './history.ts';

/** Knows whether anyone would hear of its rejection. `await` calls `then` on a subclass. */
class Watched<Value> extends Promise<Value> {
  isHeard = false;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<Met = Value, Failed = never>(
    onMet?: ((value: Value) => Met | PromiseLike<Met>) | null,
    onFailed?: ((reason: unknown) => Failed | PromiseLike<Failed>) | null,
  ): Promise<Met | Failed> {
    const next = new Watched<Met | Failed>((resolve) => resolve(super.then(onMet, onFailed)));
    if (onFailed) this.isHeard = true;
    else this.followers.push(next);
    return next;
  }

  private readonly followers: Watched<unknown>[] = [];

  get isAwaited(): boolean {
    return this.isHeard || this.followers.some((follower) => follower.isAwaited);
  }
}

/** On the real clock, so that fake timers cannot make it hang. */
export function waitForCall(scope: Scope, source: unknown, options: unknown = {}): Promise<Call> {
  const pattern = callPattern(scope, source);
  const { timeout = 1000 } = knownKeys('options of waitForCall', options, ['timeout']);
  if (typeof timeout !== 'number' || !(timeout >= 0)) throw invalid('"timeout"', 'milliseconds, 0 or more', timeout);
  const test = callTest(scope, pattern);
  const site = captureSite();
  const failure = (title: string): Error => {
    const hidden = scope.rules.whyCallsAreHidden?.();
    const lines = [title, '', ...explainNoMatch(scope, pattern, scope.calls, PLAIN), ...(hidden ? ['', hidden] : [])];
    return withSite(new VerificationError(lines.join('\n')), site);
  };
  const forgotten = (): Error | undefined =>
    result.isAwaited
      ? undefined
      : failure('waitForCall was not awaited, and its call had not come when the test ended. Await it.');
  const found = new Promise<CallRecord>((resolve, reject) => {
    const made = likelyCalls(scope, pattern).find(test);
    if (made) return resolve(made);
    const stop = (): void => {
      cancelTimer();
      scope.callListeners.delete(listener);
      scope.cleanups.delete(stop);
      scope.waits.delete(forgotten);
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
        reject(failure(`waitForCall timed out after ${timeout} ms.`));
      },
      Math.min(timeout, 2 ** 31 - 1),
    );
    scope.callListeners.add(listener);
    scope.cleanups.add(stop);
    scope.waits.add(forgotten);
  });
  const result: Watched<Call> = new Watched((resolve, reject) => void found.then(callOf).then(resolve, reject));
  return result;
}
