import { platform } from '#platform';
import { VerificationError } from '../base/errors.ts';
import { captureSite, type Site, withSite } from '../base/site.ts';
import { plural } from '../base/text.ts';
import { invalid } from '../base/validation.ts';
import type { Scope } from '../engine/scope.ts';
import { compilePattern } from '../pattern/compile.ts';
import { failingPlan } from '../reply/plan.ts';
import { prepareReply, type Replier } from '../reply/prepare.ts';
import { flush } from './history.ts';

/** How long a scenario waits for a further request, once `run` is done and no request is under way. */
const GRACE_MILLISECONDS = 500;

export interface Script {
  /** How many replies there are. */
  readonly length: number;
  /** How many of them have been taken. */
  used(): number;
  /** Resolves when the requests under way have been answered. */
  settled(): Promise<void>;
}

/** Waits until every reply of a script was used and is done, and rejects if the requests stop short. */
export async function awaitScript(script: Script, site: Site): Promise<void> {
  const POLL = 10;
  let quiet = 0;
  await script.settled();
  while (script.used() < script.length) {
    if (quiet >= GRACE_MILLISECONDS) {
      const made = plural(script.used(), 'request');
      const message = `The scenario has ${plural(script.length, 'reply', 'replies')}, but made ${made}, so reply ${script.used() + 1} was never used. Remove it, or await the code that sends its request.`;
      throw withSite(new VerificationError(message), site);
    }
    const before = script.used();
    await new Promise<void>((resolve) => platform.realTimer(resolve, POLL));
    await script.settled();
    quiet = script.used() === before ? quiet + POLL : 0;
  }
}

export function scenario(scope: Scope, run: unknown, replies: readonly unknown[]): Promise<unknown> {
  if (typeof run !== 'function')
    throw invalid('The first argument of scenario()', 'a function that makes the requests', run);
  const site = captureSite();
  const repliers = replies.map(prepareReply);
  return new Promise((resolve, reject) => {
    let isSettled = false;
    const settle = (how: (value: unknown) => void, value: unknown): void => {
      isSettled = true;
      scope.setMocks(scope.table.all.filter((mock) => !mocks.includes(mock)));
      how(value);
    };
    // The error rejects the scenario, even if `run` swallows it; after that only the test can take it.
    const failWith = (error: unknown): ReturnType<Replier> => {
      if (isSettled) throw error;
      settle(reject, error);
      return failingPlan(error instanceof Object ? (error as Error) : new Error(String(error)));
    };
    const guarded =
      (replier: Replier): Replier =>
      (request, params) => {
        try {
          const plan = replier(request, params);
          return 'then' in plan ? plan.catch(failWith) : plan;
        } catch (error) {
          return failWith(error);
        }
      };
    const pattern = compilePattern('*', { hasBaseUrl: false });
    const mocks = repliers.map((replier) => scope.add({ pattern, reply: guarded(replier), times: 1, site }));
    const script = {
      length: mocks.length,
      used: () => mocks.filter((mock) => scope.isUsedUp(mock)).length,
      settled: () => flush(scope),
    };
    const play = async (): Promise<unknown> => {
      const result: unknown = await run();
      if (!isSettled) await awaitScript(script, site);
      return result;
    };
    play().then(
      (result) => settle(resolve, result),
      (error: unknown) => settle(reject, error),
    );
  });
}
