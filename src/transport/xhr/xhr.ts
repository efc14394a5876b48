import { platform } from '#platform';
import { UsageError } from '../../base/errors.ts';
import { Patch } from '../../base/patch.ts';
import type { Scope } from '../../engine/scope.ts';
import { requestLine } from '../../report/call-line.ts';
import { copyBytes } from '../../request/bytes.ts';
import { chunksOf, readAll } from '../../request/chunks.ts';
import { targetOf } from '../fetch/arguments.ts';
import { fetchThrough } from '../fetch/fetch.ts';
import type { FindScope } from '../types.ts';

type XhrClass = typeof XMLHttpRequest;

interface Reply {
  readonly response: Response;
  readonly bytes: Uint8Array<ArrayBuffer>;
}

/** Adds what msw's XMLHttpRequest lacks: abort, timeout, repeated headers, binary Blobs and the URL after redirects. */
class XhrRequest {
  reply: Promise<Reply> | undefined;
  received: Reply | undefined;
  private readonly inner: XMLHttpRequest;
  private readonly find: FindScope;
  private method = 'GET';
  private url = '';
  private headers: [string, string][] = [];
  private isSync = false;
  private interrupt: ((event: 'abort' | 'timeout') => void) | undefined;
  private interruption: string | undefined;
  private ontimeout: unknown = null;

  constructor(inner: XMLHttpRequest, find: FindScope) {
    this.inner = inner;
    this.find = find;
    inner.addEventListener(
      'timeout',
      (event) => typeof this.ontimeout === 'function' && this.ontimeout.call(inner, event),
    );
  }

  private readonly methods = {
    open: (method: string, url: string | URL, ...rest: unknown[]): void => {
      if (this.reply)
        throw new UsageError(
          'nearmiss cannot send one XMLHttpRequest object twice. Create a new one for each request.',
        );
      this.url = targetOf(url, this.find()?.option('baseUrl')).href;
      [this.method, this.headers, this.isSync] = [method.toUpperCase(), [], rest.length > 0 && rest[0] === false];
      Reflect.apply(this.inner.open, this.inner, [method, this.url, ...rest]);
    },
    setRequestHeader: (name: string, value: string): void => {
      this.inner.setRequestHeader(name, value);
      this.headers.push([name, value]);
    },
    send: (body?: Document | XMLHttpRequestBodyInit | null): void => {
      const scope = this.find();
      if (this.isSync) {
        const error = new UsageError(
          `A synchronous XMLHttpRequest (${requestLine({ method: this.method, url: this.url })}) cannot be mocked. Open it with async set to true.`,
        );
        scope?.report(error);
        throw error;
      }
      const content = body instanceof Document ? new XMLSerializer().serializeToString(body) : body;
      this.reply = this.exchange(scope, /^(GET|HEAD)$/.test(this.method) ? null : content);
      this.reply.catch(() => {});
      this.inner.send(content);
    },
    abort: (): void => this.interrupt?.('abort'),
  };

  private async exchange(scope: Scope | undefined, body: XMLHttpRequestBodyInit | null | undefined): Promise<Reply> {
    const controller = new platform.web.AbortController();
    const { timeout } = this.inner;
    const { setTimeout, clearTimeout } = globalThis;
    const timer = timeout ? setTimeout(() => this.interrupt?.('timeout'), timeout) : undefined;
    const cancelTimer = (): void => clearTimeout(timer);
    scope?.cleanups.add(cancelTimer);
    this.interrupt = (event) => {
      [this.interrupt, this.interruption] = [undefined, event];
      controller.abort();
      for (const type of ['readystatechange', event, 'loadend']) this.inner.dispatchEvent(new ProgressEvent(type));
      if (event === 'abort') this.interruption = 'unsent';
    };
    try {
      const response = await fetchThrough(
        () => scope,
        this.url,
        {
          method: this.method,
          headers: this.headers,
          body,
          signal: controller.signal,
        },
        undefined,
        true,
      );
      const bytes = response.body
        ? await readAll(chunksOf(response.body), scope?.option('maxBodyBytes') ?? Infinity)
        : new Uint8Array();
      if (!bytes) throw new Error('The response is past maxBodyBytes.');
      this.received = { response, bytes: copyBytes(bytes) };
      return this.received;
    } finally {
      this.interrupt = undefined;
      cancelTimer();
      scope?.cleanups.delete(cancelTimer);
    }
  }

  get isInterrupted(): boolean {
    return this.interruption !== undefined;
  }

  read(key: PropertyKey): unknown {
    const { inner, received } = this;
    if (Object.hasOwn(this.methods, key)) return Reflect.get(this.methods, key);
    if (key === 'ontimeout') return this.ontimeout;
    if (key === 'readyState' && this.interruption) return this.interruption === 'unsent' ? inner.UNSENT : inner.DONE;
    if (key === 'responseURL' && received) return received.response.url;
    if (key === 'response' && received && inner.readyState === inner.DONE) {
      if (inner.responseType === 'blob')
        return new Blob([received.bytes], { type: received.response.headers.get('content-type') ?? '' });
      if (inner.responseType === 'arraybuffer') return received.bytes.buffer;
    }
    return Reflect.get(inner, key);
  }

  write(key: PropertyKey, value: unknown): boolean {
    // msw registers this handler twice.
    if (key !== 'ontimeout') return Reflect.set(this.inner, key, value);
    this.ontimeout = value;
    return true;
  }
}

function loadXhrClass(original: XhrClass, requests: WeakMap<XMLHttpRequest, XhrRequest>): XhrClass {
  const base = new Patch(globalThis, 'XMLHttpRequest', () => original);
  try {
    return platform.load('xhr').interceptedXhr(async (inner, controller) => {
      const request = requests.get(inner) as XhrRequest;
      try {
        const { response, bytes } = (await request.reply) as Reply;
        const { status, statusText, headers } = response;
        controller.respondWith(new Response(response.body && bytes, { status, statusText, headers }));
      } catch {
        // msw sends a request that its listener left alone to the network, so an aborted one is never released.
        if (request.isInterrupted) await new Promise(() => {});
        controller.respondWith(Response.error());
      }
    });
  } finally {
    base.restore();
  }
}

export function patchXhr(find: FindScope): Patch<XhrClass>[] {
  if (typeof XMLHttpRequest === 'undefined') return [];
  const requests = new WeakMap<XMLHttpRequest, XhrRequest>();
  let Intercepted: XhrClass | undefined;
  const construct = (original: XhrClass, args: unknown[], newTarget: CallableFunction): object => {
    if (!find()) return Reflect.construct(original, args, newTarget);
    Intercepted ??= loadXhrClass(original, requests);
    const inner: XMLHttpRequest = Reflect.construct(Intercepted, args, newTarget);
    const request = new XhrRequest(inner, find);
    requests.set(inner, request);
    return new Proxy(inner, { get: (_, key) => request.read(key), set: (_, key, value) => request.write(key, value) });
  };
  return [new Patch<XhrClass>(globalThis, 'XMLHttpRequest', (original) => new Proxy(original, { construct }))];
}
