import '../../../matchers/declarations.ts';
import { hasMethod } from '../../base/validation.ts';
import type { Mock } from '../../engine/mock.ts';
import { requestHandlersOf } from '../../engine/msw-handlers.ts';
import { markAsSubject } from '../../engine/subject.ts';
import type { MswHandler } from '../../engine/types.ts';
import { matches } from '../../pattern/compiled.ts';
import { PLAIN } from '../../report/style.ts';
import { literal } from '../../report/suggestion.ts';
import { unusedLines } from '../../report/unused.ts';
import type { Reading } from '../../request/reading.ts';
import { applyOptions } from '../../server/server.ts';
import { intercept } from '../../transport/interception.ts';
import { otherMock } from '../../transport/other-mocks.ts';
import { dropInScope } from '../scope.ts';
import {
  adapterOf,
  BrowserMswAdapter,
  isWorker,
  LegacyAdapter,
  type MswAdapter,
  NativeFetchAdapter,
  NodeMswAdapter,
  needsHandlers,
  type SetupServerLike,
  type SetupWorkerLike,
} from './adapters.ts';
import { dataOf } from './call-log.ts';
import { handlerOf, legacyHandlerOf } from './handlers.ts';
import { MockCallHistory } from './history.ts';
import { createInterceptor, type MockPool, type Owner } from './interceptor.ts';
import { NetConnect, type OnUnhandledRequest } from './net-connect.ts';
import type { Target, TextMatcher } from './pattern.ts';

export {
  BrowserMswAdapter,
  type MswAdapter,
  NativeFetchAdapter,
  NodeMswAdapter,
  type SetupServerLike,
} from './adapters.ts';
export { MockCallHistoryLog, type MockCallHistoryLogData } from './call-log.ts';
export type { HandlerFactory } from './handlers.ts';
export { type CallHistoryFilterCriteria, MockCallHistory } from './history.ts';
export type {
  MockInterceptor,
  MockPool,
  MockReplyChain,
  ReplyCallback,
  ReplyOptions,
  SingleReplyCallback,
  SingleReplyResult,
} from './interceptor.ts';
export type { OnUnhandledRequest } from './net-connect.ts';
export type { InterceptOptions } from './pattern.ts';

/**
 * The options of `activate()`.
 *
 * @example await fetchMock.activate({ onUnhandledRequest: 'warn' })
 */
export interface ActivateOptions {
  onUnhandledRequest?: OnUnhandledRequest;
  /** Has no effect. */
  timeout?: number;
  /** Has no effect. */
  forceConnectionClose?: boolean;
}

/**
 * An interceptor that has not been used up.
 *
 * @example const paths = fetchMock.pendingInterceptors().map(({ path }: PendingInterceptor) => path)
 */
export interface PendingInterceptor {
  origin: string;
  path: string;
  method: string;
  consumed: boolean;
  times: number;
  timesInvoked: number;
  persist: boolean;
}

/**
 * A drop-in for the class of msw-fetch-mock.
 *
 * @example await new FetchMock(setupServer()).activate()
 */
export class FetchMock {
  readonly calls: MockCallHistory;
  readonly #adapter: MswAdapter;
  readonly #owner: Owner;
  readonly #net = new NetConnect();
  /** The handlers that a shared server had when each interceptor was added. */
  readonly #earlierHandlers = new WeakMap<Mock, Set<MswHandler>>();
  #isRecording = true;
  #release: (() => void) | undefined;

  constructor(serverOrAdapter?: MswAdapter | SetupServerLike | SetupWorkerLike) {
    const adapter = adapterOf(serverOrAdapter);
    const usesHandlers = needsHandlers(adapter);
    const scope = dropInScope({
      unmatched: (wire) => this.#net.unmatched(wire),
      takesOwnPort: (url) => !this.#net.allows(url),
      handlersAhead: (reading) => this.#newerHandlers(reading),
      isBehindMsw: () => usesHandlers && otherMock()?.name === 'msw',
      suggest: ({ wire, origin, path }) =>
        `fetchMock.get(${literal(origin)}).intercept({ path: ${literal(path)}, method: ${literal(wire.method)} }).reply(200);`,
    });
    const onReply = (mock: Mock): void => {
      if (!usesHandlers) this.#earlierHandlers.set(mock, new Set(requestHandlersOf(scope.option('msw'))));
      else if (adapter instanceof LegacyAdapter) adapter.use(legacyHandlerOf(scope, mock, adapter.rest));
      else adapter.use(handlerOf(scope, mock));
    };
    this.#adapter = adapter;
    this.#owner = { scope, targets: new WeakMap(), defaultHeaders: {}, onReply };
    this.calls = new MockCallHistory(() => scope.resetCalls());
    scope.callListeners.add(({ mock, wire }) => mock && this.#isRecording && this.calls.record(dataOf(wire)));
    markAsSubject(this, () => scope);
    if (!usesHandlers && adapter instanceof NodeMswAdapter && adapter.msw) applyOptions(scope, { msw: adapter.msw });
  }

  /**
   * Returns the msw handlers that were added after the matching interceptor. They run first, because msw-fetch-mock
   * adds each interceptor as a handler, and msw prefers the newest handler.
   */
  #newerHandlers(reading: Reading): MswHandler[] {
    const { scope } = this.#owner;
    const handlers = requestHandlersOf(scope.option('msw'));
    if (!handlers.length) return [];
    const mock = scope.table.all.find((own) => !scope.isUsedUp(own) && matches(own.pattern, reading));
    return mock ? handlers.filter((handler) => !this.#earlierHandlers.get(mock)?.has(handler)) : [];
  }

  #pending(): Mock[] {
    const { scope } = this.#owner;
    return scope.mocks().filter((mock) => scope.isPending(mock));
  }

