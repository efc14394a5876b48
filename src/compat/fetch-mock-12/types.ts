/**
 * The settings of an instance, which a route may override.
 *
 * @example fetchMock.config.allowRelativeUrls = true
 */
export interface FetchMockConfig {
  includeContentLength?: boolean;
  matchPartialBody?: boolean;
  allowRelativeUrls?: boolean;
  fetch?: typeof fetch;
  Headers?: typeof Headers;
  Request?: typeof Request;
  Response?: typeof Response;
}

/**
 * The log of one call. Matcher functions and response functions receive it, and the call history lists it.
 *
 * @example fetchMock.get('*', ({ url }: CallLog) => ({ url }))
 */
export interface CallLog {
  args: unknown[];
  url: string;
  options: Omit<RequestInit, 'headers'> & { headers?: Record<string, string> };
  request?: Request;
  signal?: AbortSignal | null | undefined;
  route?: { config: UserRouteConfig & { isFallback?: boolean } };
  response?: Response;
  expressParams?: Record<string, string>;
  queryParams: URLSearchParams;
  pendingPromises: Promise<unknown>[];
}

type UrlParts = Partial<Record<'begin' | 'end' | 'include' | 'glob' | 'express' | 'path' | 'host', string>> & {
  regexp?: RegExp;
};

type RouteMatcherFunction = (callLog: CallLog) => unknown;

/**
 * Which URLs a route answers.
 *
 * @example const matchers: RouteMatcher[] = ['express:/users/:id', /users/, { begin: 'https://a.test' }]
 */
export type RouteMatcher = string | RegExp | URL | UrlParts | RouteMatcherFunction;

type ResponseData = number | string | object;

/**
 * The response of a route: a status, a string, JSON data, a response config, or a function that returns one of these.
 *
 * @example const responses: RouteResponse[] = [404, 'pong', { status: 201, body: { id: 7 } }]
 */
export type RouteResponse = ((callLog: CallLog) => RouteResponse) | ResponseData;

/**
 * The name of a route. Use it to filter calls, or to modify or remove the route.
 *
 * @example fetchMock.get('path:/me', 200, 'me').removeRoute('me')
 */
export type RouteName = string;

/**
 * The options of a route. With `url` and `response`, it defines a whole route.
 *
 * @example fetchMock.route({ url: 'path:/users', method: 'POST', response: 201, repeat: 1 })
 */
export interface UserRouteConfig extends FetchMockConfig {
  name?: RouteName;
  url?: string | RegExp | URL | UrlParts;
  method?: string;
  headers?: Record<string, string | number> | Headers;
  missingHeaders?: string[];
  query?: Record<string, unknown>;
  params?: Record<string, string>;
  body?: object;
  matcherFunction?: RouteMatcherFunction;
  response?: RouteResponse;
  repeat?: number;
  delay?: number;
  waitFor?: RouteName | RouteName[];
  sticky?: boolean;
  /** The input of a matcher added with `defineMatcher`. */
  [custom: string]: unknown;
}

/**
 * The changes to a route. `null` removes an option.
 *
 * @example fetchMock.modifyRoute('me', { response: 401, repeat: null })
 */
export type ModifyRouteConfig = { [Key in keyof UserRouteConfig]?: UserRouteConfig[Key] | null };

/**
 * Defines a custom matcher, which routes can then use as an option.
 *
 * @example fetchMock.defineMatcher({ name: 'tenant', matcher: ({ tenant }) => ({ url }) => url.includes(`/${tenant}/`) })
 */
export interface MatcherDefinition {
  name: string;
  matcher: (route: UserRouteConfig) => RouteMatcherFunction;
  usesBody?: boolean;
}

/**
 * Selects calls by whether they matched, by the name of a route, or by a matcher.
 *
 * @example fetchMock.callHistory.calls('unmatched')
 */
export type CallHistoryFilter = boolean | RouteMatcher | UserRouteConfig;

/**
 * Which routes to remove.
 *
 * @example fetchMock.removeRoutes({ includeSticky: true })
 */
export interface RemoveRouteOptions {
  names?: RouteName[];
  includeSticky?: boolean;
  includeFallback?: boolean;
}
