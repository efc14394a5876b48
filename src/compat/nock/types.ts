import type { ReadStream } from 'node:fs';
import type { ClientRequest, IncomingMessage, RequestOptions } from 'node:http';
import type { ParsedUrlQuery } from 'node:querystring';
import type { URLSearchParams, Url } from 'node:url';

/** Code that was written for nock reads the properties of a body without narrowing it, and must still compile. */
// biome-ignore lint/suspicious/noExplicitAny: no other type allows that
type NockBody = any;

type PathMatcher = string | RegExp | ((path: string) => boolean);

type Returning<Result> = (this: ReplyFnContext, path: string, body: Body) => Result | Promise<Result>;

type WithCallback<Result> = (
  this: ReplyFnContext,
  path: string,
  body: Body,
  callback: (error: NodeJS.ErrnoException | null, result: Result) => void,
) => void;

/**
 * What a query or a JSON body is compared with. A RegExp may stand for any value.
 *
 * @example const id: nock.DataMatcher = /^\d+$/
 */
export type DataMatcher = boolean | number | string | null | undefined | RegExp | DataMatcherArray | DataMatcherMap;

/**
 * A list whose items must match in order.
 *
 * @example const tags: nock.DataMatcherArray = ['new', /^sale/]
 */
export interface DataMatcherArray extends ReadonlyArray<DataMatcher> {}

/**
 * An object that must match as a whole.
 *
 * @example const order: nock.DataMatcherMap = { sku: /^A/, qty: 2 }
 */
export interface DataMatcherMap {
  [key: string]: DataMatcher;
}

/**
 * What the body of a request must be.
 *
 * @example const hasId: nock.RequestBodyMatcher = (body) => body.id === 7
 */
export type RequestBodyMatcher =
  string | Buffer | RegExp | DataMatcherArray | DataMatcherMap | ((body: NockBody) => boolean);

/**
 * What the value of a request header must be.
 *
 * @example const bearer: nock.RequestHeaderMatcher = /^Bearer /
 */
export type RequestHeaderMatcher = string | RegExp | ((value: string) => boolean);

/**
 * Text, or parsed JSON.
 *
 * @example const user: nock.Body = { id: 7 }
 */
export type Body = string | Record<string, NockBody>;

/**
 * The body of a reply. An object is sent as JSON.
 *
 * @example const bytes: nock.ReplyBody = Buffer.from('pong')
 */
export type ReplyBody = Body | Buffer | ReadStream;

/**
 * Computes a reply header for each request.
 *
 * @example const echo: nock.ReplyHeaderFunction = (request) => request.path
 */
export type ReplyHeaderFunction = (
  request: ClientRequest,
  response: IncomingMessage,
  body: string | Buffer,
) => string | string[];

/**
 * The value of a reply header. An array repeats the header.
 *
 * @example const cookies: nock.ReplyHeaderValue = ['a=1', 'b=2']
 */
export type ReplyHeaderValue = string | string[] | ReplyHeaderFunction;

/**
 * Reply headers as an object, a Map, or an array of names and values.
 *
 * @example const headers: nock.ReplyHeaders = { location: '/users/7' }
 */
export type ReplyHeaders = Record<string, ReplyHeaderValue> | Map<string, ReplyHeaderValue> | ReplyHeaderValue[];

/**
 * The status of a reply.
 *
 * @example const created: nock.StatusCode = 201
 */
export type StatusCode = number;

/**
 * What the function of `reply(fn)` returns.
 *
 * @example const result: nock.ReplyFnResult = [201, { id: 7 }]
 */
export type ReplyFnResult =
  readonly [StatusCode] | readonly [StatusCode, ReplyBody] | readonly [StatusCode, ReplyBody, ReplyHeaders];

/**
 * The `this` of a reply function.
 *
 * @example nock('https://a.test').get('/').reply(200, function () { return this.req.headers; })
 */
export interface ReplyFnContext extends Interceptor {
  req: ClientRequest & { headers: Record<string, string> };
}

/**
 * A method of a scope that starts an interceptor, such as `get`.
 *
 * @example const get: nock.InterceptFunction = nock('https://a.test').get
 */
export type InterceptFunction = (path: PathMatcher, body?: RequestBodyMatcher, options?: Options) => Interceptor;

/**
 * Declares and tracks the interceptors of one origin. It emits `request` and `replied`.
 *
 * @example const scope: nock.Scope = nock('https://a.test').get('/users').reply(200, [])
 */
