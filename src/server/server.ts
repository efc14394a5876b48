import { loadApi, loadSse, loadWebSocket } from '#features';
import { childEnv } from '#transports';
import { captureSite } from '../base/site.ts';
import { invalid } from '../base/validation.ts';
import { runAfterPass } from '../engine/after-pass.ts';
import { declareMock } from '../engine/declare.ts';
import type { Mock, MockDefinition } from '../engine/mock.ts';
import { addHandlers, isLinkHandler, linkReader } from '../engine/msw-handlers.ts';
import { readOptions } from '../engine/options.ts';
import { Scope } from '../engine/scope.ts';
import { markAsSubject } from '../engine/subject.ts';
import type { Options } from '../engine/types.ts';
import { assertMockName } from '../pattern/fields/outcome.ts';
import { prepareReply } from '../reply/prepare.ts';
import { mockLabel } from '../report/mock-line.ts';
import { WORDING } from '../report/wording.ts';
import { urlOfPort } from '../request/url.ts';
import { fetchThrough } from '../transport/fetch/fetch.ts';
import { intercept } from '../transport/interception.ts';
import { bridgeMsw } from '../transport/msw/bridge.ts';
import { assertNoExtra, assertNoPattern } from './arguments.ts';
import { contract } from './contract.ts';
import { callReader, flush, search } from './history.ts';
import { listen, portOf } from './listen.ts';
import { replay } from './replay.ts';
import { scenario } from './scenario.ts';
import type { MockInfo, Server } from './types.ts';
import { verify } from './verify.ts';
import { waitForCall, waitForSocket, waitForStream } from './wait.ts';

/** The links of the named msw server, which may change at any time. */
function linksOfServer(scope: Scope): MockDefinition[] {
  const links = (scope.option('msw')?.listHandlers() ?? []).filter(isLinkHandler);
  return links.map((handler) => loadWebSocket().mockOfLink(handler));
}

export function applyOptions(scope: Scope, options: unknown): void {
  const settings = readOptions(options);
  Object.assign(scope.settings, settings);
  if (!settings.msw) return;
  linkReader.of(scope).read = linksOfServer;
  bridgeMsw(settings.msw, scope);
}

/** How many arguments each method takes. Undefined is for those that ignore what a runner passes. */
const TAKES: Record<string, number | undefined> = {
  catch: 1,
  replay: 2,
  contract: 2,
  api: 1,
  configure: 1,
  calls: 1,
  lastCall: 1,
  called: 1,
  waitForCall: 2,
  waitForSocket: 2,
  waitForStream: 2,
  done: 1,
  env: 0,
  mocks: 0,
  pending: 0,
  verify: undefined,
  reset: undefined,
  resetMocks: undefined,
  resetCalls: undefined,
};

function infoOf(scope: Scope, mock: Mock): MockInfo {
  return { name: mock.name, label: mockLabel(mock), times: mock.times, used: scope.used(mock) };
}

