import { NO_PARAMS, type Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import type { Difference } from './difference.ts';

/** One condition that a request must meet. */
export interface Check {
  /** The label in messages. */
  readonly field: string;
  compare(reading: Reading): Difference | undefined;
}

/** The leading path segments that a request must have, for indexing. `null` stands for any one segment. */
export interface Route {
  readonly relative: boolean;
  readonly segments: readonly (string | null)[];
  /** Whether more segments may follow. */
  readonly open: boolean;
}

/** A literal value that every matching request has. Calls are indexed by these values. */
export interface Key {
  /** Keys with the same name have equivalent `read` functions, so they can share an index. */
  readonly name: string;
  readonly value: string;
  /**
   * Returns the request's value for this key. `null` means that the index cannot decide, so the request must be tested.
   */
  read(reading: Reading): string | undefined | null;
}

export interface CompiledPattern {
  /** The pattern as the user wrote it. */
  readonly source: unknown;
  readonly checks: Check[];
  /** The names of the `:name` parts of the URL. They are computed only if the pattern has `params`. */
  readonly captures: (() => readonly string[])[];
  /** Computed on demand, because only repeated searches of the calls use an index. */
  readonly keys: (() => Key[])[];
  /** The method, if the pattern names exactly one. */
  method?: string;
  /** The URL or path as written, to name the pattern in messages. */
  target?: unknown;
  /** Computed on demand, because small tables are not indexed. */
  route?: () => Route;
  /** Whether the pattern explicitly names the origin of this request. */
  namesOrigin?: (reading: Reading) => boolean;
  /**
   * The hosts and ports that the pattern names literally, such as `a.test:443`. Raw sockets to them are intercepted.
   */
  authorities?: readonly string[];
}

/** The operations of one contract. */
export interface Operations {
  ids(): string[];
  of(request: WireRequest): string[];
}

export interface PatternContext {
  operations?(): readonly Operations[];
  readonly hasBaseUrl: boolean;
  readonly hasParsers?: boolean;
  /** True in matchers and `calls()`. Only there may a pattern use `mock`, `matched` and `aborted`. */
  readonly isAboutCalls?: boolean;
  /** The names of the declared mocks, which are the valid values of the `mock` field. */
  readonly mockNames?: readonly ReadonlySet<string>[];
}

/** Validates the value of one field and adds its checks to the pattern. */
export type Field = (value: unknown, pattern: CompiledPattern, context: PatternContext) => void;

export function matches(pattern: CompiledPattern, reading: Reading): boolean {
  reading.params = NO_PARAMS;
  for (const check of pattern.checks) if (check.compare(reading)) return false;
  return true;
}

export function emptyPattern(source: unknown): CompiledPattern {
  return {
    source,
    checks: [],
    captures: [],
    keys: [],
    method: undefined,
    target: undefined,
    route: undefined,
    namesOrigin: undefined,
    authorities: undefined,
  };
}
