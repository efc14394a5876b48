/**
 * A request, or the options of a fetch.
 *
 * @example const sent: MockRequest | undefined = fetchMock.lastOptions()
 */
export type MockRequest = Request | RequestInit;

/**
 * Returns true if the route should answer the call.
 *
 * @example fetchMock.mock((url, { method }) => method === 'POST' && url.endsWith('/users'), 201)
 */
export type MockMatcherFunction = (url: string, options: RequestInit, request?: Request) => unknown;

/**
 * Which URLs a route answers.
 *
 * @example const urls: MockMatcherUrl[] = ['express:/users/:id', /users/]
 */
export type MockMatcherUrl = string | RegExp | URL;

/**
 * Which calls a route answers.
 *
 * @example const matchers: MockMatcher[] = ['begin:https://a.test', (url) => url.includes('users')]
 */
export type MockMatcher = MockMatcherUrl | MockMatcherFunction;

/**
 * A response config, with fields such as `status`, `headers` and `body`.
 *
 * @example fetchMock.post('path:/users', { status: 201, body: { id: 7 } })
 */
export interface MockResponseObject {
  body?: unknown;
  status?: number;
  headers?: Record<string, string>;
  throws?: Error;
  redirectUrl?: string;
}

/**
 * The response of a route: a status, a string, JSON data or a response config.
 *
 * @example const responses: MockResponse[] = [404, 'pong', { id: 7 }]
 */
export type MockResponse = MockResponseObject | number | string | object;

/**
 * Returns the response for a call.
 *
 * @example fetchMock.get('*', (url: string) => ({ url }))
 */
export type MockResponseFunction = (url: string, options: RequestInit, request?: Request) => MockResponse;

/**
 * The options of a route. With a matcher and `response`, it defines a whole route.
 *
 * @example fetchMock.mock('path:/users', 200, { query: { page: '2' }, repeat: 1 })
 */
export interface MockOptions {
  name?: string;
  url?: MockMatcherUrl;
  matcher?: MockMatcher;
  functionMatcher?: MockMatcherFunction;
  method?: string;
  headers?: Record<string, string | number | string[]> | Headers;
  query?: Record<string, unknown>;
  params?: Record<string, string>;
  body?: object | string;
  matchPartialBody?: boolean;
  response?: MockResponseFunction | MockResponse;
  repeat?: number;
  delay?: number;
  sticky?: boolean;
  overwriteRoutes?: boolean;
  sendAsJson?: boolean;
  includeContentLength?: boolean;
  /** The input of a matcher added with `addMatcher`. */
  [custom: string]: unknown;
}

/**
 * Selects calls by whether they matched, by the name of a route, or by a matcher.
 *
 * @example fetchMock.called('path:/users')
 */
export type InspectionFilter = MockMatcher | boolean;

/**
 * Narrows a filter, by a method or by the options of a route.
 *
 * @example fetchMock.calls('path:/users', 'POST')
 */
export type InspectionOptions = MockOptions | string;

/**
 * The arguments of one fetch.
 *
 * @example const urls = fetchMock.calls().map(([url]: MockCall) => url)
 */
export type MockCall = [url: string, options: RequestInit | undefined] & {
  request?: Request | undefined;
  identifier?: unknown;
  isUnmatched?: boolean | undefined;
  response?: Response | undefined;
};

export interface MockConfig {
  fallbackToNetwork: boolean | 'always';
  includeContentLength: boolean;
  sendAsJson: boolean;
  warnOnFallback: boolean;
  overwriteRoutes: boolean | undefined;
  matchPartialBody?: boolean;
  Promise: PromiseConstructorLike;
  /** These four options accept the values of any fetch implementation. */
  fetch: CallableFunction | undefined;
  Headers: NewableFunction;
  Request: NewableFunction;
  Response: NewableFunction;
}

export interface MatcherDefinition {
  name: string;
  usesBody?: boolean;
  matcher: (route: MockOptions, fetchMock: FetchMockStatic) => MockMatcherFunction;
}

type Verb = 'get' | 'post' | 'put' | 'delete' | 'head' | 'patch';
type AnyResponse = MockResponseFunction | MockResponse;
type Inspect<Result> = (filter?: InspectionFilter, options?: InspectionOptions) => Result;
type Declare = <Self>(
  this: Self,
  matcher?: MockMatcher | MockOptions,
  response?: AnyResponse,
  options?: MockOptions,
) => Self;
type DeclareForAny = <Self>(this: Self, response: AnyResponse, options?: MockOptions) => Self;

/**
 * An instance that replaces global fetch.
 *
 * @example const other: FetchMockStatic = fetchMock.createInstance()
 */
export interface FetchMockStatic
  extends Record<'mock' | 'once' | 'sticky' | Verb | `${Verb}Once`, Declare>,
    Record<'any' | 'anyOnce' | `${Verb}Any` | `${Verb}AnyOnce`, DeclareForAny> {
  config: MockConfig;
  readonly MATCHED: true;
  readonly UNMATCHED: false;
  readonly routes: MockOptions[];
  fetchHandler(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  catch(response?: AnyResponse): this;
  spy(matcher?: MockMatcher | MockOptions): this;
  addMatcher(matcher: MatcherDefinition): this;
  sandbox(): FetchMockSandbox;
  createInstance(): FetchMockStatic;
  calls: Inspect<MockCall[]>;
  called: Inspect<boolean>;
  lastCall: Inspect<MockCall | undefined>;
  lastUrl: Inspect<string | undefined>;
  lastOptions: Inspect<RequestInit | undefined>;
  lastResponse: Inspect<Response | undefined>;
  done(filter?: InspectionFilter): boolean;
  flush(waitForBody?: boolean): Promise<void>;
  restore(options?: { sticky?: boolean } | object): this;
  reset(options?: { sticky?: boolean } | object): this;
  resetBehavior(options?: { sticky?: boolean } | object): this;
  resetHistory(): this;
}

/**
 * An instance that you call in place of fetch. It does not replace global fetch.
 *
 * @example await fetchMock.sandbox().get('*', 200)('https://a.test')
 */
export interface FetchMockSandbox extends FetchMockStatic {
  (input: string | URL | Request, init?: RequestInit): Promise<Response>;
  Headers: typeof Headers;
  Request: typeof Request;
  Response: typeof Response;
  default: FetchMockSandbox;
}
