import { typeTag } from '../../base/validation.ts';
import { splitUrl } from '../../request/url.ts';
import { headerEntries, invalidInputError, isUrlLike, parseAnyUrl } from '../fetch-mock-shared/input.ts';
import type { CallLog } from './types.ts';

export function isAbsolute(url: string): boolean {
  return /^[a-z]+:\/\/|^data:/i.test(url);
}

export function normalizeUrl(input: unknown, allowRelative: boolean | undefined): string {
  const url = String(input);
  if (isAbsolute(url)) return parseAnyUrl(url).href;
  if (url.startsWith('//')) return parseAnyUrl(url).href.slice('http:'.length);
  const page: Location | undefined = globalThis.location;
  if (page) return url.startsWith('/') ? page.origin + url : `${page.href}/${url}`;
  if (!allowRelative) {
    throw new Error(
      'Relative urls are not support by default in node.js tests. Define globalThis.location, or set `fetchMock.config.allowRelativeUrls = true`',
    );
  }
  const { pathname, search } = parseAnyUrl(url);
  return pathname + search;
}

export function withoutQuery(url: string): string {
  return (isAbsolute(url) ? splitUrl(url).origin : '') + parseAnyUrl(url).pathname;
}

export function normalizeHeaders(headers: object): Record<string, string> {
  return Object.fromEntries(headerEntries(headers).map(([name, value]) => [name.toLowerCase(), String(value)]));
}

function createLog(args: unknown[], input: unknown, options: CallLog['options'], signal: CallLog['signal']): CallLog {
  const url = normalizeUrl(input, true);
  return {
    args,
    url,
    queryParams: new URLSearchParams(parseAnyUrl(url).search),
    options,
    signal,
    pendingPromises: [],
  };
}

export function logOfUrl(input: unknown, init: RequestInit | undefined): CallLog {
  if (typeTag(input) !== 'String' && !isUrlLike(input)) {
    throw invalidInputError(input);
  }
  const headers = init?.headers && { headers: normalizeHeaders(init.headers) };
  const options = { ...init, ...headers, method: init?.method?.toLowerCase() || 'get' } as CallLog['options'];
  return createLog([input, init], input, options, init?.signal);
}

async function bodyOf(request: Request): Promise<FormData | string | undefined> {
  for (const read of ['formData', 'text'] as const) {
    try {
      return await request.clone()[read]();
    } catch {
      // Not a form, or already used.
    }
  }
  return undefined;
}

export async function logOfRequest(request: Request, init: RequestInit | undefined): Promise<CallLog> {
  const options = {
    method: request.method,
    body: await bodyOf(request),
    headers: normalizeHeaders(request.headers),
    ...init,
  };
  return {
    ...createLog([request, init], request.url, options as CallLog['options'], init?.signal || request.signal),
    request,
  };
}

/** Throws for the invalid requests that fetch-mock 12 rejects. Real fetch rejects these and more. */
export function assertSendable({ url, options: { headers, method, body } }: CallLog): void {
  if (Object.keys(headers ?? {}).some((name) => /\s/.test(name))) throw new TypeError('Invalid name');
  const { username, password } = parseAnyUrl(url);
  if (username || password)
    throw new TypeError(`Request cannot be constructed from a URL that includes credentials: ${url}`);
  if (body && (method === 'get' || method === 'head'))
    throw new TypeError('Request with GET/HEAD method cannot have body.');
}
