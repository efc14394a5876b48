import type { ContractOptions } from '../contract/types.ts';
import type { Call, MswHandler, Options } from '../engine/types.ts';
import type { ParamsOf } from '../pattern/param-types.ts';
import type { CallPattern, Pattern } from '../pattern/types.ts';
import type { ReplayOptions } from '../recording/types.ts';
import type { Reply } from '../reply/types.ts';
import type { MockStream } from '../sse/types.ts';
import type { MockSocket, MswSocketHandler } from '../websocket/types.ts';
import type { MockApi } from './api/types.ts';
import type { MockOptions } from './mock-options.ts';

/**
 * A mock, as `mocks()` and `pending()` list it.
 *
 * @example const labels = server.pending().map(({ label }: MockInfo) => label)
 */
export interface MockInfo {
  name: string | undefined;
  /** How failure messages refer to the mock, such as `'POST /orders'`. */
  label: string;
  times: number | undefined;
  /** How many requests it has answered in this test. */
  used: number;
}

/**
 * The type of `process.env`, including the keys that a framework declares. Without Node's types, it is a plain record.
 */
type ProcessEnv = typeof globalThis extends { process: { env: infer Env } } ? Env : Record<string, string | undefined>;

type Declare<Settings = MockOptions> = <Body = unknown, Url extends string = string>(
  pattern: Pattern<Body, Url>,
  reply?: Reply<Body, ParamsOf<Url>>,
  options?: Settings,
) => Server;

/**
 * A mock server. It holds mocks, and records the requests that it receives as calls. Every method is bound, so
 * `afterEach(server.reset)` and `new Client({ fetch: server.fetch })` work.
 *
 * @example const withSession = (api: Server) => api.get('/me', { body: { name: 'Ada' } })
 */
