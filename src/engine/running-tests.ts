import { Shared } from '../base/realm-state.ts';
import type { Scope } from './scope.ts';

/** What a runner's lifecycle tells the layers below it. */
export interface RunningTests {
  /** The scope of a request that is being made. Where there is no telling, one that turns it away. */
  forRequest(): Scope;
  /** The scope that the ambient `server` stands for. */
  current(): Scope;
  fileScope(): Scope;
}

/** Empty without a setup file. */
export const runningTests: Shared<RunningTests> = new Shared('lifecycle');
