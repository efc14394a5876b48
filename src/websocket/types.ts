import type { DataPattern } from '../pattern/types.ts';
import type { MockRequest } from '../request/types.ts';

/**
 * A message that a client has sent over a WebSocket.
 *
 * @example socket.onMessage(({ text }) => text === 'ping' && socket.send({ type: 'pong' }))
 */
export interface SocketMessage {
  /** Parsed JSON if possible. Otherwise a string, or bytes for a binary message. */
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
  /**
   * The handshake request.
   *
   * @example expect(socket.request.params).toEqual({ id: '7' })
   */
  readonly request: MockRequest;
  /**
   * Sends a string or bytes as they are, and any other value as JSON. It throws if the socket has closed.
   *
   * @example socket.send({ type: 'welcome' })
   */
  readonly send: (data: unknown) => void;
  /**
   * Calls the listener for each later message. An error in it fails the test.
   *
   * @example socket.onMessage(({ text }) => socket.send(text))
   */
  readonly onMessage: (listener: (message: SocketMessage) => unknown) => void;
  /**
   * The messages that the client has sent so far, oldest first.
   *
   * @example expect(socket.messages()).toHaveLength(2)
   */
  readonly messages: () => SocketMessage[];
  /**
   * Waits for the next matching message, and returns each message only once. It rejects after `timeout` (1,000 ms by
   * default), even with fake timers.
   *
   * @example await socket.waitForMessage({ type: 'subscribe' })
   */
  readonly waitForMessage: (expected?: DataPattern, options?: { timeout?: number }) => Promise<SocketMessage>;
  /**
   * Closes the socket normally, with a closing handshake.
   *
   * @example socket.close(4001, 'expired')
   */
  readonly close: (code?: number, reason?: string) => void;
  /**
   * Drops the connection. The client sees code 1006.
   *
   * @example socket.terminate()
   */
  readonly terminate: () => void;
  /**
   * Sends a ping, and resolves on the client's pong. It rejects if the socket closes first, or after 1,000 ms.
   *
   * @example await socket.ping()
   */
  readonly ping: () => Promise<void>;
  /**
   * False once you have closed it, or the client's close has arrived.
   *
   * @example expect(socket.isOpen).toBe(true)
   */
  readonly isOpen: boolean;
  /**
   * Resolves when the socket has closed, from either end.
   *
   * @example expect(await socket.closed).toEqual({ code: 1000, reason: '' })
   */
  readonly closed: Promise<{ code: number; reason: string }>;
}

/** What `addEventListener` of msw's `ws.link` returns. */
export interface MswSocketHandler {
  readonly id: string;
  parse(args: never): unknown;
}