export interface Scope extends NodeJS.EventEmitter {
  get: InterceptFunction;
  post: InterceptFunction;
  put: InterceptFunction;
  patch: InterceptFunction;
  delete: InterceptFunction;
  head: InterceptFunction;
  options: InterceptFunction;
  merge: InterceptFunction;
  intercept: (path: PathMatcher, method: string, body?: RequestBodyMatcher, options?: Options) => Interceptor;
  /** Every request must have this header. */
  matchHeader(name: string, value: RequestHeaderMatcher): this;
  /** Rewrites the path of a request before it is compared. */
  filteringPath(pattern: RegExp, replacement: string): this;
  filteringPath(rewrite: (path: string) => string): this;
  /** Rewrites the body of a request before it is compared. */
  filteringRequestBody(pattern: RegExp, replacement: string): this;
  filteringRequestBody(rewrite: (body: string, declared: string) => string): this;
  /** Adds these headers to each reply that does not have them. */
  defaultReplyHeaders(headers: ReplyHeaders): this;
  replyContentLength(): this;
  replyDate(date?: Date): this;
  /** Lets the interceptors answer any number of requests. */
  persist(flag?: boolean): this;
  /** Throws if an interceptor is still pending. */
  done(): void;
  isDone(): boolean;
  pendingMocks(): string[];
  activeMocks(): string[];
}

/**
 * One expected request. It answers once it has been given a reply.
 *
 * @example const users: nock.Interceptor = nock('https://a.test').get('/users').query({ page: 2 })
 */
export interface Interceptor {
  /** The whole query must match. `true` accepts any query. */
  query(matcher: boolean | string | DataMatcherMap | URLSearchParams | ((query: ParsedUrlQuery) => boolean)): this;
  matchHeader(name: string, value: RequestHeaderMatcher): this;
  basicAuth(credentials: { user: string; pass?: string }): this;
  // The forms with a callback come first, so that the compiler infers the parameters of both kinds of function.
  reply(respond: WithCallback<ReplyFnResult>): Scope;
  reply(respond: Returning<ReplyFnResult>): Scope;
  reply(status: StatusCode, body: WithCallback<ReplyBody>, headers?: ReplyHeaders): Scope;
  reply(status: StatusCode, body: Returning<ReplyBody>, headers?: ReplyHeaders): Scope;
  reply(status?: StatusCode, body?: Body, headers?: ReplyHeaders): Scope;
  /** Fails the request. A string is the message of the error. */
  replyWithError(error: string | object): Scope;
  replyWithFile(status: StatusCode, path: string, headers?: ReplyHeaders): Scope;
  times(count: number): this;
  once(): this;
  twice(): this;
  thrice(): this;
  /** An optional interceptor is never pending. */
  optionally(flag?: boolean): this;
  /** Waits in real time, also under fake timers. A number delays the head of the response. */
  delay(milliseconds: number | { head?: number; body?: number }): this;
  delayBody(milliseconds: number): this;
  delayConnection(milliseconds: number): this;
}

/**
 * The options of a scope.
 *
 * @example nock('https://a.test', { reqheaders: { accept: 'application/json' } })
 */
export interface Options {
  /** Sends the requests to this origin that match nothing to the network. */
  allowUnmocked?: boolean;
  /** The headers that a request must have. */
  reqheaders?: Record<string, RequestHeaderMatcher>;
  /** The headers that a request must not have. */
  badheaders?: string[];
  /** Accepts further origins. It gets `scheme://host:port`. */
  filteringScope?: (origin: string) => boolean;
  /** The interceptors match only while this returns true. */
  conditionally?: () => boolean;
  /** The names and values given to `query()` are already percent-encoded. */
  encodedQueryParams?: boolean;
}

/**
 * Not supported: each method throws. Record with `server.replay()`.
 *
 * @example expect(() => nock.recorder.rec()).toThrow('server.replay()')
 */
export interface Recorder {
  rec(options?: boolean | RecorderOptions): void;
  clear(): void;
  play(): string[] | Definition[];
}

/**
 * The options of nock's recorder. The type exists so that code compiles.
 *
 * @example const options: nock.RecorderOptions = { dont_print: true }
 */
