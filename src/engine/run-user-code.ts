import { platform } from '#platform';
import { isThenable } from '../base/validation.ts';
import type { Scope } from './scope.ts';

/** Runs a listener so that the imported `server` in it is this scope's. `onError` gets what it throws or rejects with. */
export function runUserCode(scope: Scope, run: () => unknown, onError: (error: unknown) => void): void {
  try {
    const result = scope.hooks.isReported ? platform.runInContext(scope.context, run) : run();
    if (isThenable(result)) result.then(undefined, onError);
  } catch (error) {
    onError(error);
  }
}
