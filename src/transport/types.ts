import type { Scope } from '../engine/scope.ts';

/** The scope of a request that is being made now; undefined leaves the request untouched. */
export type FindScope = () => Scope | undefined;

export interface Installed {
  restore(isFileOver?: boolean): void;
  /** Catches up with what the user's code has replaced since. */
  refresh?(): void;
  /** Closes what a test file has left open. */
  endFile?(): void;
}

export interface OpenPort {
  readonly number: number;
  close(): Promise<void>;
}
