import type { MockRequest } from '../request/types.ts';

type HeaderValue = string | number | boolean;

/**
 * With a code such as `'ECONNRESET'`, the client fails as it would on a real network. An Error is passed on unchanged.
 */
type Failure = string | Error;

/**
 * One server-sent event. A string is short for `{ data: string }`.
 *
 * @example const events: StreamEvent[] = [{ event: 'delta', data: { text: 'Hi' } }, '[DONE]']
 */
export type StreamEvent =
  | string
  | {
      /** Anything but a string is sent as JSON. */
      data?: unknown;
      event?: string | undefined;
      id?: string | number | undefined;
      /** The milliseconds that an EventSource waits before it reconnects. */
      retry?: number | undefined;
      comment?: string | undefined;
    };

/**
 * A reply object. The default status is 200. To send JSON, put the data under `body`.
 *
 * @example server.post('/users', { status: 201, headers: { location: '/users/7' }, body: { id: 7 } })
 */
export interface ReplyDescription {
  status?: number;
  statusText?: string;
  /** Use an array to repeat a header. */
  headers?: { readonly [name: string]: HeaderValue | readonly HeaderValue[] | undefined } | Headers | object;
  /** Sent after the body. fetch and XMLHttpRequest cannot see them. */
  trailers?: ReplyDescription['headers'];
  /** Text, bytes, a Blob, FormData, URLSearchParams, a stream or an async iterable. Anything else is sent as JSON. */
  body?: unknown;
  /** Sent as `text/event-stream`, in place of `body`. The response ends after the last event. */
  events?: (Iterable<StreamEvent> & object) | AsyncIterable<StreamEvent>;
  /**
   * Milliseconds to wait before the status and headers are sent. Fake timers apply. With `Infinity`, no reply comes.
   */
  delay?: number;
  /** Milliseconds to wait between the headers and the body. */
  bodyDelay?: number;
  /** Fails the request before any response is sent. Pass a code such as `'ECONNRESET'`, or an Error. */
  error?: Failure;
  /** Like `error`, but fails the request after `body` has been sent. */
  bodyError?: Failure;
}

type ReadyReply = number | string | Response | ReplyDescription;

// biome-ignore lint/suspicious/noConfusingVoidType: a function that only asserts returns nothing, for an empty 200
type ReturnedReply = ReadyReply | undefined | void;

/**
 * What a mock answers with: a status, a string, a Response or a reply object. It can also be a promise of one of these,
 * or a function that receives the request and returns one.
 *
 * @example const replies: Reply[] = [503, 'pong', { body: { id: 7 } }, ({ text }) => text]
 */
export type Reply<Body = unknown, Params = Record<string, string>> =
  | ReadyReply
  | PromiseLike<ReadyReply>
  // Declared as a method, so that a reply for one type of body can be passed where any reply is accepted.
  | { reply(request: MockRequest<Body, Params>): ReturnedReply | PromiseLike<ReturnedReply> }['reply'];
