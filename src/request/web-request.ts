import { ambient } from '../base/platform/ambient.ts';
import { copyBytes } from './bytes.ts';
import type { WireRequest } from './wire.ts';

/** The request as it was sent, for code that wants a Request. That of a GET or HEAD can hold no body. */
export function requestOf({ method, url, headers, body, compressed }: WireRequest, init?: RequestInit): Request {
  const hasBody = body?.length && method !== 'GET' && method !== 'HEAD';
  const parts = {
    method,
    headers: headers as [string, string][],
    body: hasBody ? copyBytes(compressed ?? body) : null,
  };
  return new (ambient('Request'))(url, { ...init, ...parts });
}
