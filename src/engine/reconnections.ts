import type { Head } from '../reply/plan.ts';
import { headerValue } from '../request/headers.ts';
import type { WireRequest } from '../request/wire.ts';
import { FeatureState } from './feature-state.ts';
import type { Context } from './scope.ts';

// WebSocket and EventSource clients reconnect automatically. A reconnection after the test has ended is not a mistake
// in the test. It must not fail that test, or affect the next one.

/** The `keyOf` each request of a scope that its client may repeat as a reconnection. */
export const reconnectable: FeatureState<Set<string>> = new FeatureState('reconnectable', () => new Set());

/**
 * In a file's scope, the URLs of the WebSockets whose reconnection was ignored. In a test's scope, those of them that
 * the test has written to.
 */
export const leftoverSockets: FeatureState<Set<string>> = new FeatureState('leftover-sockets', () => new Set());

/**
 * The context in which a client runs when its socket is closed at the end of its test. Every request in this context
 * counts as part of the reconnection, because a client may first negotiate or fetch a token.
 */
export function reconnectionContext(ended: Context): Context {
  return {
    isOver: true,
    scope() {
      // The test has ended, so this returns a new scope each time, which is safe to change.
      const scope = ended.scope();
      if (scope) scope.hooks = { ...scope.hooks, isReconnection: () => true };
      return scope;
    },
  };
}

/** Identifies a request across reconnections. The query is left out, because it often holds a token or a counter. */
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
