export type MockRequest = Request | RequestInit;

export type MockMatcherFunction = (url: string, options: RequestInit, request?: Request) => unknown;

export type MockMatcherUrl = string | RegExp | URL;

export type MockMatcher = MockMatcherUrl | MockMatcherFunction;

export interface MockResponseObject {
  body?: unknown;
  status?: number;
  headers?: Record<string, string>;
  throws?: Error;
  redirectUrl?: string;
}

export type MockResponse = MockResponseObject | number | string | object;

export type MockResponseFunction = (url: string, options: RequestInit, request?: Request) => MockResponse;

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

export type InspectionFilter = MockMatcher | boolean;

export type InspectionOptions = MockOptions | string;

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
  /** These four take the classes of any fetch implementation. */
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

export interface FetchMockSandbox extends FetchMockStatic {
  (input: string | URL | Request, init?: RequestInit): Promise<Response>;
  Headers: typeof Headers;
  Request: typeof Request;
  Response: typeof Response;
  default: FetchMockSandbox;
}
