import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import { isBodiless } from '../../reply/plan.ts';
import { copyBytes } from '../../request/bytes.ts';
import { chunksOf, isStream, readAll } from '../../request/chunks.ts';
import { isRequest, readInit } from './arguments.ts';

type Fetch = typeof fetch;

const FROM_ENVIRONMENT = Symbol.for('nearmiss.environment-fetch');

/** For a runner which knows that no setup file has run yet, so that the global fetch cannot be a stub. */
export function markEnvironmentFetch(): void {
  if (globalThis.fetch) Reflect.defineProperty(globalThis.fetch, FROM_ENVIRONMENT, { value: true });
}

/** Jest loads an environment outside the sandbox, and every setup file inside it. */
function isFromEnvironment(fetch: Fetch): boolean {
  return (
    Object.hasOwn(fetch, FROM_ENVIRONMENT) || (platform.host !== globalThis && fetch instanceof platform.host.Function)
  );
}

/** A polyfill is one function that its package exports, while a stub is made by the code that installs it. */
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

/** Where an implementation of fetch sends its requests. We see those that go through Node's HTTP clients. */
type Polyfill = 'over Node' | 'other';

function identify(fetch: Fetch): Polyfill | undefined {
  const source = String(fetch);
  // node-fetch 3 is an ES module, and Node does not list those.
  if (source.includes('node-fetch cannot load')) return 'over Node';
  const file = exportingFile(fetch);
  if (file && /mock|stub|fake|vcr/i.test(file)) return undefined;
  if (file && /(node|cross|isomorphic|minipass|make)-fetch|undici/.test(file)) return 'over Node';
  // whatwg-fetch marks its function, and Expo marks every global that it installs.
  const isMarked = 'polyfill' in fetch || Symbol.for('expo.builtin') in fetch;
  return file || isMarked || usesXhr(fetch) || isFromEnvironment(fetch) ? 'other' : undefined;
}

const identified = new WeakMap<Fetch, Polyfill | undefined>();

/**
 * Tells an implementation of fetch from another mock, for which it gives undefined. It does not call the function,
 * since a stub would count the call or use up a reply. A stub that is taken for a polyfill gets no requests, and they
 * fail the test as unmatched.
 */
export function polyfillKind(fetch: Fetch): Polyfill | undefined {
  if ('mock' in fetch || 'fetchMock' in fetch) return undefined;
  if (!identified.has(fetch)) identified.set(fetch, identify(fetch));
  return identified.get(fetch);
}

/** The Request of whatwg-fetch has no `body`, and cannot give every kind of body as bytes. It keeps what it was given. */
export function withPolyfillBody(input: RequestInfo | URL, init: RequestInit | undefined): RequestInit | undefined {
  if (!isRequest(input) || !('_bodyInit' in input)) return init;
  return { ...readInit(init), body: init?.body ?? (input._bodyInit as BodyInit | undefined) };
}

/** whatwg-fetch and unfetch would send the indexes of a list of pairs as names, and unfetch the methods of Headers. */
function plainHeaders(headers: HeadersInit): HeadersInit {
  if (!(Symbol.iterator in Object(headers))) return headers;
  return Object.fromEntries(new platform.host.Headers([...(headers as Iterable<[string, string]>)]));
}

/** The response of unfetch has no bytes, and its headers cannot be iterated. */
async function completed(partial: Response): Promise<Response> {
  const { status, statusText, url } = partial;
  // Unlike text, bytes do not give the response a content type of their own.
  const body = isBodiless(status) ? null : copyBytes(await partial.text());
  const response = new (ambient('Response'))(body, { status, statusText, headers: [...partial.headers.entries()] });
  return Object.defineProperty(response, 'url', { value: url });
}

/** Gives a polyfill a request in the form that even the smallest one takes, and makes a whole Response of its answer. */
export function adaptPolyfill(polyfill: Fetch): Fetch {
  const takesNoStream = usesXhr(polyfill);
  return async (input, init) => {
    const options = { ...readInit(init) };
    if (options.headers) options.headers = plainHeaders(options.headers);
    if (takesNoStream && isStream(options.body))
      options.body = copyBytes(await readAll(chunksOf(options.body), Infinity));
    // A polyfill may not know the Request's class. For a passthrough, the options hold all that is in it.
    const isSpelledOut = isRequest(input) && 'body' in options && options.method && options.headers;
    const response = await polyfill(isSpelledOut ? input.url : input, options);
    return 'headers' in response && !('arrayBuffer' in response) ? completed(response) : response;
  };
}
