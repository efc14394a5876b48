import type { ContractOptions } from '../contract/types.ts';
import type { Call, MswHandler, Options } from '../engine/types.ts';
import type { CallPattern, Pattern } from '../pattern/types.ts';
import type { ReplayOptions } from '../recording/types.ts';
import type { Reply } from '../reply/types.ts';
import type { MockStream } from '../sse/types.ts';
import type { MockSocket, MswSocketHandler } from '../websocket/types.ts';

/**
 * The third argument of a mock.
 *
 * @example server.get('/health', 503, { times: 2, name: 'outage' })
 */
export interface MockOptions {
  /** Answers this many requests, before mocks with no count. */
  times?: number;
  /** For `done(name)`, the `mock` field of patterns, and messages. */
  name?: string;
  /** `false` exempts its calls from `server.contract`. */
  contract?: boolean;
}

/**
 * A mock, as `mocks()` and `pending()` list it.
 *
 * @example const labels = server.pending().map(({ label }: MockInfo) => label)
 */
export interface MockInfo {
  name: string | undefined;
  /** As messages show it, such as `'POST /orders'`. */
  label: string;
  times: number | undefined;
  /** How many requests it has answered in this test. */
  used: number;
}

type Declare = (pattern: Pattern, reply?: Reply, options?: MockOptions) => Server;

/**
 * Mocks and the calls that they got. Every method is bound, so `afterEach(server.reset)` and
 * `new Client({ fetch: server.fetch })` work.
 *
 * @example const withSession = (api: Server) => api.get('/me', { body: { name: 'Ada' } })
 */
export interface Server {
  /**
   * Answers requests of any method. Counted mocks answer first, in the order declared; then the latest declared.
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
   * Answers one request. The test fails if none comes.
   *
   * @example server.once('GET /health', 503).get('/health', 200)
   */
  readonly once: (pattern: Pattern, reply?: Reply, options?: Omit<MockOptions, 'times'>) => Server;
  /**
   * Answers what nothing matched. Such a call does not fail the test.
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
   * Accepts WebSockets. `protocol` defaults to the first that the client offers. With `keepOpen`, the sockets of a file's
   * mock stay open from one test to the next. `autoPong: false` leaves pings unanswered.
   *
   * @example server.websocket('wss://chat.test/rooms/:id', (socket) => socket.send({ type: 'welcome' }))
   */
  readonly websocket: (
    pattern: Pattern,
    onOpen?: (socket: MockSocket) => unknown,
    options?: Omit<MockOptions, 'contract'> & { protocol?: string; keepOpen?: boolean; autoPong?: boolean },
  ) => Server;
  /**
   * Answers with an event stream that stays open, for the test to send events on.
   *
   * @example server.sse('/prices', (stream) => stream.send({ event: 'hello', data: 'v1' }))
   */
  readonly sse: (
    pattern: Pattern,
    onOpen?: (stream: MockStream) => unknown,
    options?: Omit<MockOptions, 'contract'>,
  ) => Server;
  /**
   * Takes msw handlers as mocks.
   *
   * @example server.use(http.get('https://a.test/me', () => HttpResponse.json({ name: 'Ada' })))
   */
  readonly use: (...handlers: (MswHandler | MswSocketHandler)[]) => Server;
  /**
   * Gives one reply to each request that `run` makes, in order. Rejects if a reply throws or is left unused.
   *
   * @example
   * const load = () => fetch('https://a.test/users');
   * await server.scenario(() => load().then(load), 503, { body: [] });
   */
  readonly scenario: <Result>(run: () => Result, ...replies: Reply[]) => Promise<Awaited<Result>>;
  /**
   * Answers from a HAR file, by default the test's own under `__recordings__`. NEARMISS_RECORD=new records it.
   *
   * @example server.replay('checkout.har', { ignore: ['timestamp'] })
   */
  readonly replay: {
    (source?: string | URL | { log: object }, options?: ReplayOptions): Server;
    (options: ReplayOptions): Server;
  };
  /**
   * Holds every call under an OpenAPI document's servers, and its reply, to that document. A breach fails the test.
   *
   * @example server.contract('openapi.yaml', { answer: true })
   */
  readonly contract: (source: string | URL | object, options?: ContractOptions) => Server;
  /**
   * Sets options for this test only.
   *
   * @example server.configure({ onUnmatched: 'reject' })
   */
  readonly configure: (options: Options) => Server;

