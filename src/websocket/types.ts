import type { DataPattern } from '../pattern/types.ts';
import type { MockRequest } from '../request/types.ts';

/**
 * What a client has sent over a WebSocket.
 *
 * @example socket.onMessage(({ text }) => text === 'ping' && socket.send({ type: 'pong' }))
 */
export interface SocketMessage {
  /** JSON, else text, else bytes. */
  body: unknown;
  text: string;
  bytes: Uint8Array;
}

/**
 * The server's end of a WebSocket.
 *
 * @example
 * const socket = await server.waitForSocket();
 * socket.send({ type: 'welcome' });
 */
export interface MockSocket {
  /** The handshake. */
  readonly request: MockRequest;
  /** Text and bytes go as they are, and all else as JSON. */
  readonly send: (data: unknown) => void;
  /** An error in the listener fails the test. */
  readonly onMessage: (listener: (message: SocketMessage) => unknown) => void;
  readonly messages: () => SocketMessage[];
  /** The next match that no earlier wait took, within `timeout` real milliseconds (1,000 by default). */
  readonly waitForMessage: (expected?: DataPattern, options?: { timeout?: number }) => Promise<SocketMessage>;
  readonly close: (code?: number, reason?: string) => void;
  /** Cuts the connection, which the client sees as code 1006. */
  readonly terminate: () => void;
  readonly closed: Promise<{ code: number; reason: string }>;
}

/** What `addEventListener` of msw's `ws.link` returns. */
export interface MswSocketHandler {
  readonly id: string;
  parse(args: never): unknown;
}
