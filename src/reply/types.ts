import type { MockRequest } from '../request/types.ts';

type HeaderValue = string | number | boolean;

/** A code such as `'ECONNRESET'` fails as the client really would; an Error is passed on as it is. */
type Failure = string | Error;

/**
 * One event of an event stream. A string is its data.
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
 * A reply in its parts. With no `status`, it is a 200.
 *
 * @example server.post('/users', { status: 201, headers: { location: '/users/7' }, body: { id: 7 } })
 */
export interface ReplyDescription {
  status?: number;
  statusText?: string;
  /** An array is a repeated header. */
  headers?: { readonly [name: string]: HeaderValue | readonly HeaderValue[] | undefined } | Headers | object;
  /** Sent after the body. fetch and XMLHttpRequest cannot see them. */
  trailers?: ReplyDescription['headers'];
  /** Text, bytes, a Blob, FormData, URLSearchParams, a stream or an async iterable. Anything else is sent as JSON. */
  body?: unknown;
  /** Sent as `text/event-stream`, in place of `body`. The response ends after the last event. */
  events?: (Iterable<StreamEvent> & object) | AsyncIterable<StreamEvent>;
  /** Milliseconds before the head, on the test's clock. `Infinity` never answers. */
  delay?: number;
  /** Milliseconds between the head and the body. */
  bodyDelay?: number;
  /** Fails before the head. */
  error?: Failure;
  /** Fails after `body` was sent, before the response ends. */
  bodyError?: Failure;
}

type ReadyReply = number | string | Response | ReplyDescription;

// biome-ignore lint/suspicious/noConfusingVoidType: a function that only asserts returns nothing, for an empty 200
type ReturnedReply = ReadyReply | undefined | void;

/**
 * A status, a text, a Response, a description, a promise of one, or a function of the request that returns one.
 *
 * @example const replies: Reply[] = [503, 'pong', { body: { id: 7 } }, ({ text }) => text]
 */
export type Reply =
  ReadyReply | PromiseLike<ReadyReply> | ((request: MockRequest) => ReturnedReply | PromiseLike<ReturnedReply>);
