import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import type { Content } from '../../request/bytes.ts';
import { type Chunks, chunksOf, isStream, singleChunk } from '../../request/chunks.ts';
import { HEADER_NAME, type HeaderList } from '../../request/headers.ts';
import { resolveUrl } from '../../request/url.ts';
import { webBody } from '../../request/web-body.ts';

export interface FetchArguments {
  readonly method: string;
  readonly headers: HeaderList;
  readonly body: Content | Chunks;
  /** A stream has no length, and cannot be sent again after a redirect. */
  readonly isStreamed: boolean;
  readonly signal: AbortSignal | undefined;
  readonly redirect: RequestRedirect;
  /** The objects that hold other options, such as `credentials`. A later one overrides an earlier one. */
  readonly options: readonly (RequestInit | Request | undefined)[];
}

const PLAIN_METHOD = /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/;
/** A header value that is certainly valid, and needs no trimming. */
const PLAIN_VALUE = /^[\x21-\x7e]([\x20-\x7e]*[\x21-\x7e])?$/;

export function isRequest(input: unknown): input is Request {
  return typeof input === 'object' && input !== null && 'url' in input && 'method' in input;
}

export function methodOf(input: unknown, init: RequestInit | undefined): string {
  return String(init?.method ?? (isRequest(input) ? input.method : 'GET'));
}

/**
 * Resolves the URL of a fetch. A browser converts any value to a relative URL. In Node we throw, as Node's fetch does.
 */
export function targetOf(input: unknown, baseUrl: string | undefined): URL {
  const text = isRequest(input) && 'clone' in input ? input.url : String(input);
  const isUrlLike =
    typeof input === 'string' || platform.isBrowser || (typeof input === 'object' && !/^(\[object |null$)/.test(text));
  try {
    return isUrlLike ? resolveUrl(text, baseUrl) : new platform.web.URL(text);
  } catch (cause) {
    throw new TypeError(`Failed to parse URL from ${text}`, { cause });
  }
}

const INIT_KEYS =
  'method headers body signal redirect duplex credentials cache integrity keepalive mode referrer referrerPolicy'.split(
    ' ',
  );

/**
 * Returns the options as a plain object. They may be inherited getters, for example if a Request is passed as the
 * options.
 */
export function readInit(init: unknown): RequestInit {
  if (init === undefined || init === null) return {};
  // Let the Request constructor throw, so that the error is the same as with real fetch.
  if (Object(init) !== init) new (ambient('Request'))('http://localhost', init as RequestInit);
  if (Object.getPrototypeOf(Object.getPrototypeOf(init) ?? Object.prototype) === null) return init as RequestInit;
  const inherited = INIT_KEYS.map((key) => [key, Reflect.get(init as object, key)]).filter(
    ([, value]) => value !== undefined,
  );
  const copy: RequestInit & { duplex?: string } = {
    ...(isRequest(init) ? {} : init),
    ...Object.fromEntries(inherited),
  };
  return isRequest(init) ? Object.assign(copy, { duplex: 'half' }) : copy;
}

/** Reads a simple object directly, for speed. Anything else goes through Headers, which normalises and validates it. */
function readFetchHeaders(source: HeadersInit | undefined): [string, string][] {
  if (source === undefined) return [];
  if (typeof source === 'object' && source !== null && !(Symbol.iterator in source)) {
    const headers: [string, string][] = [];
    const isPlain = Object.keys(source).every((key) => {
      const [name, value] = [key.toLowerCase(), source[key]];
      if (
        typeof value !== 'string' ||
        !HEADER_NAME.test(key) ||
        !PLAIN_VALUE.test(value) ||
        headers.some((header) => header[0] === name)
      )
        return false;
      return headers.push([name, value]);
    });
    if (isPlain) return headers;
  }
  return [...new (ambient('Headers'))(source)].map(([name, value]) => [name.toLowerCase(), value]);
}

/**
 * Constructs a Request, so that invalid arguments throw as they do with real fetch. That is slow, so simple cases skip
 * it.
 */
function validate(url: URL, init: RequestInit, method: string, hasBody: boolean): void {
  let isPlain =
    PLAIN_METHOD.test(method) &&
    !(hasBody && (method === 'GET' || method === 'HEAD' || isStream(init.body))) &&
    !url.username &&
    !url.password;
  for (const key in init)
    isPlain &&=
      key === 'method' ||
      key === 'headers' ||
      key === 'body' ||
      (key === 'signal' && (!init.signal || 'aborted' in Object(init.signal)));
  if (isPlain) return;
  const body = isStream(init.body) ? new platform.web.ReadableStream() : hasBody ? '' : null;
  const signal = 'aborted' in Object(init.signal) ? null : init.signal;
  new (ambient('Request'))(url.href, { ...init, method, body, signal });
}

function bodyOfRequest(request: Request): Chunks | undefined {
  if (request.bodyUsed)
    throw new TypeError('Cannot construct a Request with a Request object that has already been used.');
  if (isStream(request.body)) return chunksOf(request.body);
  // Firefox, and some polyfills, offer no stream.
  return request.body === null || /^(GET|HEAD)$/.test(request.method)
    ? undefined
    : singleChunk(async () => new Uint8Array(await request.arrayBuffer()));
}

export function readFetchArguments(url: URL, input: unknown, init: RequestInit): FetchArguments {
  const request = isRequest(input) ? input : undefined;
  const method = init.method === undefined ? (request?.method ?? 'GET') : String(init.method);
  const given = init.body ?? undefined;
  validate(url, init, method, given !== undefined || Boolean(request?.body));
  const headers = readFetchHeaders(init.headers === undefined ? request?.headers : init.headers);
  const isStreamed = isStream(given);
  let body: FetchArguments['body'];
  if (isStreamed) {
    body = chunksOf(given);
  } else if (given !== undefined) {
    const { type, content } = webBody(given) ?? { type: 'text/plain;charset=UTF-8', content: String(given) };
    if (type && !headers.some(([name]) => name === 'content-type')) headers.push(['content-type', type]);
    body = typeof content === 'function' ? singleChunk(content) : content;
  } else if (request) {
    body = bodyOfRequest(request);
  }
  return {
    method: method.toUpperCase(),
    headers,
    body,
    isStreamed,
    signal: (init.signal === undefined ? request?.signal : init.signal) ?? undefined,
    options: [request, init],
    redirect: init.redirect ?? request?.redirect ?? 'follow',
  };
}