export interface RecorderOptions {
  dont_print?: boolean;
  output_objects?: boolean;
  enable_reqheaders_recording?: boolean;
  use_separator?: boolean;
  logging?: (text: string) => void;
}

/**
 * One interceptor of a fixture.
 *
 * @example nock.define([{ scope: 'https://a.test', method: 'GET', path: '/users', response: [] }])
 */
export interface Definition {
  scope: string | RegExp;
  port?: number | string;
  method?: string;
  path: string | RegExp;
  reqheaders?: Record<string, RequestHeaderMatcher>;
  body?: RequestBodyMatcher;
  options?: Options;
  status?: number;
  response?: ReplyBody;
  rawHeaders?: Record<string, string | string[]>;
  /** The reply headers, if there is no `rawHeaders`. */
  headers?: ReplyHeaders;
}

/**
 * A mode of `nock.back`. 'record' and 'update' are not supported, and throw.
 *
 * @example nock.back.setMode('lockdown')
 */
export type BackMode = 'wild' | 'dryrun' | 'record' | 'update' | 'lockdown';

/**
 * Plays the fixtures in the folder `fixtures`.
 *
 * @example const { nockDone } = await nock.back('users.json')
 */
export interface Back {
  (fixture: string, run: (nockDone: () => void) => void): void;
  (fixture: string, options: BackOptions, run: (nockDone: () => void) => void): void;
  (fixture: string, options?: BackOptions): Promise<{ nockDone: () => void; context: BackContext }>;
  fixtures: string;
  currentMode: BackMode;
  setMode(mode: BackMode): void;
}

/**
 * What `context.query()` says about one interceptor of a fixture.
 *
 * @example const isUsed = ({ counter }: nock.InterceptorSurface) => counter === 0
 */
export interface InterceptorSurface {
  method: string;
  basePath: string;
  uri: string;
  path: string;
  queries?: string;
  statusCode: number;
  body: string;
  counter: number;
  optional: boolean;
}

/**
 * The fixture that `nock.back` has loaded.
 *
 * @example (await nock.back('users.json')).context.assertScopesFinished()
 */
export interface BackContext {
  isLoaded: boolean;
  scopes: Scope[];
  /** As in nock, this is a function at run time. */
  query: InterceptorSurface[];
  assertScopesFinished(): void;
}

/**
 * Changes a fixture while it is loaded.
 *
 * @example await nock.back('users.json', { after: (scope) => scope.persist() })
 */
export interface BackOptions {
  before?: (definition: Definition) => void;
  after?: (scope: Scope) => void;
  /** Used only when recording, so never called. */
  afterRecord?: (definitions: Definition[]) => Definition[] | string;
  /** Used only when recording, so never read. */
  recorder?: RecorderOptions;
}

export interface Nock {
  (origin: string | RegExp | Url | URL, options?: Options): Scope;
  /** Switches interception on again after `restore()`. It throws if it is already on. */
  activate(): void;
  /** Switches interception off. The interceptors stay. */
  restore(): void;
  /** Whether interception is on. */
  isActive(): boolean;
  /** Removes all interceptors. The rule for net connects stays. */
  cleanAll(): void;
  /** Removes one interceptor. The result is true if its origin had any. */
  removeInterceptor(target: Interceptor | (RequestOptions & { proto?: string })): boolean;
  /** Cancels the delays that are running. Their requests get no response. */
  abortPendingRequests(): void;
  /** Whether no interceptor is pending. */
  isDone(): boolean;
  /** Lists the interceptors that must still be used. */
  pendingMocks(): string[];
  /** Lists the interceptors that can still answer, including optional and persistent ones. */
  activeMocks(): string[];
  /** Blocks requests to every origin that has no interceptor. */
  disableNetConnect(): void;
  /** Lets requests reach the hosts whose `host:port` matches, or all hosts. Each call replaces the last. */
  enableNetConnect(matcher?: string | RegExp | ((host: string) => boolean)): void;
  /** Declares an interceptor for each definition. */
  define(definitions: Definition[]): Scope[];
  /** Declares the interceptors of a fixture file. */
  load(path: string): Scope[];
  /** Reads a fixture file, and declares nothing. */
  loadDefs(path: string): Definition[];
  /** Plays fixtures. */
  back: Back;
  /** Emits `no match` for each request that nothing matches. */
  emitter: NodeJS.EventEmitter;
  /** Not supported: each method throws. Record with `server.replay()`. */
  recorder: Recorder;
}
