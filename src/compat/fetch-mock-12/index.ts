import '../../../matchers/declarations.ts';
import { ambient } from '../../base/platform/ambient.ts';
import { markAsSubject } from '../../engine/subject.ts';
import { isInstance } from '../../request/web-body.ts';
import { exemptFetch } from '../../transport/exemption.ts';
import { isRequest } from '../../transport/fetch/arguments.ts';
import { isUrlMatcher } from '../fetch-mock-shared/checks.ts';
import { delayed, settle, warnOfSecondCatch } from '../fetch-mock-shared/respond.ts';
import { Router, routeSite } from '../fetch-mock-shared/router.ts';
import { assertSendable, logOfRequest, logOfUrl, normalizeHeaders } from './call-log.ts';
import { type CallHistory, historyOf, type Route } from './history.ts';
import { customMatchers, patternOf } from './pattern.ts';
import { buildResponse } from './response.ts';
import type {
  CallLog,
  FetchMockConfig,
  MatcherDefinition,
  ModifyRouteConfig,
  RemoveRouteOptions,
  RouteMatcher,
  RouteName,
  RouteResponse,
  UserRouteConfig,
} from './types.ts';

export type {
  CallHistoryFilter,
  CallLog,
  FetchMockConfig,
  MatcherDefinition,
  ModifyRouteConfig,
  RemoveRouteOptions,
  RouteMatcher,
  RouteName,
  RouteResponse,
  UserRouteConfig,
} from './types.ts';

type Options = UserRouteConfig | RouteName;
type Shorthand = (matcher: RouteMatcher | UserRouteConfig, response?: RouteResponse, options?: Options) => FetchMock;
type Greedy = (response: RouteResponse, options?: Options) => FetchMock;

/**
 * The config that an instance starts with.
 *
 * @example new FetchMock({ ...defaultFetchMockConfig, matchPartialBody: true })
 */
export const defaultFetchMockConfig: FetchMockConfig = {
  includeContentLength: true,
  matchPartialBody: false,
  Request: ambient('Request'),
  Response: ambient('Response'),
  Headers: ambient('Headers'),
  fetch: ambient('fetch'),
};

/**
 * Marks an object as a route's config.
 * @example fetchMock.route(new RouteConfigWrapper({ url: '/a', response: 200 }))
 */
export class RouteConfigWrapper implements UserRouteConfig {
  [option: string]: unknown;

  constructor(config: UserRouteConfig) {
    Object.assign(this, config);
  }
}

function asOptions(options: Options | undefined): UserRouteConfig | undefined {
  return typeof options === 'string' ? { name: options } : options;
}

function cancelBody(body: unknown, reason: unknown): void {
  if (isInstance(body, 'ReadableStream') && !(body as ReadableStream).locked)
    (body as ReadableStream).cancel(reason).catch(() => {});
}

/**
 * A drop-in for the class of fetch-mock 12.
 *
 * @example const { fetchHandler } = new FetchMock().get('https://a.test/users', [])
 */
export class FetchMock {
  config: FetchMockConfig;
  readonly callHistory: CallHistory;
  readonly #router = new Router<Route, CallLog>();
  #fallback: Pick<Route, 'handle' | 'response' | 'waiters'> | undefined;

  readonly sticky: Shorthand = this.#shorthand({ sticky: true });
  readonly once: Shorthand = this.#shorthand({ repeat: 1 });
  readonly any: Greedy = (response, options) => this.route('*', response, options);
  readonly anyOnce: Greedy = (response, options) => this.once('*', response, options);
  readonly get: Shorthand = this.#shorthand({ method: 'get' });
  readonly getOnce: Shorthand = this.#shorthand({ method: 'get', repeat: 1 });
  readonly post: Shorthand = this.#shorthand({ method: 'post' });
  readonly postOnce: Shorthand = this.#shorthand({ method: 'post', repeat: 1 });
  readonly put: Shorthand = this.#shorthand({ method: 'put' });
  readonly putOnce: Shorthand = this.#shorthand({ method: 'put', repeat: 1 });
  readonly delete: Shorthand = this.#shorthand({ method: 'delete' });
  readonly deleteOnce: Shorthand = this.#shorthand({ method: 'delete', repeat: 1 });
  readonly head: Shorthand = this.#shorthand({ method: 'head' });
  readonly headOnce: Shorthand = this.#shorthand({ method: 'head', repeat: 1 });
  readonly patch: Shorthand = this.#shorthand({ method: 'patch' });
  readonly patchOnce: Shorthand = this.#shorthand({ method: 'patch', repeat: 1 });

  constructor(config: FetchMockConfig = { ...defaultFetchMockConfig }) {
    this.config = config;
    this.callHistory = historyOf(this.#router);
    Object.assign(this.fetchHandler, { fetchMock: this });
    for (const subject of [this, this.fetchHandler]) markAsSubject(subject, () => this.#router.scope);
  }

  #shorthand(fixed: UserRouteConfig): Shorthand {
    return (matcher, response, options) => this.route(matcher, response, { ...asOptions(options), ...fixed });
  }

  #named(name: RouteName): Route | undefined {
    return this.#router.routes.find((route) => route.name === name);
  }

