import type { CallRecord } from '../../engine/call.ts';
import { exemptFetch } from '../../transport/exemption.ts';
import { settle } from '../fetch-mock-shared/respond.ts';
import { Router } from '../fetch-mock-shared/router.ts';
import { type CallLog, createLog, headerList } from './call-log.ts';
import { compileRoute, type Route } from './pattern.ts';
import { buildResponse } from './response.ts';
import type { FetchMockStatic, MockConfig, MockOptions } from './types.ts';

export interface Inherited {
  readonly config: MockConfig;
  readonly routes: readonly MockOptions[];
  readonly fallback: unknown;
}

function conflictsWith(a: Route, b: Route): boolean {
  const isSame =
    typeof a.identifier === 'function' ? a.identifier === b.identifier : String(a.identifier) === String(b.identifier);
  return isSame && (!a.config.method || !b.config.method || a.config.method === b.config.method);
}

/** The state and the routing of one fetch-mock 9 instance. `self` is the object that the user calls. */
export class Instance {
  readonly router = new Router<Route, CallLog>();
  fallback: unknown;
  pendingPromises: Promise<unknown>[] = [];
  private realFetch: { value: typeof fetch } | undefined;
  private readonly self: FetchMockStatic;
  private readonly isSandbox: boolean;

  constructor(self: FetchMockStatic, isSandbox: boolean) {
    this.self = self;
    this.isSandbox = isSandbox;
  }

  patchGlobal(): FetchMockStatic {
    if (!this.isSandbox) {
      this.realFetch ??= { value: globalThis.fetch };
      globalThis.fetch = this.self.fetchHandler;
    }
    return this.self;
  }

  addRoute(config: MockOptions): void {
    const route = compileRoute(config, this.self);
    const overwrite = 'overwriteRoutes' in config ? config.overwriteRoutes : this.self.config.overwriteRoutes;
    const conflicting = overwrite === false ? [] : this.router.routes.filter((other) => conflictsWith(other, route));
    if (!conflicting.length) this.router.add(route);
    else if (overwrite) this.router.replace(conflicting, route);
    else
      throw new Error(
        'fetch-mock: Adding route with same name or matcher as existing route. See `overwriteRoutes` option.',
      );
  }

  /** A response function that sends the call to the network. */
  network(): (url: string, options: unknown, request?: Request) => unknown {
    const send = this.realFetch?.value ?? (this.isSandbox ? this.self.config.fetch : undefined);
    if (!send)
      throw new Error(
        'fetch-mock: Falling back to network only available on global fetch-mock, or by setting config.fetch on sandboxed fetch-mock',
      );
    return (url, options, request) =>
      request
        ? exemptFetch(request, undefined, async () => send(request))
        : exemptFetch(url, options as RequestInit | undefined, async () => send(url, options));
  }

  private responseFor(call: CallRecord, log: CallLog): Pick<Route, 'response' | 'config'> {
    const { fallbackToNetwork, warnOnFallback } = this.self.config;
    log.isHidden = true;
    if (fallbackToNetwork === 'always') return { response: this.network(), config: {} };
    const route = this.router.select(call);
    log.isHidden = !route && !this.fallback && !fallbackToNetwork;
    if (route) {
      log.identifier = route.identifier;
      return route;
    }
    const request = `${log.options?.method || 'GET'} to ${log.url}`;
    log.isUnmatched = true;
    this.router.miss(call, log.isHidden ? 'thrown on' : this.fallback ? 'answered by catch()' : 'sent to the network');
    if (warnOnFallback) console.warn(`Unmatched ${request}`);
    if (log.isHidden) throw new Error(`fetch-mock: No fallback response defined for ${request}`);
    return { response: this.fallback || this.network(), config: {} };
  }

  private trackPending(promise: Promise<unknown>): void {
    this.pendingPromises.push(promise.catch(() => {}));
  }

  private route(log: CallLog): Promise<Response> {
    const { call, ready } = this.router.record(log, headerList(log), log.options?.body);
    const { response, config } = this.responseFor(call, log);
    const pending = settle(call, log.options?.signal || log.request?.signal, async () => {
      const built = await buildResponse(response, log, { ...this.self.config, ...config }, (read) =>
        this.trackPending(read),
      );
      if (ready) await ready;
      log.response = built[0];
      return built;
    });
    this.trackPending(pending);
    return new this.self.config.Promise<Response>(
      (resolve, reject) => void pending.then(resolve, reject),
    ) as Promise<Response>;
  }

  fetch(input: unknown, init: RequestInit | undefined): Promise<Response> {
    const log = createLog(input, init, this.self.config.Request);
    const { options } = log;
    if (!log.request || !options || !this.router.routes.some(({ usesBody }) => usesBody)) return this.route(log);
    const pending = Promise.resolve(options.body).then((body) => this.route({ ...log, options: { ...options, body } }));
    this.trackPending(pending);
    return pending;
  }

  resetBehavior(options: unknown): void {
    // Mocha passes `done` to a method that is used directly as a hook.
    if (typeof options === 'function' && !('task' in options)) options();
    this.router.keep(({ config }) => config.sticky && !(options as { sticky?: boolean } | undefined)?.sticky);
    this.fallback = undefined;
    if (!this.realFetch || this.router.routes.length) return;
    globalThis.fetch = this.realFetch.value;
    this.realFetch = undefined;
  }

  inherited(): Inherited {
    return {
      config: { ...this.self.config },
      routes: this.router.routes.map(({ config }) => config),
      fallback: this.fallback,
    };
  }
}