export interface Server {
  /**
   * Answers matching requests, whatever their method, unless the pattern names one. If several mocks match, those with
   * `once` or `times` answer first, in the order in which they were declared. Among the others, the mock that was
   * declared last answers.
   *
   * @example server.mock('POST /orders', { status: 201, body: { id: 7 } })
   */
  readonly mock: Declare;
  /**
   * Answers GET requests, as `mock` does.
   *
   * @example server.get('/users/:id', ({ params }) => ({ body: { id: params.id } }))
   */
  readonly get: Declare;
  /**
   * Answers POST requests, as `mock` does.
   *
   * @example server.post('/users', { status: 201, body: { id: 7 } })
   */
  readonly post: Declare;
  /**
   * Answers PUT requests, as `mock` does.
   *
   * @example server.put({ path: '/users/7', body: { name: 'Ada' } }, 204)
   */
  readonly put: Declare;
  /**
   * Answers PATCH requests, as `mock` does.
   *
   * @example server.patch('/users/:id', ({ body }) => ({ body }))
   */
  readonly patch: Declare;
  /**
   * Answers DELETE requests, as `mock` does.
   *
   * @example server.delete('/users/:id', 204)
   */
  readonly delete: Declare;
  /**
   * Answers HEAD requests, as `mock` does.
   *
   * @example server.head('/report.pdf', { headers: { etag: '"1"' } })
   */
  readonly head: Declare;
  /**
   * Answers OPTIONS requests, as `mock` does.
   *
   * @example server.options('/users', { headers: { allow: 'GET, POST' } })
   */
  readonly options: Declare;
  /**
   * Answers only the first matching request. The test fails if there is no such request.
   *
   * @example server.once('GET /health', 503).get('/health', 200)
   */
  readonly once: Declare<Omit<MockOptions, 'times'>>;
  /**
   * Answers every request that matches no mock. These requests count as unmatched, but do not fail the test.
   *
   * @example server.catch(404)
   */
  readonly catch: (reply?: Reply) => Server;
  /**
   * Lets matching requests reach the network, and records them with their responses.
   *
   * @example server.passthrough('http://localhost:9200/*')
   */
  readonly passthrough: (pattern: Pattern) => Server;
  /**
   * Accepts matching WebSocket connections. `protocol` defaults to the first subprotocol that the client offers. With
   * `keepOpen`, the sockets of a mock that is declared outside a test stay open between tests. With `autoPong: false`,
   * pings are not answered.
   *
   * @example server.websocket('wss://chat.test/rooms/:id', (socket) => socket.send({ type: 'welcome' }))
   */
  readonly websocket: (
    pattern: Pattern,
    onOpen?: (socket: MockSocket) => unknown,
    options?: Omit<MockOptions, 'contract'> & { protocol?: string; keepOpen?: boolean; autoPong?: boolean },
  ) => Server;
  /**
   * Answers with a stream of server-sent events. The stream stays open, so that the test can send events later.
   *
   * @example server.sse('/prices', (stream) => stream.send({ event: 'hello', data: 'v1' }))
   */
  readonly sse: (
    pattern: Pattern,
    onOpen?: (stream: MockStream) => unknown,
    options?: Omit<MockOptions, 'contract'>,
  ) => Server;
  /**
   * Adds msw handlers as mocks.
   *
   * @example server.use(http.get('https://a.test/me', () => HttpResponse.json({ name: 'Ada' })))
   */
  readonly use: (...handlers: (MswHandler | MswSocketHandler)[]) => Server;
  /**
   * Calls `run`, and answers its requests with the replies in order. Resolves to the result of `run`. Rejects if a
   * reply function throws, or if a reply is not used.
   *
   * @example
   * const load = () => fetch('https://a.test/users');
   * await server.scenario(() => load().then(load), 503, { body: [] });
   */
  readonly scenario: <Result>(run: () => Result, ...replies: Reply[]) => Promise<Awaited<Result>>;
  /**
   * Answers requests from a HAR file. The default is the test's own file in `__recordings__`. To record the file, run
   * the test with NEARMISS_RECORD=new.
   *
   * @example server.replay('checkout.har', { ignore: ['timestamp'] })
   */
  readonly replay: {
    (source?: string | URL | { log: object }, options?: ReplayOptions): Server;
    (options: ReplayOptions): Server;
  };
  /**
   * Validates requests and replies against an OpenAPI document, for calls to the servers that it lists. The test fails
   * if one of them does not match the document.
   *
   * @example server.contract('openapi.yaml', { answer: true })
   */
  readonly contract: (source: string | URL | object, options?: ContractOptions) => Server;
  /**
   * Returns typed methods for declaring mocks and building patterns. The compiler checks them against the `paths` type
   * that openapi-typescript generates.
   *
   * @example server.api<paths>('https://shop.test/v1').get('/orders/{id}', { body: { id: 7 } })
   */
  readonly api: <Paths>(baseUrl?: string | URL) => MockApi<Paths>;
  /**
   * Sets options for this test only.
   *
   * @example server.configure({ onUnmatched: 'reject' })
   */
  readonly configure: (options: Options) => Server;