  #compile(config: UserRouteConfig, earlier?: Route): Route {
    const pattern = patternOf(config);
    const awaited = [config.waitFor ?? []].flat().map((name) => {
      const route = this.#named(name);
      if (!route) throw new Error(`Cannot wait for route \`${name}\`: route of that name does not exist`);
      return new Promise<void>((resolve) => route.waiters.push(resolve));
    });
    const response = delayed(config.response, config.delay);
    return {
      pattern,
      name: config.name,
      repeat: config.repeat,
      site: routeSite(),
      handle: Object.assign(earlier?.handle ?? {}, { config }),
      response: awaited.length ? () => Promise.all(awaited).then(() => response) : response,
      waiters: earlier?.waiters ?? [],
    };
  }

  readonly fetchHandler = async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    const log = isRequest(input) && 'clone' in input ? await logOfRequest(input, init) : logOfUrl(input, init);
    const { call, ready } = this.#router.record(
      log,
      Object.entries(normalizeHeaders(log.options.headers ?? {})),
      log.options.body,
    );
    assertSendable(log);
    const pending = settle(call, log.signal, async () => {
      const matched = this.#router.select(call);
      const route = matched ?? this.#fallback;
      if (!matched) this.#router.miss(call, route ? 'answered by catch()' : 'rejected');
      if (!route)
        throw new Error(`fetch-mock: No response or fallback rule to cover ${log.options.method} to ${log.url}`);
      log.route = route.handle;
      const built = await buildResponse(
        route.response,
        log,
        route.handle.config as Parameters<typeof buildResponse>[2],
      );
      if (ready) await ready;
      log.response = built[0];
      for (const resume of route.waiters.splice(0)) resume();
      return built;
    });
    log.pendingPromises.push(pending);
    pending.catch((error: unknown) => log.signal?.aborted && cancelBody(log.request?.body ?? log.options.body, error));
    return pending;
  };

  createInstance(): FetchMock {
    const instance = new FetchMock({ ...this.config });
    for (const route of this.#router.routes) instance.#router.add({ ...route, handle: { ...route.handle } });
    instance.#fallback = this.#fallback;
    return instance;
  }

  route(matcher: RouteMatcher | UserRouteConfig, response?: RouteResponse, options?: Options): FetchMock {
    const given = isUrlMatcher(matcher)
      ? { url: matcher }
      : typeof matcher === 'function'
        ? { matcherFunction: matcher }
        : matcher;
    const config = { ...this.config, ...given, ...(response === undefined ? {} : { response }), ...asOptions(options) };
    const route = this.#compile(config);
    if (route.name && this.#named(route.name))
      throw new Error('fetch-mock: Adding route with same name as existing route.');
    this.#router.add(route);
    return this;
  }

  catch(response?: RouteResponse): FetchMock {
    if (this.#fallback) warnOfSecondCatch();
    const config = { ...this.config, response: response || 'ok', isFallback: true };
    this.#fallback = { handle: { config }, response: config.response, waiters: [] };
    return this;
  }

  defineMatcher(matcher: MatcherDefinition): void {
    customMatchers.push(matcher);
  }

  modifyRoute(routeName: RouteName, options: ModifyRouteConfig): FetchMock {
    const route = this.#named(routeName);
    const cannot = `Cannot call modifyRoute() on route \`${routeName}\``;
    if (!route) throw new Error(`${cannot}: route of that name not found`);
    if (route.handle.config.sticky) throw new Error(`${cannot}: route is sticky and cannot be modified`);
    if ('name' in options)
      throw new Error(
        `Cannot rename the route \`${routeName}\` as \`${options.name}\`: renaming routes is not supported`,
      );
    if ('sticky' in options) throw new Error(`Altering the stickiness of route \`${routeName}\` is not supported`);
    const config = Object.entries({ ...route.handle.config, ...options }).filter(([key]) => options[key] !== null);
    this.#router.replace([route], this.#compile(Object.fromEntries(config), route));
    return this;
  }

  removeRoutes({ names, includeSticky, includeFallback }: RemoveRouteOptions = {}): FetchMock {
    this.#router.keep(
      ({ name, handle }) => (handle.config.sticky && !includeSticky) || (names && !names.includes(name as string)),
    );
    if (includeFallback ?? true) this.#fallback = undefined;
    return this;
  }

  removeRoute(routeName: RouteName): FetchMock {
    return this.removeRoutes({ names: [routeName] });
  }

  clearHistory(): FetchMock {
    this.callHistory.clear();
    return this;
  }

  mockGlobal(): FetchMock {
    globalThis.fetch = this.fetchHandler;
    return this;
  }

  unmockGlobal(): FetchMock {
    globalThis.fetch = this.config.fetch as typeof fetch;
    return this;
  }

  hardReset(options?: RemoveRouteOptions): FetchMock {
    return this.clearHistory().removeRoutes(options).unmockGlobal();
  }

  spy(matcher?: RouteMatcher | UserRouteConfig, name?: RouteName): FetchMock {
    const network = this.config.fetch as typeof fetch;
    const forward = ({ args }: CallLog): Promise<Response> =>
      exemptFetch(args[0], args[1] as RequestInit | undefined, () => Reflect.apply(network, globalThis, args));
    return matcher ? this.route(matcher, forward, name) : this.catch(forward);
  }

  spyGlobal(): FetchMock {
    return this.mockGlobal().spy();
  }
}

/**
 * A drop-in for the default instance of fetch-mock 12.
 *
 * @example fetchMock.mockGlobal().get('https://a.test/users', [])
 */
const fetchMock: FetchMock = new FetchMock();

export default fetchMock;
