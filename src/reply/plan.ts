import type { Content } from '../request/bytes.ts';
import type { Chunks } from '../request/chunks.ts';
import { type HeaderList, headerValue } from '../request/headers.ts';

/** The parts of a response other than its body. */
export interface Head {
  readonly status: number;
  readonly statusText: string;
  readonly headers: HeaderList;
  readonly trailers?: HeaderList | undefined;
}

/**
 * Every form of reply is converted to a plan. A plan has no state, so it can answer many requests. For that reason, a
 * streamed body is a function that opens a new reader.
 */
export interface Plan extends Head {
  readonly body: Content | (() => Chunks);
  readonly delay?: number | undefined;
  readonly bodyDelay?: number | undefined;
  readonly error?: string | Error | undefined;
  readonly bodyError?: string | Error | undefined;
}

/** What a transport sends. */
export interface OutgoingResponse extends Head {
  readonly body: Content | Chunks;
}

export function failingPlan(error: string | Error): Plan {
  return { status: 0, statusText: '', headers: [], body: undefined, error };
}

export function isBodiless(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

/** Whether the response still needs a content-length or transfer-encoding header. */
export function lacksFraming({ status, headers }: Head): boolean {
  const framing = headerValue(headers, 'content-length') ?? headerValue(headers, 'transfer-encoding');
  return framing === undefined && status !== 204 && status !== 304;
}
