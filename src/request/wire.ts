import { platform } from '#platform';
import type { Coding } from '../base/platform/types.ts';
import { type Content, copyBytes } from './bytes.ts';
import { type HeaderList, headerValue, toKeep } from './headers.ts';

/** The parts that an HTTP request and an HTTP response have in common. */
export interface HttpMessage {
  readonly headers: HeaderList;
  readonly body: Content;
  /** The original bytes, if `body` was decompressed. */
  readonly compressed?: Uint8Array;
  /** Why the body could not be decompressed, or is not whole. */
  readonly problem?: string | undefined;
  /** Runs the function from the `parsers` option that applies to this body. */
  readonly parse?: (() => unknown) | undefined;
}

/** An unparsed request. Transports create it, and calls store it. */
export interface WireRequest extends HttpMessage {
  readonly method: string;
  /** Absolute and normalised, with no credentials or fragment. */
  readonly url: string;
  /** Never sent, and known only for a fetch. */
  readonly fragment?: string | undefined;
  /** The client's own arguments or request object, for drop-ins that hand them to user code. */
  readonly original?: unknown;
}

/** The limit for a body that no `maxBodyBytes` applies to, such as a reply's. */
export const LARGEST_BODY: number = 256 * 2 ** 20;

const CODINGS: Record<string, Coding> = { gzip: 'gzip', 'x-gzip': 'gzip', deflate: 'deflate', br: 'br', zstd: 'zstd' };

/** The codings to undo, outermost first; undefined if one of them is unknown. */
export function codingsOf(headers: HeaderList, withZstd = false): Coding[] | undefined {
  const names =
    headerValue(headers, 'content-encoding')
      ?.toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  const codings = names.filter((name) => name !== 'identity');
  if (!codings.every((name) => Object.hasOwn(CODINGS, name) && (withZstd || name !== 'zstd'))) return undefined;
  return codings.reverse().map((name) => CODINGS[name] as Coding);
}

export function sizeOf(body: Content): number {
  return typeof body === 'string' ? platform.byteLength(body) : (body?.length ?? 0);
}

/** Adds the content-length that a client would send. */
export function withLength(head: Omit<WireRequest, 'body'>, body: Content, isStreamed: boolean): WireRequest {
  const { method, url, headers } = head;
  const hasLength = !isStreamed && (body !== undefined || /^(POST|PUT|PATCH)$/.test(method));
  const needsLength = hasLength && headerValue(headers, 'content-length') === undefined;
  const all: HeaderList = needsLength ? [...headers, ['content-length', String(sizeOf(body))]] : headers;
  return { method, url, headers: toKeep(all), body };
}

/** Decompresses the body. Returns undefined if the body is larger than `limit`, before or after decompression. */
export function decompress<M extends HttpMessage>(message: M, limit: number): M | undefined {
  const { body, headers } = message;
  if (!body?.length) return message;
  if (body.length * 3 > limit && sizeOf(body) > limit) return undefined;
  const declared = headerValue(headers, 'content-encoding');
  if (declared === undefined) return message;
  const codings = codingsOf(headers);
  if (!codings) return { ...message, problem: `its content-encoding, ${declared}, is not gzip, deflate or br` };
  try {
    if (!codings.length) return message;
    const sent = typeof body === 'string' ? copyBytes(body) : body;
    let bytes: Uint8Array | undefined = sent;
    for (const coding of codings) bytes &&= platform.inflate(bytes, coding, limit);
    return bytes && { ...message, body: bytes, compressed: sent };
  } catch (error) {
    return { ...message, problem: `it is not valid ${declared} (${(error as Error).message})` };
  }
}
