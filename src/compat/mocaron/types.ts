import type { IncomingMessage } from 'node:http';

interface Query {
  [key: string]: undefined | string | Query | (string | Query)[];
}

/**
 * The options of `MockServer`. Port 0 selects a free port.
 *
 * @example new MockServer({ port: 3000 })
 */
export interface Options {
  port: number;
}

/**
 * A request, with the common properties of an Express request. Express does not need to be installed.
 *
 * @example mockServer.mock((request: Request) => request.get('x-tenant') === 'north', 200)
 */
export interface Request extends IncomingMessage {
  method: string;
  url: string;
  originalUrl: string;
  path: string;
  protocol: string;
  hostname: string;
  params: Record<string, string>;
  query: Query;
  body: Buffer | undefined;
  get(name: string): string | undefined;
  header(name: string): string | undefined;
}

/**
 * Fields that a request must have.
 *
 * @example mockServer.mock({ method: 'GET', path: '/users', query: { page: '2' } }, 200)
 */
export interface MatcherObj {
  method?: string;
  path?: string | RegExp;
  query?: Query;
  headers?: Record<string, string | undefined>;
  body?: string | object | null;
}

/**
 * The status, headers, body and delay of a response.
 *
 * @example mockServer.post('/users', { status: 201, body: { id: 7 } })
 */
export interface ResponseObj {
  status?: number;
  headers?: Record<string, string>;
  body?: string | object | null;
  delay?: number;
}

/**
 * Returns true if the mock should answer the request.
 *
 * @example const isAdmin: MatcherFn = ({ path }) => path.startsWith('/admin')
 */
export type MatcherFn = (request: Request) => boolean;

/**
 * Which requests a mock answers.
 *
 * @example const matchers: Matcher[] = [{ path: '/users' }, ({ method }) => method === 'HEAD']
 */
export type Matcher = MatcherObj | MatcherFn;

/**
 * Returns the response for a request.
 *
 * @example const echo: ResponseFn = ({ path }) => ({ body: { path } })
 */
export type ResponseFn = (request: Request) => ResponseObj | Promise<ResponseObj>;

/**
 * What a mock answers with.
 *
 * @example const responses: Response[] = [{ status: 204 }, ({ path }) => ({ body: path })]
 */
export type Response = ResponseObj | ResponseFn;

/**
 * The options of a mock. If several mocks match a request, the last one answers only if it has `overwrite`. Otherwise
 * the request gets a 404.
 *
 * @example mockServer.get('/users', 500, { overwrite: true })
 */
export interface MockOptions {
  overwrite?: boolean;
}

/**
 * A mock as it was declared.
 *
 * @example const matchers = mockServer.mocks().map(({ matcher }: Mock) => matcher)
 */
export interface Mock {
  matcher: Matcher;
  response: Response;
  options: MockOptions;
}

/**
 * A request, and the matcher of the mock that it matched.
 *
 * @example const paths = mockServer.calls().map(({ request }: Call) => request.path)
 */
export interface Call {
  request: Request;
  matcher: Matcher;
}

export type AnyMatcher = string | RegExp | Matcher;