/** The public API of whichever scope `current` gives. `forRequest` is for a scope that must not throw. */
export function serverOf(current: () => Scope, forRequest: () => Scope = current): Server {
  const chain =
    <Args extends unknown[]>(act: (scope: Scope, ...args: Args) => void) =>
    (...args: Args): Server => {
      act(current(), ...args);
      return server;
    };
  const declare =
    (method?: string, once = false): Server['mock'] =>
    (pattern, reply, options, ...extra: unknown[]) => {
      if (extra.length)
        assertNoExtra(once ? 'once' : (method?.toLowerCase() ?? 'mock'), 3, [pattern, reply, options, ...extra]);
      // captureSite, written out: each frame less takes a tenth off the cost of declaring a mock.
      const limit = Error.stackTraceLimit;
      Error.stackTraceLimit = 2;
      const site = new Error();
      Error.stackTraceLimit = limit;
      declareMock(current(), { site, pattern, reply: prepareReply(reply), options, method, once });
      return server;
    };
  const server: Server = {
    mock: declare(),
    get: declare('GET'),
    post: declare('POST'),
    put: declare('PUT'),
    patch: declare('PATCH'),
    delete: declare('DELETE'),
    head: declare('HEAD'),
    options: declare('OPTIONS'),
    once: declare(undefined, true),
    passthrough(pattern, ...extra: unknown[]) {
      assertNoExtra('passthrough', 1, [pattern, ...extra]);
      declareMock(current(), { site: captureSite(), pattern, reply: undefined });
      return server;
    },
    catch: chain((scope, reply?: unknown) => {
      scope.fallback = prepareReply(reply);
    }),
    websocket(pattern, onOpen, options, ...extra: unknown[]) {
      assertNoExtra('websocket', 3, [pattern, onOpen, options, ...extra]);
      loadWebSocket().declareSocket(current(), captureSite(), pattern, onOpen, options);
      return server;
    },
    sse(pattern, onOpen, options, ...extra: unknown[]) {
      assertNoExtra('sse', 3, [pattern, onOpen, options, ...extra]);
      loadSse().declareStream(current(), captureSite(), pattern, onOpen, options);
      return server;
    },
    use: chain((scope, ...handlers: unknown[]) => {
      addHandlers(
        scope,
        handlers.filter((handler) => !isLinkHandler(handler)),
      );
      for (const handler of handlers.filter(isLinkHandler).reverse())
        scope.add(loadWebSocket().mockOfLink(handler, captureSite()));
    }),
    replay: chain(replay),
    contract: chain(contract),
    api: (baseUrl) =>
      loadApi().createApi(baseUrl, (site, pattern, reply, options) => {
        declareMock(current(), { site, pattern, reply: prepareReply(reply), options });
      }) as never,
    configure: chain(applyOptions),
    scenario: (run, ...replies) => scenario(current(), run, replies) as Promise<never>,

    calls: (pattern?: unknown) =>
      search(current(), pattern, (calls, test) => calls.filter(test)).map(callReader(current(), pattern)),
    lastCall(pattern?: unknown) {
      const call = search(current(), pattern, (calls, test) => calls.findLast(test));
      return call && callReader(current(), pattern)(call);
    },
    called: (pattern) => search(current(), pattern, (calls, test) => calls.some(test)),
    waitForCall: (pattern: unknown, options?: { timeout?: number }) => waitForCall(current(), pattern, options),
    waitForSocket: (pattern, options) => waitForSocket(current(), pattern, options),
    waitForStream: (pattern, options) => waitForStream(current(), pattern, options),
    flush: () => flush(current()),
    mocks() {
      const scope = current();
      return scope.mocks().map((mock) => infoOf(scope, mock));
    },
    pending() {
      const scope = current();
      return scope.mocks().flatMap((mock) => (scope.isPending(mock) ? [infoOf(scope, mock)] : []));
    },
    done(name) {
      const scope = current();
      if (name !== undefined && typeof name !== 'string')
        throw invalid('The argument of done()', 'the name of a mock', name);
      if (name !== undefined) assertMockName(name, scope.mockNames());
      return !scope.mocks().some((mock) => scope.isPending(mock) && (name === undefined || mock.name === name));
    },
    verify: () => verify(current()),

    reset() {
      current().resetMocks();
      current().resetCalls();
    },
    resetMocks: () => current().resetMocks(),
    resetCalls: () => current().resetCalls(),

    fetch: (input, init) => fetchThrough(forRequest, input, init),
    listen: (options) => listen(current(), options),
    env: () => childEnv(current(), captureSite()),
    get url() {
      return urlOfPort(portOf(current()));
    },
    get port() {
      return portOf(current());
    },
    intercept: chain((scope) => {
      // A runner's scopes have the traffic already.
      if (!scope.hooks.isReported) scope.cleanups.add(intercept(() => scope));
    }),
    async close() {
      const scope = current();
      // Under a runner, that waits for the test's result.
      const passing = scope.hooks.isReported ? [] : runAfterPass(scope);
      await scope.release();
      for (const error of await passing) throw error;
    },
  };
  for (const [name, takes] of Object.entries(TAKES)) {
    const method = Reflect.get(server, name) as (...args: unknown[]) => unknown;
    // With no parameters, since a runner reads those of a hook: `afterEach(server.reset)`.
    Reflect.set(server, name, function () {
      // biome-ignore lint/complexity/noArguments: see above
      const args = [...arguments];
      if (takes === undefined) assertNoPattern(name, args[0]);
      else assertNoExtra(name, takes, args);
      return method(...args);
    });
  }
  // They throw before listen(), which must not break a runner that prints the server.
  Object.defineProperties(server, { url: { enumerable: false }, port: { enumerable: false } });
  markAsSubject(server, current);
  return server;
}

/**
 * Creates a server that needs no test runner, and changes nothing global. Send requests to it with its `fetch`,
 * `listen()` or `intercept()`. At the end, call `verify()` and `close()`.
 *
 * @example
 * const api = createServer().get('https://a.test/ping', 'pong');
 * await api.fetch('https://a.test/ping');
 * api.verify();
 */
export function createServer(options: Options = {}): Server {
  const scope = new Scope(WORDING);
  applyOptions(scope, options);
  return serverOf(() => scope);
}
