import { platform } from '#platform';
import { VerificationError } from '../base/errors.ts';
import { captureSite, withSite } from '../base/site.ts';
import { LONGEST_TIMER } from '../base/timers.ts';
import { invalid, knownKeys } from '../base/validation.ts';
import type { Scope } from './scope.ts';

/**
 * A promise that tracks whether a rejection handler is attached, to detect a wait that was not awaited. It is a
 * subclass because `await` calls `then` only on a subclass.
 */
class TrackedPromise<Value> extends Promise<Value> {
  hasRejectionHandler = false;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<Fulfilled = Value, Rejected = never>(
    onFulfilled?: ((value: Value) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    const next = new TrackedPromise<Fulfilled | Rejected>((resolve) => resolve(super.then(onFulfilled, onRejected)));
    if (onRejected) this.hasRejectionHandler = true;
    else this.followers.push(next);
    return next;
  }

  private readonly followers: TrackedPromise<unknown>[] = [];

  get isAwaited(): boolean {
    return this.hasRejectionHandler || this.followers.some((follower) => follower.isAwaited);
  }
}

export interface Wait<Item, Result> {
  /** The method, and what it waits for: 'waitForCall' and 'call'. */
  readonly name: string;
  readonly noun: string;
  /**
   * Each listener is called with every new item, in the order in which the waits began. `undefined` means no more will
   * come.
   */
  readonly listeners: Set<(item: Item) => void>;
  /** Returns a matching item that arrived before the wait began. */
  findExisting(): Item | undefined;
  test(item: Item): boolean;
  /** Returns why no more items can arrive, or undefined if they still can. */
  endReason?(): string | undefined;
  resultOf(item: NonNullable<Item>): Result;
  explain(): string[];
}

/** Waits for a matching item. The timeout uses the real clock, so that fake timers cannot make it hang. */
export function waitFor<Item, Result>(scope: Scope, options: unknown, wait: Wait<Item, Result>): Promise<Result> {
  const { name, noun, listeners } = wait;
  const { timeout = 1000 } = knownKeys(`options of ${name}`, options, ['timeout']);
  if (typeof timeout !== 'number' || !(timeout >= 0)) throw invalid('"timeout"', 'milliseconds, 0 or more', timeout);
  const site = captureSite(7);
  const failure = (title: string): Error => {
    const hidden = scope.hooks.whyCallsAreHidden?.();
    const lines = [title, '', ...wait.explain(), ...(hidden ? ['', hidden] : [])];
    return withSite(new VerificationError(lines.join('\n')), site);
  };
  const assertNotEnded = (): void => {
    const reason = wait.endReason?.();
    if (reason) throw failure(`${name} received no matching ${noun} before ${reason}.`);
  };
  const errorIfNotAwaited = (): Error | undefined =>
    result.isAwaited
      ? undefined
      : failure(`${name} was not awaited, and the test ended with no matching ${noun}. Add await before it.`);
  const found = new Promise<NonNullable<Item>>((resolve, reject) => {
    const existing = wait.findExisting();
    if (existing) return resolve(existing);
    assertNotEnded();
    const stop = (): void => {
      cancelTimer();
      listeners.delete(listener);
      scope.cleanups.delete(stop);
      scope.waits.delete(errorIfNotAwaited);
    };
    const listener = (item: Item): void => {
      try {
        if (!item || !wait.test(item)) return void assertNotEnded();
        resolve(item);
      } catch (error) {
        reject(error);
      }
      stop();
    };
    const cancelTimer = platform.realTimer(
      () => {
        stop();
        reject(failure(`${name} timed out after ${timeout} ms.`));
      },
      Math.min(timeout, LONGEST_TIMER),
    );
    listeners.add(listener);
    scope.cleanups.add(stop);
    scope.waits.add(errorIfNotAwaited);
  });
  const result: TrackedPromise<Result> = new TrackedPromise(
    (resolve, reject) => void found.then(wait.resultOf).then(resolve, reject),
  );
  return result;
}
