import { platform } from '#platform';
import { Patch } from '../../base/patch.ts';
import { singleChunk, toStream } from '../../request/chunks.ts';
import { resolveUrl } from '../../request/url.ts';
import { webBody } from '../../request/web-body.ts';
import { takesStreams } from './response-class.ts';

/** Globals that jest-environment-jsdom removes, but that fetch clients and msw need. */
const HIDDEN = [
  'Request',
  'Response',
  'Headers',
  'ReadableStream',
  'WritableStream',
  'TransformStream',
  'TextEncoder',
  'TextDecoder',
  'TextEncoderStream',
  'TextDecoderStream',
  'BroadcastChannel',
  'structuredClone',
];

/** Cached, because reading a global is slow in a sandbox. `installDomShims` updates it. */
let hasOwnFetch = platform.isBrowser || 'happyDOM' in globalThis;
/** A fetch polyfill accepts jsdom's values but not streams, so its arguments must not be converted. */
let hasPolyfill = false;

/** False under happy-dom and in a browser, which have their own implementation of fetch. */
export function isNodeFetch(): boolean {
  return !hasOwnFetch;
}

function isJsdom(): boolean {
  return isNodeFetch() && typeof document !== 'undefined';
}

export function nativeSignal(signal: AbortSignal): AbortSignal {
  const controller = new platform.web.AbortController();
  if (signal.aborted) controller.abort(signal.reason);
  else signal.addEventListener('abort', () => controller.abort(signal.reason), { once: true });
  return controller.signal;
}

/**
 * Converts jsdom's values for Node's fetch, which rejects jsdom's AbortSignal, corrupts its Blob and hangs on its
 * FormData.
 */
export function nativeInit(init: RequestInit | undefined, inherited?: HeadersInit): RequestInit | undefined {
  if (!init || !isJsdom() || hasPolyfill) return init;
  const converted: RequestInit & { duplex?: 'half' } = { ...init };
  if (init.signal && 'aborted' in init.signal) converted.signal = nativeSignal(init.signal);
  const body = typeof init.body === 'object' ? webBody(init.body) : undefined;
  if (!body) return converted;
  const headers = new Headers(init.headers ?? inherited);
  if (body.type && !headers.has('content-type')) headers.set('content-type', body.type);
  const { content } = body;
  return {
    ...converted,
    headers,
    duplex: 'half',
    body: typeof content === 'function' ? toStream(singleChunk(content)) : content,
  } as RequestInit;
}

function domRequest(Base: typeof Request): typeof Request {
  return class Request extends Base {
    constructor(input: RequestInfo | URL, init?: RequestInit) {
      const isRequest = typeof input === 'object' && 'method' in input;
      super(
        isRequest ? input : resolveUrl(String(input), undefined).href,
        nativeInit(init, isRequest ? input.headers : undefined),
      );
    }

    static override [Symbol.hasInstance](value: unknown): boolean {
      // biome-ignore lint/complexity/noThisInStatic: a subclass must keep the usual test
      return this === Request ? value instanceof Base : Function.prototype[Symbol.hasInstance].call(this, value);
    }
  };
}

/** `response.headers instanceof Headers` must hold. It does not for jsdom's own Headers, and does for a polyfill's. */
function headersFitResponse(): boolean {
  try {
    return 'Response' in globalThis && new Response().headers instanceof Headers;
  } catch {
    // A stub of Response that needs arguments.
    return false;
  }
}

/** Makes Node's fetch classes work under jsdom. jsdom's own FormData, Blob and AbortController stay. */
export function installDomShims(): Patch[] {
  hasOwnFetch = platform.isBrowser || 'happyDOM' in globalThis;
  if (!isJsdom()) return [];
  const { host } = platform;
  hasPolyfill = 'fetch' in globalThis && 'Request' in globalThis && !takesStreams(Request);
  const names = HIDDEN.filter(
    (name) => host !== globalThis && !(name === 'Headers' ? headersFitResponse() : name in globalThis),
  );
  const patches: Patch[] = names.map((name) => new Patch(globalThis, name, () => Reflect.get(host, name)));
  if (hasPolyfill) return patches;
  return [...patches, new Patch(globalThis, 'Request', (Base) => domRequest(Base as typeof Request))];
}
