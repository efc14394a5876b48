import { NO_PARAMS, type Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import type { Difference } from './difference.ts';

/** One thing that a pattern asks of a request. */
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

/** A plain value that every matching request has, by which calls can be looked up. */
export interface Key {
  /** The same for all keys that are read in the same way. */
  readonly name: string;
  readonly value: string;
  /** `null` for a request that must be tested whatever the value is. */
  read(reading: Reading): string | undefined | null;
}

export interface CompiledPattern {
  /** As the user wrote it. */
  readonly source: unknown;
  readonly checks: Check[];
  /** The `:name` parts that the URL captures, found only if `params` asks. */
  readonly captures: (() => readonly string[])[];
  /** Computed on demand, by those who look for calls again and again. */
  readonly keys: (() => Key[])[];
  /** The method, where it is literal. */
  method?: string;
  /** The URL or path as written, to name the pattern in messages. */
  target?: unknown;
  /** Computed on demand, because small tables are not indexed. */
  route?: () => Route;
  /** Whether the pattern spells out the origin of this request. */
  namesOrigin?: (reading: Reading) => boolean;
  /** The hosts with their ports that it names literally, such as `a.test:443`. Raw sockets to them are intercepted. */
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
  /** True in matchers and `calls()`. The pattern of a mock cannot ask about calls. */
  readonly isAboutCalls?: boolean;
  /** The names that `mock` may have. */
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
