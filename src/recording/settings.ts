import type { Source, TestLocation } from '../engine/source.ts';
import type { WireRequest } from '../request/wire.ts';

/** The options of one `replay()`, after they have been validated. */
export interface Settings {
  readonly record: 'none' | 'new' | 'all';
  /** Whether `record` was set for the whole run, in which several tests may share a file. */
  readonly isForRun: boolean;
  /** Whether the user named the file. */
  readonly isNamed: boolean;
  readonly ignore: readonly string[];
  readonly mask: readonly string[];
  readonly unmask: readonly string[];
  readonly only: ((wire: WireRequest) => boolean) | undefined;
  readonly namesOrigin: Source['namesOrigin'];
  /** Prints to the test's console, which code outside its sandbox cannot reach. */
  readonly print: (notice: string) => void;
  /** Where `replay()` was called. Undefined outside a runner, and for a `createServer()` outside a test. */
  readonly caller: TestLocation | undefined;
}
