import type { Head } from '../reply/plan.ts';
import { headerValue } from '../request/headers.ts';
import type { WireRequest } from '../request/wire.ts';
import { FeatureState } from './feature-state.ts';
import type { Context } from './scope.ts';

// Clients of WebSockets and event streams connect again by themselves. After their test has ended, that is no mistake
// of the test's, and must not fail it or disturb the next.

/** The requests of a scope that may be repeated in this way, each by `keyOf`. */
export const reconnectable: FeatureState<Set<string>> = new FeatureState('reconnectable', () => new Set());

/** For a file: the URLs of the WebSockets whose reconnection was ignored. For a test: those that it has written to. */
export const leftoverSockets: FeatureState<Set<string>> = new FeatureState('leftover-sockets', () => new Set());

/**
 * The context for what a client does when the end of its test closes its socket. Every request in it counts as part of
 * the reconnection, because a client may first negotiate or fetch a ticket.
 */
export function reconnectionContext(ended: Context): Context {
  return {
    isOver: true,
    scope() {
      // A new scope each time, as its test has ended.
      const scope = ended.scope();
      if (scope) scope.hooks = { ...scope.hooks, isReconnection: () => true };
      return scope;
    },
  };
}

/** Without the query, which often holds a token or a counter. */
export function keyOf({ method, url }: Pick<WireRequest, 'method' | 'url'>): string {
  return `${method} ${url.split('?')[0]}`;
}

export function isEventStream(head: Pick<Head, 'headers'> | undefined): boolean {
  return /^text\/event-stream\b/i.test((head && headerValue(head.headers, 'content-type')) ?? '');
}

/** An EventSource reconnects also after a stream that has ended normally. */
export function isFromEventSource({ method, headers }: WireRequest): boolean {
  return method === 'GET' && /text\/event-stream/i.test(headerValue(headers, 'accept') ?? '');
}
