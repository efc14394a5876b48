import type { MockRequest, ValueRecord } from '../request/types.ts';

/**
 * A recorded request, with its response or error.
 *
 * @example const failed: Call[] = server.calls().filter(({ response }) => response?.status === 500)
 */
export interface Call<Body = unknown> extends MockRequest<Body> {
  /** Whether a mock matched the request. It is false for a request that `catch()` answered. */
  matched: boolean;
  /** The name of the mock that answered, if it has one. */
  mock: string | undefined;
  /** Set once the status and headers have been sent. For a stream, `body` is what the client has read so far. */
  response?: { status: number; headers: ValueRecord; body: unknown };
  error?: unknown;
}

type Unmatched = 'fail' | 'reject' | 'warn' | 'passthrough';

/** An http or graphql handler of msw 2 or 3. */
export interface MswHandler {
  readonly info: { readonly header: string };
  run(args: never): Promise<unknown>;
}

/** What `setupServer()` or `setupWorker()` of msw 2 or 3 returns. */
export interface MswServer {
  use(...handlers: never[]): void;
  resetHandlers(...handlers: never[]): void;
  listHandlers(): readonly object[];
}

/**
 * The options of `configure`, `server.configure` and `createServer`.
 *
 * @example configure({ baseUrl: 'https://a.test/api', mustUse: 'all' })
 */
export interface Options {
  /**
   * What happens to a request that matches no mock. `'fail'` (the default) rejects the request and fails the test, even
   * if the code under test catches the error. `'reject'` only rejects it. `'warn'` and `'passthrough'` send it to the
   * network.
   */
  onUnmatched?: Unmatched | ((request: MockRequest) => Unmatched);
  /** Which unused mocks fail the test. The default, `'counted'`, checks only mocks with `once` or `times`. */
  mustUse?: 'counted' | 'all' | 'none';
  /** The base URL of relative patterns and relative fetches. Its path is kept. */
  baseUrl?: string | URL;
  /** Your own msw server or worker. Its handlers answer the requests that no mock matches. */
  msw?: MswServer;
  /** The largest request body, counted after decompression. The default is 64 MiB. */
  maxBodyBytes?: number;
  /**
   * Runs Node's own global `fetch` over a connection in memory. It is slower, but dispatchers, tracing and the headers
   * that fetch adds work as in production. The default is `false`.
   */
  nativeFetch?: boolean;
  /**
   * Parsers for request bodies, by media type. A parser's result becomes the `body` in patterns, diffs and calls.
   *
   * @example configure({ parsers: { 'text/csv': ({ text }) => text.split(',') } })
   */
  parsers?: { readonly [mediaType: string]: (request: MockRequest) => unknown };
}
