import { builtin } from '../../base/platform/host.ts';
import { isThenable } from '../../base/validation.ts';
import { splitUrl } from '../../request/url.ts';
import type { WireRequest } from '../../request/wire.ts';
import { hostOf, originOf } from './origin.ts';
import type { Group } from './registry.ts';

const { Buffer, isUtf8 } = builtin('node:buffer');

/** Returned in place of the result of a user's function that was not called for this request. */
export const NOT_CALLED: unique symbol = Symbol('not called');

/** nock hands bytes to user code as text if they are UTF-8, and otherwise as hex. */
export function textOrHex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString(isUtf8(bytes) ? 'utf8' : 'hex');
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Where a request through a proxy is sent, and the absolute URL that is its path there (RFC 9112, section 3.2.2). */
export interface ProxyAddress {
  readonly origin: string;
  readonly target: string;
}

const requests = new WeakMap<WireRequest, NockRequest>();

/** A call in the form that nock compares and hands to user code. */
export class NockRequest {
  readonly wire: WireRequest;
  readonly origin: string;
  readonly pathname: string;
  /** With the query. */
  readonly path: string;
  /** True while an interceptor is being chosen. At any other time, no function of the user's is called. */
  isMatching = false;
  /** The request object of a node:http client. */
  client: object | undefined;
  /** The interceptors that its origin had when a node:http client started it. */
  groupAtStart: Group | undefined;
  /** The same request as its proxy gets it. */
  viaProxy: NockRequest | undefined;
  /** True if a mock of `server` is asked before the interceptors that the test did not declare. */
  isLeftToServer = false;
  /** What async functions have returned to `callOnce`, each with its `owner`. */
  readonly promises: [owner: object, promise: PromiseLike<unknown>][] = [];
  private results: Map<object, Map<unknown, unknown>> | undefined;
  private cachedHeaders: Record<string, string> | undefined;
  private cachedBody: string | undefined;

  constructor(wire: WireRequest, proxy?: ProxyAddress) {
    const { path, search } = splitUrl(wire.url);
    this.wire = wire;
    this.origin = proxy?.origin ?? originOf(wire.url);
    this.pathname = proxy?.target.replace(/\?.*/s, '') ?? path;
    this.path = proxy?.target ?? path + search;
  }

  static of(wire: WireRequest): NockRequest {
    return requests.get(wire) ?? new NockRequest(wire);
  }

  /** Names are in lower case, and repeated headers are joined. */
  get headers(): Record<string, string> {
    if (this.cachedHeaders) return this.cachedHeaders;
    const headers = new Map<string, string>();
    for (const [given, value] of this.wire.headers) {
      const name = given.toLowerCase();
      headers.set(name, headers.has(name) ? `${headers.get(name)}${name === 'cookie' ? ';' : ','} ${value}` : value);
    }
    if (!headers.has('host')) headers.set('host', hostOf(splitUrl(this.wire.url).origin));
    this.cachedHeaders = Object.fromEntries([...headers].sort(([a], [b]) => (a < b ? -1 : 1)));
    return this.cachedHeaders;
  }

  header(name: string): string | undefined {
    return Object.hasOwn(this.headers, name) ? this.headers[name] : undefined;
  }

  /** As it was sent, so still compressed. */
  get bytes(): Buffer {
    return Buffer.from(this.wire.compressed ?? this.wire.body ?? '');
  }

  get isBinary(): boolean {
    const sent = this.wire.compressed ?? this.wire.body;
    return typeof sent === 'object' && !isUtf8(sent);
  }

  get body(): string {
    const sent = this.wire.compressed ?? this.wire.body ?? '';
    this.cachedBody ??= typeof sent === 'string' ? sent : textOrHex(sent);
    return this.cachedBody;
  }

  /** What a reply function gets: parsed only if the content type says JSON. */
  get parsedBody(): unknown {
    if (!this.header('content-type')?.toLowerCase().startsWith('application/json')) return this.body;
    const parsed = parseJson(this.wire.compressed ? Buffer.from(this.wire.body ?? '').toString() : this.body);
    return parsed === undefined ? this.body : parsed;
  }

  /** The options of node:http, as nock completes them. */
  get options(): Record<string, unknown> {
    const [, proto, hostname, port] = /^(\w+):\/\/(.*):(\d+)$/.exec(this.origin) ?? [];
    const { pathname, path, headers, wire } = this;
    return {
      protocol: `${proto}:`,
      proto,
      hostname,
      port: Number(port),
      host: hostOf(this.origin),
      pathname,
      search: path.slice(pathname.length),
      path,
      href: wire.url,
      method: wire.method,
      headers,
    };
  }

  /**
   * Calls a function of the user's while matching, and gives the same result to every later report. Users put
   * assertions and spies in these functions, so a report must not call them. `owner` and `key` identify the call.
   */
  callOnce<Result>(owner: object, key: unknown, call: () => Result): Result | typeof NOT_CALLED {
    const known = this.results?.get(owner);
    if (known?.has(key)) return known.get(key) as Result;
    if (!this.isMatching) return NOT_CALLED;
    const result = call();
    if (isThenable(result)) this.promises.push([owner, result]);
    this.results ??= new Map();
    this.results.set(owner, (known ?? new Map()).set(key, result));
    this.keep();
    return result;
  }

  /** Makes `NockRequest.of` return this object for as long as the call is in the history. */
  keep(): void {
    requests.set(this.wire, this);
  }
}
