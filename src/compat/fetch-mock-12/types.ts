export interface FetchMockConfig {
  includeContentLength?: boolean;
  matchPartialBody?: boolean;
  allowRelativeUrls?: boolean;
  fetch?: typeof fetch;
  Headers?: typeof Headers;
  Request?: typeof Request;
  Response?: typeof Response;
}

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

export type RouteMatcher = string | RegExp | URL | UrlParts | RouteMatcherFunction;

type ResponseData = number | string | object;

export type RouteResponse = ((callLog: CallLog) => RouteResponse) | ResponseData;

export type RouteName = string;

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

export type ModifyRouteConfig = { [Key in keyof UserRouteConfig]?: UserRouteConfig[Key] | null };

export interface MatcherDefinition {
  name: string;
  matcher: (route: UserRouteConfig) => RouteMatcherFunction;
  usesBody?: boolean;
}

export type CallHistoryFilter = boolean | RouteMatcher | UserRouteConfig;

export interface RemoveRouteOptions {
  names?: RouteName[];
  includeSticky?: boolean;
  includeFallback?: boolean;
}
