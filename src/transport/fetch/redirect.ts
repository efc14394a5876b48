import { platform } from '#platform';
import type { Head } from '../../reply/plan.ts';
import { headerValue, withoutHeaders } from '../../request/headers.ts';
import { becomesGet } from '../../request/redirect.ts';
import { splitUrl, wireUrl } from '../../request/url.ts';
import type { WireRequest } from '../../request/wire.ts';
import type { FetchArguments } from './arguments.ts';

const MAX_REDIRECTS = 20;
const STATUSES = new Set([301, 302, 303, 307, 308]);
const ABOUT_BODY = /^content-(encoding|language|location|type|length)$/;
const CREDENTIALS = /^(authorization|proxy-authorization|cookie|host)$/;

/** The error that real fetch throws for any network failure. */
export function fetchFailed(cause: unknown): TypeError {
  return new TypeError(platform.isBrowser ? 'Failed to fetch' : 'fetch failed', { cause });
}

/**
 * Builds the request that follows a redirect, as the Fetch standard specifies. Returns undefined if the response is
 * final.
 */
export function followRedirect(
  request: WireRequest,
  { status, headers }: Head,
  args: Pick<FetchArguments, 'redirect' | 'isStreamed'>,
  followed: number,
  hasUpload = false,
): WireRequest | undefined {
  if (!STATUSES.has(status) || args.redirect === 'manual') return undefined;
  if (args.redirect === 'error') throw fetchFailed(new Error('unexpected redirect'));
  const location = headerValue(headers, 'location');
  if (location === undefined) return undefined;
  let url: URL;
  try {
    url = new platform.web.URL(location, request.url);
  } catch (error) {
    throw fetchFailed(error);
  }
  if (!/^https?:$/.test(url.protocol)) throw fetchFailed(new Error('URL scheme must be a HTTP(S) scheme'));
  if (followed >= MAX_REDIRECTS) throw fetchFailed(new Error('redirect count exceeded'));
  if (status !== 303 && (hasUpload || (args.isStreamed && request.body)))
    throw fetchFailed(new Error('a streamed body cannot be sent again after a redirect'));
  const kept =
    url.origin === splitUrl(request.url).origin ? request.headers : withoutHeaders(request.headers, CREDENTIALS);
  if (becomesGet(status, request.method))
    return { method: 'GET', url: wireUrl(url), headers: withoutHeaders(kept, ABOUT_BODY), body: undefined };
  return { ...request, url: wireUrl(url), headers: kept };
}
