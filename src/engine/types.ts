import type { MockRequest, ValueRecord } from '../request/types.ts';

/**
 * A request that was made, and what became of it.
 *
 * @example const failed: Call[] = server.calls().filter(({ response }) => response?.status === 500)
 */
export interface Call extends MockRequest {
  /** False also where `catch()` answered. */
  matched: boolean;
  /** The name of the mock that answered, if it has one. */
  mock: string | undefined;
  /** There once the head was sent. Of a stream, `body` holds what the client has read so far. */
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
 * What `configure`, `server.configure` and `createServer` take.
 *
 * @example configure({ baseUrl: 'https://a.test/api', mustUse: 'all' })
 */
export interface Options {
  /**
   * `'fail'` (the default) rejects the request and fails the test, even if the code under test catches the error.
   * `'reject'` only rejects it. `'warn'` and `'passthrough'` let it reach the network.
   */
  onUnmatched?: Unmatched | ((request: MockRequest) => Unmatched);
  /** Which unused mocks fail the test. The default is `'counted'`. */
  mustUse?: 'counted' | 'all' | 'none';
  /** Resolves relative patterns and relative fetches. */
  baseUrl?: string | URL;
  /** Your own msw server or worker. Its handlers answer what no mock does. */
  msw?: MswServer;
  /** The largest request body, counted after decompression. The default is 64 MiB. */
  maxBodyBytes?: number;
  /**
   * Runs Node's own global `fetch` over a connection in memory. It is slower, but dispatchers, tracing and the headers
   * that fetch adds work as in production. The default is `false`.
   */
  nativeFetch?: boolean;
  /**
   * By media type: what gives the `body` of such a request, in patterns, diffs and calls.
   *
   * @example configure({ parsers: { 'text/csv': ({ text }) => text.split(',') } })
   */
  parsers?: { readonly [mediaType: string]: (request: MockRequest) => unknown };
}
