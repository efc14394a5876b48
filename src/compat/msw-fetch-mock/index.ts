import '../../../matchers/declarations.ts';
import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import { hasMethod } from '../../base/validation.ts';
import type { CallRecord } from '../../engine/call.ts';
import type { Mock } from '../../engine/mock.ts';
import type { ScopeRules } from '../../engine/scope.ts';
import { markAsSubject } from '../../engine/subject.ts';
import { compare } from '../../pattern/compare.ts';
import { failingPlan } from '../../reply/plan.ts';
import { requestLine } from '../../report/call-line.ts';
import { PLAIN } from '../../report/style.ts';
import { literal } from '../../report/suggestion.ts';
import { unusedLines } from '../../report/unused.ts';
import { copyBytes } from '../../request/bytes.ts';
import type { WireRequest } from '../../request/wire.ts';
import { applyOptions } from '../../server/server.ts';
import { intercept } from '../../transport/interception.ts';
import { otherMock } from '../../transport/other-mocks.ts';
import { dropInScope } from '../scope.ts';
import { logOf, MockCallHistory } from './history.ts';
import {
  createInterceptor,
  type InterceptOptions,
  type MockInterceptor,
  type Owner,
  type Target,
  type TextMatcher,
} from './interceptor.ts';

export type { CallHistoryFilterCriteria, MockCallHistory, MockCallHistoryLog } from './history.ts';
export type { InterceptOptions, MockInterceptor, MockReplyChain, ReplyOptions } from './interceptor.ts';

export type OnUnhandledRequest =
  'error' | 'warn' | 'bypass' | ((request: Request, print: { warning(): void; error(): void }) => void);

export interface ActivateOptions {
  onUnhandledRequest?: OnUnhandledRequest;
}

export interface MockPool {
  intercept(options: InterceptOptions): MockInterceptor;
}

export interface PendingInterceptor {
  origin: string;
  path: string;
  method: string;
  consumed: boolean;
  times: number;
  timesInvoked: number;
  persist: boolean;
}

/** All three adapters lead to the one engine. They differ only in whether they bring an msw server or worker. */
export class NodeMswAdapter {
  readonly msw: object | undefined;

  constructor(msw?: object) {
    this.msw = msw;
  }
}

export class BrowserMswAdapter extends NodeMswAdapter {}

export class NativeFetchAdapter extends NodeMswAdapter {}

/** msw 1, whose handlers only msw itself can run. */
class LegacyAdapter extends NodeMswAdapter {}

function asRequest({ url, method, headers, body }: WireRequest): Request {
  const init = {
    method,
    headers: headers as [string, string][],
    body: body?.length && method !== 'GET' ? copyBytes(body) : null,
  };
  return new (ambient('Request'))(url, init);
}

/** A drop-in for the class of msw-fetch-mock. */
export class FetchMock {
  readonly calls: MockCallHistory;
  readonly #adapter: NodeMswAdapter | undefined;
  readonly #owner: Owner;
  readonly #unlisted = new WeakSet<CallRecord>();
  #isRecording = true;
  #netConnect: TextMatcher | undefined;
  #onUnhandled: OnUnhandledRequest = 'error';
  #release: (() => void) | undefined;

  constructor(adapter?: NodeMswAdapter) {
    const scope = dropInScope({
      unmatched: (wire) => this.#unmatched(wire),
      suggest: ({ wire, origin, path }) =>
        `fetchMock.get(${literal(origin)}).intercept({ path: ${literal(path)}, method: ${literal(wire.method)} }).reply(200);`,
    });
    this.#adapter = adapter;
    this.#owner = { scope, targets: new WeakMap(), defaultHeaders: {} };
    scope.callListeners.add((call) => this.#isRecording || this.#unlisted.add(call));
    const listed = (): CallRecord[] => scope.calls.filter((call) => call.mock && !this.#unlisted.has(call));
    this.calls = new MockCallHistory(
      () => listed().map(({ wire }) => logOf(wire)),
      () => scope.resetCalls(),
    );
    markAsSubject(this, () => scope);
    if (adapter?.msw && !(adapter instanceof LegacyAdapter)) applyOptions(scope, { msw: adapter.msw });
  }

  #unmatched(wire: WireRequest): ReturnType<NonNullable<ScopeRules['unmatched']>> {
    const { host } = new platform.web.URL(wire.url);
    const isLegacyServers = this.#adapter instanceof LegacyAdapter && this.#adapter.msw;
    let isBlocked = false;
    const print = {
      warning: (): void =>
        console.warn(`Warning: no interceptor matched ${requestLine(wire)}, so it goes to the network.`),
      error: (): void => {
        isBlocked = true;
      },
    };
    if (!isLegacyServers && (this.#netConnect === undefined || compare(this.#netConnect, host))) {
      const policy = this.#onUnhandled;
      if (typeof policy === 'function') policy(asRequest(wire), print);
      else if (policy !== 'bypass') print[policy === 'warn' ? 'warning' : 'error']();
    }
    if (!isBlocked) return { reply: undefined, fate: 'sent to the network' };
    return {
      reply: () => failingPlan(new TypeError(`Failed to fetch: no interceptor matched ${requestLine(wire)}`)),
      fate: 'rejected',
    };
  }

  #pending(): Mock[] {
    const { scope } = this.#owner;
    return scope.mocks().filter((mock) => scope.isPending(mock));
  }

  async activate({ onUnhandledRequest = 'error' }: ActivateOptions = {}): Promise<void> {
    if (typeof onUnhandledRequest !== 'function' && !['error', 'warn', 'bypass'].includes(onUnhandledRequest)) {
      throw new TypeError("onUnhandledRequest must be 'error', 'warn', 'bypass' or a function.");
    }
    if (!this.#adapter?.msw && !(this.#adapter instanceof NativeFetchAdapter) && otherMock()?.name === 'msw') {
      throw new Error('Another MSW server is already active. Pass it to createFetchMock(server).');
    }
    this.#onUnhandled = onUnhandledRequest;
    this.#release ??= intercept(() => this.#owner.scope);
  }

  deactivate(): void {
    this.#release?.();
    this.#release = undefined;
    this.reset();
  }

  get(origin: TextMatcher): MockPool {
    return { intercept: (options) => createInterceptor(this.#owner, { origin, options }) };
  }

  defaultReplyHeaders(headers: Record<string, string>): void {
    this.#owner.defaultHeaders = headers;
  }

  enableNetConnect(matcher: TextMatcher = () => true): void {
    this.#netConnect = matcher;
  }

  disableNetConnect(): void {
    this.#netConnect = undefined;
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
    this.#owner.defaultHeaders = {};
    this.calls.clear();
  }
}

/** Takes an msw server or worker to share; or, for msw 1, its `rest` and then the server. */
export function createFetchMock(mswOrRest?: object, legacyServer?: object): FetchMock {
  return new FetchMock(hasMethod(mswOrRest, 'post') ? new LegacyAdapter(legacyServer) : new NodeMswAdapter(mswOrRest));
}

export const fetchMock: FetchMock = new FetchMock();