  /**
   * Returns the matching calls, oldest first. Without a pattern, it returns all calls.
   *
   * @example expect(server.calls('POST /orders')).toMatchSnapshot()
   */
  readonly calls: {
    <Body = unknown>(pattern?: CallPattern<Body>): Call<Body>[];
    // This overload lets a wrapper of the server implement the method with a function that is not generic.
    (pattern?: CallPattern): Call[];
  };
  /**
   * Returns the last matching call, or undefined. Without a pattern, every call matches.
   *
   * @example expect(server.lastCall('POST /orders')?.body).toEqual({ qty: 2 })
   */
  readonly lastCall: {
    <Body = unknown>(pattern?: CallPattern<Body>): Call<Body> | undefined;
    (pattern?: CallPattern): Call | undefined;
  };
  /**
   * Returns true if at least one call matches. In assertions, prefer a matcher, whose failure message shows a diff.
   *
   * @example server.get('/me', () => (server.called('POST /login') ? 200 : 401))
   */
  readonly called: (pattern?: CallPattern) => boolean;
  /**
   * Resolves to the first matching call, even if it was made earlier. Rejects after `timeout` milliseconds (1,000 by
   * default). Fake timers do not affect the timeout.
   *
   * @example const { body } = await server.waitForCall('POST /events')
   */
  readonly waitForCall: {
    <Body = unknown>(pattern: CallPattern<Body>, options?: { timeout?: number }): Promise<Call<Body>>;
    (pattern: CallPattern, options?: { timeout?: number }): Promise<Call>;
  };
  /**
   * Resolves to the next matching WebSocket. Each socket is returned only once, so call this again to get a
   * reconnection.
   *
   * @example const socket = await server.waitForSocket('wss://chat.test/*')
   */
  readonly waitForSocket: (pattern?: CallPattern, options?: { timeout?: number }) => Promise<MockSocket>;
  /**
   * Resolves to the next matching stream of `sse()`. Each stream is returned only once, so call this again to get a
   * reconnection.
   *
   * @example const stream = await server.waitForStream('/prices')
   */
  readonly waitForStream: (pattern?: CallPattern, options?: { timeout?: number }) => Promise<MockStream>;
  /**
   * Resolves when every pending request has been answered. It does not wait for `delay: Infinity`, or for a stream to
   * end.
   *
   * @example await server.flush()
   */
  readonly flush: () => Promise<void>;
  /**
   * Returns all mocks in the order in which they were declared. Mocks that were declared outside the test come first.
   *
   * @example const used = server.mocks().filter(({ used }) => used > 0)
   */
  readonly mocks: () => MockInfo[];
  /**
   * Returns the mocks that were never used, or were used fewer times than their `times` option.
   *
   * @example expect(server.pending()).toEqual([])
   */
  readonly pending: () => MockInfo[];
  /**
   * Returns true if no mock is pending. With a name, it checks only the mocks of that name.
   *
   * @example expect(server.done('login')).toBe(true)
   */
  readonly done: (name?: string) => boolean;
  /**
   * Throws the errors that would fail the test if it ended now. The setup file runs this check after every test.
   *
   * @example afterEach(createServer().verify)
   */
  readonly verify: () => void;

  /**
   * Calls `resetMocks()` and `resetCalls()`. You do not need this between tests, because each test starts clean.
   *
   * @example server.reset()
   */
  readonly reset: () => void;
  /**
   * Removes the mocks, recordings, contracts and `catch()`, but keeps the calls. In a test, it also keeps everything
   * that was declared for the whole file.
   *
   * @example server.resetMocks()
   */
  readonly resetMocks: () => void;
  /**
   * Removes the recorded calls. Under Vitest and Jest, an earlier unmatched request or error still fails the test.
   *
   * @example server.resetCalls()
   */
  readonly resetCalls: () => void;

  /**
   * A `fetch` function that sends its requests to this server. Pass it to code that accepts a custom fetch.
   *
   * @example const response = await server.fetch('https://a.test/users')
   */
  readonly fetch: typeof fetch;
  /**
   * Opens a port on 127.0.0.1 until the test or file ends, and resolves to its URL.
   *
   * @example process.env.API_URL = await server.listen()
   */
  readonly listen: (options?: { port?: number }) => Promise<string>;
  /**
   * The URL that the server listens on. Reading it throws until `listen()` has resolved.
   *
   * @example await fetch(`${server.url}/users`)
   */
  readonly url: string;
  /**
   * The port that the server listens on. Reading it throws until `listen()` has resolved.
   *
   * @example process.env.API_PORT = String(server.port)
   */
  readonly port: number;
  /**
   * Resolves to a copy of `process.env` for a child process or worker thread. A Node process or worker that is started
   * with this copy sends its HTTP and WebSocket traffic to this server. So do its own children. In a browser, this
   * method throws.
   *
   * @example
   * const { spawn } = await import('node:child_process');
   * spawn('node', ['cli.js', 'whoami'], { env: await server.env() });
   */
  readonly env: () => Promise<ProcessEnv>;
  /**
   * Intercepts global fetch, node:http, node:http2, undici, XMLHttpRequest and WebSocket until `close()` is called.
   *
   * @example const api = createServer().intercept()
   */
  readonly intercept: () => Server;
  /**
   * Closes the port and undoes `intercept()`. Requests that are still waiting for a reply never get one.
   *
   * @example afterAll(createServer().intercept().close)
   */
  readonly close: () => Promise<void>;
}
