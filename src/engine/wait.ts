import { platform } from '#platform';
import { VerificationError } from '../base/errors.ts';
import { captureSite, withSite } from '../base/site.ts';
import { LONGEST_TIMER } from '../base/timers.ts';
import { invalid, knownKeys } from '../base/validation.ts';
import type { Scope } from './scope.ts';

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

export interface Wait<Item, Result> {
  /** The method, and what it waits for: 'waitForCall' and 'call'. */
  readonly name: string;
  readonly noun: string;
  /** Each is told of what comes, in the order in which the waits began. `undefined` means that nothing more will. */
  readonly listeners: Set<(item: Item) => void>;
  findMade(): Item | undefined;
  test(item: Item): boolean;
  /** Why nothing more can come, once that is so. */
  whyOver?(): string | undefined;
  resultOf(item: NonNullable<Item>): Result;
  explain(): string[];
}

/** On the real clock, so that fake timers cannot make it hang. */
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
  const assertGoesOn = (): void => {
    const reason = wait.whyOver?.();
    if (reason) throw failure(`${name} received no matching ${noun} before ${reason}.`);
  };
  const forgotten = (): Error | undefined =>
    result.isAwaited
      ? undefined
      : failure(`${name} was not awaited, and the test ended with no matching ${noun}. Add await before it.`);
  const found = new Promise<NonNullable<Item>>((resolve, reject) => {
    const made = wait.findMade();
    if (made) return resolve(made);
    assertGoesOn();
    const stop = (): void => {
      cancelTimer();
      listeners.delete(listener);
      scope.cleanups.delete(stop);
      scope.waits.delete(forgotten);
    };
    const listener = (item: Item): void => {
      try {
        if (!item || !wait.test(item)) return void assertGoesOn();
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
    scope.waits.add(forgotten);
  });
  const result: Watched<Result> = new Watched(
    (resolve, reject) => void found.then(wait.resultOf).then(resolve, reject),
  );
  return result;
}