  async activate({ onUnhandledRequest = 'error' }: ActivateOptions = {}): Promise<void> {
    if (typeof onUnhandledRequest !== 'function' && !['error', 'warn', 'bypass'].includes(onUnhandledRequest)) {
      throw new TypeError("onUnhandledRequest must be 'error', 'warn', 'bypass' or a function.");
    }
    const adapter = this.#adapter;
    const hasNoServer = adapter instanceof NodeMswAdapter && !adapter.msw && !(adapter instanceof NativeFetchAdapter);
    if (hasNoServer && otherMock()?.name === 'msw')
      throw new Error('Another MSW server is already active. Pass it to createFetchMock(server).');
    this.#net.policy = onUnhandledRequest;
    if (this.#release) return;
    this.#release = intercept(() => this.#owner.scope);
    await adapter.activate({
      // If msw runs in this process, its unhandled requests reach the engine next. The engine then applies the policy.
      onUnhandledRequest: (request, print) => otherMock() ?? this.#net.applyPolicy(request.url, () => request, print),
    });
  }

  deactivate(): void {
    this.reset();
    this.#adapter.deactivate();
    this.#release?.();
    this.#release = undefined;
  }

  get(origin: TextMatcher): MockPool {
    return { intercept: (options) => createInterceptor(this.#owner, { origin, options }) };
  }

  defaultReplyHeaders(headers: Record<string, string>): void {
    this.#owner.defaultHeaders = headers;
  }

  enableNetConnect(matcher: TextMatcher = () => true): void {
    this.#net.hosts = matcher;
  }

  disableNetConnect(): void {
    this.#net.hosts = undefined;
  }

  pendingInterceptors(): PendingInterceptor[] {
    return this.#pending().map((mock) => {
      const { origin, options } = this.#owner.targets.get(mock) as Target;
      const timesInvoked = this.#owner.scope.used(mock);
      return {
        origin: String(origin),
        path: String(options.path),
        method: options.method ?? 'GET',
        consumed: false,
        times: mock.times ?? 1,
        timesInvoked,
        persist: mock.times === undefined,
      };
    });
  }

  assertNoPendingInterceptors(): void {
    const pending = this.#pending();
    if (pending.length)
      throw new Error(['Pending interceptor(s):', ...unusedLines(this.#owner.scope, pending, PLAIN, true)].join('\n'));
  }

  getCallHistory(): MockCallHistory {
    return this.calls;
  }

  clearCallHistory(): void {
    this.calls.clear();
  }

  clearAllCallHistory(): void {
    this.calls.clear();
  }

  enableCallHistory(): void {
    this.#isRecording = true;
  }

  disableCallHistory(): void {
    this.#isRecording = false;
  }

  reset(): void {
    this.#owner.scope.resetMocks();
    if (needsHandlers(this.#adapter) && !(this.#adapter instanceof LegacyAdapter)) this.#adapter.resetHandlers();
    this.#owner.defaultHeaders = {};
    this.calls.clear();
  }
}

/**
 * Creates a `FetchMock` that shares an msw server or worker. For msw 1, pass `rest` first and the server second.
 *
 * @example const shared = createFetchMock(setupServer())
 */
export function createFetchMock(mswOrRest?: object, legacyServer?: object): FetchMock {
  if (hasMethod(mswOrRest, 'post')) return new FetchMock(new LegacyAdapter(mswOrRest, legacyServer));
  return new FetchMock(isWorker(mswOrRest) ? new BrowserMswAdapter(mswOrRest) : new NodeMswAdapter(mswOrRest));
}

/**
 * A drop-in for the ready-made instance of msw-fetch-mock.
 *
 * @example
 * await fetchMock.activate();
 * fetchMock.get('https://a.test').intercept({ path: '/users' }).reply(200, []);
 */
export const fetchMock: FetchMock = new FetchMock();