  /**
   * The calls so far, oldest first: all, or those that match.
   *
   * @example expect(server.calls('POST /orders')).toMatchSnapshot()
   */
  readonly calls: (pattern?: CallPattern) => Call[];
  /**
   * The latest call, or the latest that matches.
   *
   * @example expect(server.lastCall('POST /orders')?.body).toEqual({ qty: 2 })
   */
  readonly lastCall: (pattern?: CallPattern) => Call | undefined;
  /**
   * Whether there is a call, or one that matches. In an assertion, a matcher explains more.
   *
   * @example server.get('/me', () => (server.called('POST /login') ? 200 : 401))
   */
  readonly called: (pattern?: CallPattern) => boolean;
  /**
   * The first matching call, made already or within `timeout` real milliseconds (1,000 by default).
   *
   * @example const { body } = await server.waitForCall('POST /events')
   */
  readonly waitForCall: (pattern: CallPattern, options?: { timeout?: number }) => Promise<Call>;
  /**
   * The next matching socket that no earlier wait took, so a second wait gives the reconnection.
   *
   * @example const socket = await server.waitForSocket('wss://chat.test/*')
   */
  readonly waitForSocket: (pattern?: CallPattern, options?: { timeout?: number }) => Promise<MockSocket>;
  /**
   * The next matching stream of `sse()` that no earlier wait took, so a second wait gives the reconnection.
   *
   * @example const stream = await server.waitForStream('/prices')
   */
  readonly waitForStream: (pattern?: CallPattern, options?: { timeout?: number }) => Promise<MockStream>;
  /**
   * Resolves when every request under way has been answered.
   *
   * @example await server.flush()
   */
  readonly flush: () => Promise<void>;
  /**
   * Every mock in the order declared, the file's first.
   *
   * @example const used = server.mocks().filter(({ used }) => used > 0)
   */
  readonly mocks: () => MockInfo[];
  /**
   * The mocks that were never used, or used less than their count.
   *
   * @example expect(server.pending()).toEqual([])
   */
  readonly pending: () => MockInfo[];
  /**
   * True if nothing is pending, or nothing of that name.
   *
   * @example expect(server.done('login')).toBe(true)
   */
  readonly done: (name?: string) => boolean;
  /**
   * Throws what would fail the test now. The setup file does this after every test.
   *
   * @example afterEach(createServer().verify)
   */
  readonly verify: () => void;

  /**
   * Does `resetMocks()` and `resetCalls()`. The setup file starts each test afresh without it.
   *
   * @example server.reset()
   */
  readonly reset: () => void;
  /**
   * Removes the mocks, recordings, contracts and `catch()`, and keeps the calls. In a test, the file's stay.
   *
   * @example server.resetMocks()
   */
  readonly resetMocks: () => void;
  /**
   * Empties the history. Under a runner, an unmatched call or an error still fails the test.
   *
   * @example server.resetCalls()
   */
  readonly resetCalls: () => void;

  /**
   * A fetch that goes to this server, to inject.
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
   * The URL of the port. Throws before `listen()` has resolved.
   *
   * @example await fetch(`${server.url}/users`)
   */
  readonly url: string;
  /**
   * The number of the port. Throws before `listen()` has resolved.
   *
   * @example process.env.API_PORT = String(server.port)
   */
  readonly port: number;
  /**
   * Takes the traffic of global fetch, node:http, node:http2, undici, XMLHttpRequest and WebSocket until `close()`.
   *
   * @example const api = createServer().intercept()
   */
  readonly intercept: () => Server;
  /**
   * Closes the port, drops waiting requests and restores what `intercept()` changed.
   *
   * @example afterAll(createServer().intercept().close)
   */
  readonly close: () => Promise<void>;
}
