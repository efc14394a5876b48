import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import { isBodiless } from '../../reply/plan.ts';
import { copyBytes } from '../../request/bytes.ts';
import { chunksOf, isStream, readAll } from '../../request/chunks.ts';
import { isRequest, readInit } from './arguments.ts';

type Fetch = typeof fetch;

const FROM_ENVIRONMENT = Symbol.for('nearmiss.environment-fetch');

/**
 * Marks the global fetch as the test environment's own. Call this only before any setup file has run, so it cannot be a
 * stub.
 */
export function markEnvironmentFetch(): void {
  if (globalThis.fetch) Reflect.defineProperty(globalThis.fetch, FROM_ENVIRONMENT, { value: true });
}

/** Jest loads an environment outside the sandbox, and every setup file inside it. */
function isFromEnvironment(fetch: Fetch): boolean {
  return (
    Object.hasOwn(fetch, FROM_ENVIRONMENT) || (platform.host !== globalThis && fetch instanceof platform.host.Function)
  );
}

/**
 * Finds the file in node_modules that exports this function. A polyfill is exported by its package, and a stub is not.
 */
function exportingFile(fetch: Fetch): string | undefined {
  // Under Jest, this lists the modules of the sandbox.
  const loader = platform.requireOptional('node:module') as typeof import('node:module') | undefined;
  const modules = loader?.createRequire(`${platform.home}/`).cache ?? {};
  for (const path of Object.keys(modules)) {
    const at = path.lastIndexOf('node_modules');
    if (at < 0) continue;
    const exports = Object(modules[path]?.exports);
    // No getter is called, since one may load a module or print a warning.
    const named = ['fetch', 'default'].map((name) => Object.getOwnPropertyDescriptor(exports, name)?.value);
    if (exports === fetch || named.includes(fetch)) return path.slice(at);
  }
  return undefined;
}

export const usesXhr = (fetch: Fetch): boolean => String(fetch).includes('XMLHttpRequest');

/** How a polyfill sends its requests. With 'node-http' it uses Node's HTTP clients, which we also intercept. */
type Polyfill = 'node-http' | 'other';

function identify(fetch: Fetch): Polyfill | undefined {
  const source = String(fetch);
  // node-fetch 3 is an ES module, and Node does not list those.
  if (source.includes('node-fetch cannot load')) return 'node-http';
  const file = exportingFile(fetch);
  if (file && /mock|stub|fake|vcr/i.test(file)) return undefined;
  if (file && /(node|cross|isomorphic|minipass|make)-fetch|undici/.test(file)) return 'node-http';
  // whatwg-fetch marks its function, and Expo marks every global that it installs.
  const isMarked = 'polyfill' in fetch || Symbol.for('expo.builtin') in fetch;
  return file || isMarked || usesXhr(fetch) || isFromEnvironment(fetch) ? 'other' : undefined;
}

const identified = new WeakMap<Fetch, Polyfill | undefined>();

/**
 * Returns the kind of a fetch polyfill, or undefined if the function is a stub. It does not call the function, because
 * a stub would count the call or use up a reply. If a stub is mistaken for a polyfill, it gets no requests. They then
 * fail the test as unmatched, so the mistake is not silent.
 */
export function polyfillKind(fetch: Fetch): Polyfill | undefined {
  if ('mock' in fetch || 'fetchMock' in fetch) return undefined;
  if (!identified.has(fetch)) identified.set(fetch, identify(fetch));
  return identified.get(fetch);
}

/**
 * whatwg-fetch's Request has no `body`, and cannot return every kind of body as bytes. This reads its `_bodyInit`
 * instead.
 */
export function withPolyfillBody(input: RequestInfo | URL, init: RequestInit | undefined): RequestInit | undefined {
  if (!isRequest(input) || !('_bodyInit' in input)) return init;
  return { ...readInit(init), body: init?.body ?? (input._bodyInit as BodyInit | undefined) };
}

/**
 * Converts headers to a plain object. Given an array of pairs, whatwg-fetch and unfetch would send its indexes as
 * header names. Given a Headers object, unfetch would send the names of its methods.
 */
function plainHeaders(headers: HeadersInit): HeadersInit {
  if (!(Symbol.iterator in Object(headers))) return headers;
  return Object.fromEntries(new platform.host.Headers([...(headers as Iterable<[string, string]>)]));
}

/** Converts unfetch's minimal response, which has no `arrayBuffer()` and no iterable headers, to a real Response. */
async function completed(partial: Response): Promise<Response> {
  const { status, statusText, url } = partial;
  // Unlike text, bytes do not give the response a content type of their own.
  const body = isBodiless(status) ? null : copyBytes(await partial.text());
  const response = new (ambient('Response'))(body, { status, statusText, headers: [...partial.headers.entries()] });
  return Object.defineProperty(response, 'url', { value: url });
}

/** Wraps a polyfill, so that it gets only the simplest forms of arguments, and always returns a complete Response. */
export function adaptPolyfill(polyfill: Fetch): Fetch {
  const takesNoStream = usesXhr(polyfill);
  return async (input, init) => {
    const options = { ...readInit(init) };
    if (options.headers) options.headers = plainHeaders(options.headers);
    if (takesNoStream && isStream(options.body))
      options.body = copyBytes(await readAll(chunksOf(options.body), Infinity));
    // A polyfill may not recognise the Request class. For a passthrough, the options hold everything, so the URL is
    // enough.
    const isSpelledOut = isRequest(input) && 'body' in options && options.method && options.headers;
    const response = await polyfill(isSpelledOut ? input.url : input, options);
    return 'headers' in response && !('arrayBuffer' in response) ? completed(response) : response;
  };
}
