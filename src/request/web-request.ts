import { ambient } from '../base/platform/ambient.ts';
import { copyBytes } from './bytes.ts';
import type { WireRequest } from './wire.ts';

/**
 * Builds a Request with the body as it was sent, still compressed. A GET or HEAD gets no body, because Request forbids
 * one.
 */
export function requestOf({ method, url, headers, body, compressed }: WireRequest, init?: RequestInit): Request {
  const hasBody = body?.length && method !== 'GET' && method !== 'HEAD';
  const parts = {
    method,
    headers: headers as [string, string][],
    body: hasBody ? copyBytes(compressed ?? body) : null,
  };
  return new (ambient('Request'))(url, { ...init, ...parts });
}
