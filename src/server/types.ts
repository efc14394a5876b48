import type { ContractOptions } from '../contract/types.ts';
import type { Call, MswHandler, Options } from '../engine/types.ts';
import type { CallPattern, Pattern } from '../pattern/types.ts';
import type { ReplayOptions } from '../recording/types.ts';
import type { Reply } from '../reply/types.ts';
import type { MockSocket, MswSocketHandler } from '../websocket/types.ts';

export interface MockOptions {
  /** Answers this many requests, before mocks with no count. */
  times?: number;
  /** For `done(name)`, the `mock` field of patterns, and messages. */
  name?: string;
  /** `false` exempts its calls from `server.contract`. */
  contract?: boolean;
}

export interface MockInfo {
  name: string | undefined;
  /** As messages show it, such as `'POST /orders'`. */
  label: string;
  times: number | undefined;
  /** How many requests it has answered in this test. */
  used: number;
}

type Declare = (pattern: Pattern, reply?: Reply, options?: MockOptions) => Server;

/** Every method is bound, so `afterEach(server.reset)` and `new Client({ fetch: server.fetch })` work. */
export interface Server {
  /**
   * Answers requests of any method. Counted mocks answer first, in the order declared; then the latest declared.
   *
   * @example server.mock('POST /orders', { status: 201, body: { id: 7 } })
   */
  readonly mock: Declare;
  readonly get: Declare;
  readonly post: Declare;
  readonly put: Declare;
  readonly patch: Declare;
  readonly delete: Declare;
  readonly head: Declare;
  readonly options: Declare;
  /** Answers one request. The test fails if none comes. */
  readonly once: (pattern: Pattern, reply?: Reply, options?: Omit<MockOptions, 'times'>) => Server;
  /** Answers what nothing matched. Such a call does not fail the test. */
  readonly catch: (reply?: Reply) => Server;
  /** Lets matching requests reach the network, and records them with their responses. */
  readonly passthrough: (pattern: Pattern) => Server;
  /**
   * Accepts WebSockets. `protocol` defaults to the first that the client offers.
   *
   * @example server.websocket('wss://chat.test/rooms/:id', (socket) => socket.send({ type: 'welcome' }))
   */
  readonly websocket: (
    pattern: Pattern,
    onOpen?: (socket: MockSocket) => unknown,
    options?: Omit<MockOptions, 'contract'> & { protocol?: string },
  ) => Server;
  /** Takes msw handlers as mocks. */
  readonly use: (...handlers: (MswHandler | MswSocketHandler)[]) => Server;
  /**
   * Gives one reply to each request that `run` makes, in order. Rejects if a reply throws or is left unused.
   *
   * @example await server.scenario(() => fetchWithRetry(url), 503, { body: { ok: true } })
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
  /** Sets options for this test only. */
  readonly configure: (options: Options) => Server;

  readonly calls: (pattern?: CallPattern) => Call[];
  readonly lastCall: (pattern?: CallPattern) => Call | undefined;
  readonly called: (pattern?: CallPattern) => boolean;
  /** The first matching call, made already or within `timeout` real milliseconds (1,000 by default). */
  readonly waitForCall: (pattern: CallPattern, options?: { timeout?: number }) => Promise<Call>;
  /**
   * The next matching socket that no earlier wait took, so a second wait gives the reconnection.
   *
   * @example const socket = await server.waitForSocket('wss://chat.test/*')
   */
  readonly waitForSocket: (pattern?: CallPattern, options?: { timeout?: number }) => Promise<MockSocket>;
  /** Resolves when every request under way has been answered. */
  readonly flush: () => Promise<void>;
  readonly mocks: () => MockInfo[];
  /** The mocks that were never used, or used less than their count. */
  readonly pending: () => MockInfo[];
  /** True if nothing is pending, or nothing of that name. */
  readonly done: (name?: string) => boolean;
  /** Throws what would fail the test now. The setup file does this after every test. */
  readonly verify: () => void;

  readonly reset: () => void;
  readonly resetMocks: () => void;
  readonly resetCalls: () => void;

  /** A fetch that goes to this server, to inject. */
  readonly fetch: typeof fetch;
  /** Opens a port on 127.0.0.1 until the test or file ends, and resolves to its URL. */
  readonly listen: (options?: { port?: number }) => Promise<string>;
  /** Throws before `listen()` has resolved. */
  readonly url: string;
  readonly port: number;
  /** Takes the traffic of global fetch, node:http, node:http2, undici and XMLHttpRequest until `close()`. */
  readonly intercept: () => Server;
  /** Closes the port, drops waiting requests and restores what `intercept()` changed. */
  readonly close: () => Promise<void>;
}
