import type { StreamEvent } from '../reply/types.ts';
import type { MockRequest } from '../request/types.ts';

/**
 * The server's end of an event stream.
 *
 * @example
 * const stream = await server.waitForStream('/prices');
 * await stream.send({ id: 1, data: { EUR: 1.1 } });
 */
export interface MockStream {
  /**
   * The request that opened the stream.
   *
   * @example expect(stream.request.headers['last-event-id']).toBe('1')
   */
  readonly request: MockRequest;
  /**
   * Sends one event. The promise resolves once a client in this process has had the chance to read it.
   *
   * @example await stream.send({ event: 'delta', data: { text: 'Hi' } })
   */
  readonly send: (event: StreamEvent) => Promise<void>;
  /**
   * Ends the response normally, after the events that were sent.
   *
   * @example stream.close()
   */
  readonly close: () => void;
  /**
   * Resets the connection. The client gets the events that were sent, and then `ECONNRESET`.
   *
   * @example stream.terminate()
   */
  readonly terminate: () => void;
  /**
   * False once either side has ended the stream.
   *
   * @example expect(stream.isOpen).toBe(true)
   */
  readonly isOpen: boolean;
  /**
   * Resolves when either side has ended the stream.
   *
   * @example await stream.closed
   */
  readonly closed: Promise<void>;
}
