import { platform } from '#platform';

const BYPASS = 'nearmiss.bypass';

/** Runs code whose requests must reach the network, past every transport of ours. */
export function bypassing<Result>(run: () => Result): Result {
  return platform.runInContext(BYPASS, run);
}

export function isBypassing(): boolean {
  return platform.context() === BYPASS;
}
