import { Shared } from '../base/realm-state.ts';
import type { Scope } from './scope.ts';

/** How the lower layers find the scope of the running test. src/runner implements it. */
export interface RunningTests {
  /**
   * The scope for a request that is being made now. If its test cannot be determined, this is a scope that rejects it.
   */
  forRequest(): Scope;
  /** The scope that the imported `server` refers to. */
  current(): Scope;
  fileScope(): Scope;
}

/** Empty without a setup file. */
export const runningTests: Shared<RunningTests> = new Shared('lifecycle');
