import type { Site } from '../base/site.ts';
import type { Replier } from '../reply/prepare.ts';
import type { Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import type { Miss } from './call.ts';
import type { DropIn } from './drop-in.ts';
import type { Mock } from './mock.ts';
import type { TestLocation } from './source.ts';
import type { MswHandler } from './types.ts';

// `Scope` is a type parameter here, because scope.ts imports this file.

/** How a scope takes part in a test run. The runner's lifecycle provides these. */
export interface ScopeHooks<Scope> {
  /** True if a runner verifies the scope when it ends. It prints the full report, so a request's own error can be short. */
  isReported?: boolean;
  /** Takes each miss, in place of the scope's own list. */
  onMiss?(miss: Miss): void;
  /** Takes each error of user code, in place of the scope's own list. */
  onError?(error: unknown): void;
  /** Returns the error for a request that must not be answered, such as one from a test that has ended. */
  refuse?(request: WireRequest, site: Site): Error | undefined;
  /** True for the reconnection of a socket or an event stream whose test has ended. See reconnections.ts. */
  isReconnection?(key: string): boolean;
  /** The scope that a request to this scope's port belongs to. `fix` is the advice if concurrent tests make that unclear. */
  incoming?(fix?: string): Scope;
  /** Names another mock that may have answered requests, which are then missing from the calls. */
  whyCallsAreHidden?(): string | undefined;
  location?(): TestLocation | undefined;
  /** True once the test's own function has ended. For a file, true within an afterAll hook. */
  isTearingDown?(): boolean;
}

/** What a drop-in does with an unmatched request. */
export interface UnmatchedResult {
  /** Undefined lets the request reach the network. */
  readonly reply: Replier | undefined;
  /** For reports, such as "answered 404". */
  readonly handling: string;
}

/** Where a drop-in routes requests differently from `server`. */
export interface RoutingRules<Scope> {
  /** Replaces the precedence. It gets the usable mocks that match, in the table's order, each tested when asked for. */
  choose?(matching: Iterable<Mock>): Mock | undefined;
  /** The msw handlers to ask before any mock. */
  handlersAhead?(reading: Reading): readonly MswHandler[];
  /** Decides about an unmatched request, in place of `onUnmatched`. The test does not fail. */
  unmatched?(request: WireRequest): UnmatchedResult;
  /** Without a setup file, the drop-in that this scope serves. */
  readonly dropIn?: DropIn<Scope>;
  /** Writes the mock to paste for an unmatched call. */
  suggest?(reading: Reading): string;
  /** True for the URL of a server in this process that is to be treated as any other host. */
  takesOwnPort?(url: string): boolean;
  /** True where a listening msw must see requests first, whichever of the two was set up later. */
  isBehindMsw?(): boolean;
}
