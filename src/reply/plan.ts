import type { Content } from '../request/bytes.ts';
import type { Chunks } from '../request/chunks.ts';
import { type HeaderList, headerValue } from '../request/headers.ts';

export interface Head {
  readonly status: number;
  readonly statusText: string;
  readonly headers: HeaderList;
  readonly trailers?: HeaderList | undefined;
}

/** The one shape that every reply form becomes. It holds no state, so one plan answers many requests. */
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

/** True where the status allows a length, and no header says yet how the body ends. */
export function lacksFraming({ status, headers }: Head): boolean {
  const framing = headerValue(headers, 'content-length') ?? headerValue(headers, 'transfer-encoding');
  return framing === undefined && status !== 204 && status !== 304;
}
