import { platform } from '#platform';
import type { Plan } from '../reply/plan.ts';
import { planOfResponse } from '../reply/response.ts';
import { splitUrl } from '../request/url.ts';
import { requestOf } from '../request/web-request.ts';
import type { WireRequest } from '../request/wire.ts';
import { FeatureState, type ScopeFeature } from './feature-state.ts';
import { type Handler, PASSTHROUGH_HEADER } from './msw-handlers.ts';
import type { Scope } from './scope.ts';
import type { MswHandler } from './types.ts';

/** What routing knows about the client that sent a request. */
export interface Caller {
  /** The request object of a node:http client. */
  readonly client?: object;
  /** The Request and the options that fetch was given, the later winning. */
  readonly fetchOptions: readonly (RequestInit | Request | undefined)[] | undefined;
  /** Calls `abort` if the client gives up. */
  onAbort(abort: (reason: unknown) => void): void;
}

interface HandlerResult {
  params: Record<string, string>;
  /** False if the handler is a generator that has more responses to yield. */
  isDone: boolean;
  decide(): 'network' | Promise<Plan>;
}

const FETCH_OPTIONS = ['credentials', 'cache', 'mode', 'redirect', 'referrerPolicy', 'integrity', 'keepalive'] as const;

/** Where msw 2 and 3 keep a generator's progress. */
const PROGRESS = ['resolverIterator', 'resolverIteratorResult', 'resolverGenerator', 'resolverGeneratorResult'];

/** msw copies a handler's cookies into `document.cookie`, where the next test would find them. */
function expireWithScope(scope: Scope, before: string): void {
  if (document.cookie === before) return;
  const added = document.cookie.split('; ').filter((cookie) => !before.split('; ').includes(cookie));
  scope.cleanups.add(() => {
    const expired = added.flatMap((cookie) =>
      ['', '; path=/'].map((path) => `${cookie}; expires=${new Date(0).toUTCString()}${path}`),
    );
    // biome-ignore lint/suspicious/noDocumentCookie: DOM emulators have no Cookie Store API
    for (const cookie of expired) document.cookie = cookie;
  });
}

class HandlerCopies implements ScopeFeature {
  byHandler = new WeakMap<Handler, Handler>();

  onResetMocks(): void {
    this.byHandler = new WeakMap();
  }
}

const handlerCopies = new FeatureState('msw-handlers', () => new HandlerCopies());

/** msw stores `isUsed` and a generator's progress on the handler. With a copy for each scope, a shared handler is fresh in each test. */
function copyForScope(scope: Scope, source: Handler): Handler {
  const fresh = (): object => Object.fromEntries(PROGRESS.map((name) => [name, undefined]));
  const { byHandler } = handlerCopies.of(scope);
  const copy: Handler = byHandler.get(source) ?? Object.assign(Object.create(source), fresh());
  byHandler.set(source, copy);
  return Object.assign(copy, { isUsed: false });
}

/** Runs msw handlers for one request. */
export class HandlerRun {
  private readonly scope: Scope;
  private readonly wire: WireRequest;
  private readonly caller: Caller;
  private readonly requestId = Math.random().toString(16).slice(2);
  private readonly aborts = new platform.web.AbortController();
  private request: Request | undefined;

  constructor(scope: Scope, wire: WireRequest, caller: Caller) {
    this.scope = scope;
    this.wire = wire;
    this.caller = caller;
    caller.onAbort((reason) => this.aborts.abort(reason));
  }

  private arguments(anyOrigin: boolean): object {
    if (!this.request || this.request.bodyUsed) {
      const given = (this.caller.fetchOptions ?? []).flatMap((source) =>
        FETCH_OPTIONS.map((name) => [name, source?.[name]]),
      );
      this.request = requestOf(this.wire, {
        ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
        signal: this.aborts.signal,
      });
    }
    const baseUrl = this.scope.option('baseUrl') ?? (anyOrigin ? splitUrl(this.wire.url).origin : undefined);
    return { request: this.request, requestId: this.requestId, resolutionContext: { baseUrl, quiet: true } };
  }

  /**
   * msw resolves '/users' against the origin of baseUrl only. This makes it match under the path of baseUrl too, as our
   * patterns do.
   */
  private async underBaseUrl(handler: Handler, anyOrigin: boolean): Promise<Handler> {
    const { path } = handler.info;
    const baseUrl = this.scope.option('baseUrl');
    if (!baseUrl || !splitUrl(baseUrl).path || typeof path !== 'string' || !/^\/(?!\/)/.test(path)) return handler;
    const info = { ...handler.info, path: baseUrl + path };
    const moved = new Proxy(handler, {
      get: (target, key, self) => (key === 'info' ? info : Reflect.get(target, key, self)),
    });
    return (await moved.test(this.arguments(anyOrigin))) ? moved : handler;
  }

  async test(handler: MswHandler): Promise<boolean> {
    return (await this.underBaseUrl(handler as unknown as Handler, true)).test(this.arguments(true));
  }

  /** Undefined if the handler does not match or returns nothing. `isOurs` means that the scope counts its uses. */
  async ask(given: MswHandler, isOurs: boolean): Promise<HandlerResult | undefined> {
    const source = given as unknown as Handler;
    const own = isOurs ? copyForScope(this.scope, source) : source;
    const handler = this.scope.option('baseUrl') ? await this.underBaseUrl(own, isOurs) : own;
    const cookies = globalThis.document?.cookie;
    const result = await handler.run(this.arguments(isOurs));
    const response = result?.response;
    // Copy `isUsed` back to the original handler, because users may read it there.
    if (result && !source.options?.once) source.isUsed ||= own.isUsed;
    if (!response) return undefined;
    if (cookies !== undefined) expireWithScope(this.scope, cookies);
    return {
      params: { ...result.parsedResult?.match?.params },
      isDone: own.isUsed || !PROGRESS.some((name) => Reflect.get(own, name)),
      decide: () => (response.headers.get(PASSTHROUGH_HEADER) === 'passthrough' ? 'network' : planOfResponse(response)),
    };
  }
}
