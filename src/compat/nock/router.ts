import { host } from '../../base/platform/host.ts';
import { captureSite, REQUEST_FRAMES, type Site, withSite } from '../../base/site.ts';
import type { CallRecord, Miss } from '../../engine/call.ts';
import { activeDropIn, type DropIn, type HostRule } from '../../engine/drop-in.ts';
import type { Mock } from '../../engine/mock.ts';
import { markMatched, NETWORK, policyFor, recordMiss } from '../../engine/routing.ts';
import { runningTests } from '../../engine/running-tests.ts';
import { Scope } from '../../engine/scope.ts';
import { failingPlan, type Plan } from '../../reply/plan.ts';
import { WORDING } from '../../report/wording.ts';
import type { WireRequest } from '../../request/wire.ts';
import { intercept } from '../../transport/interception.ts';
import { isListenPort } from '../../transport/skips-interception.ts';
import { requestView } from './client-request.ts';
import { netConnectError, noMatchError } from './errors.ts';
import { hostOf, originOf } from './origin.ts';
import type { Entry } from './path-index.ts';
import { isMatch, mayMatch } from './pattern.ts';
import { Playback } from './playback.ts';
import { Registry } from './registry.ts';
import { withInterceptors } from './report.ts';
import { NockRequest } from './request.ts';

export const isSwitchedOff = (): boolean => process.env.NOCK_OFF === 'true';

/** Connects the interceptors to the engine. With a setup file it joins the scope of each test, and otherwise it has its own. */
export class Router implements DropIn<Scope> {
  readonly registry = new Registry();
  readonly timers = new Set<() => void>();
  /** Takes the calls when there is no setup file. Every error reaches the client, so it keeps none. */
  readonly ownScope: Scope = new Scope(WORDING, { routing: { dropIn: this }, hooks: { onMiss() {}, onError() {} } });
  /** Tests `host:port`. Undefined until the user has called `enableNetConnect` or `disableNetConnect`. */
  allowsHost: ((host: string) => unknown) | undefined;
  private readonly emitter: NodeJS.EventEmitter;
  private release: (() => void) | undefined;

  constructor(emitter: NodeJS.EventEmitter) {
    this.emitter = emitter;
    Object.assign(this.ownScope.settings, { onUnmatched: 'reject', maxBodyBytes: 2 ** 31 - 1 });
  }

  get isActive(): boolean {
    return activeDropIn.get() === this;
  }

  activate(): void {
    if (this.isActive) return;
    activeDropIn.set(this);
    // A setup file that runs later takes over the traffic, and finds the drop-in as well.
    if (!runningTests.get()) this.release = intercept(() => this.ownScope);
  }

  restore(): void {
    activeDropIn.set(undefined);
    this.release?.();
    this.release = undefined;
  }

  cleanAll(): void {
    this.registry.clear();
    this.ownScope.resetCalls();
  }

  ruleFor(scope: Scope, url: string): HostRule {
    const origin = originOf(url);
    if (!isSwitchedOff()) {
      if (this.registry.groupFor(origin)) return 'mocked';
      if (this.allowsHost) return this.allowsHost(hostOf(origin)) ? 'allowed' : 'refused';
    }
    return scope === this.ownScope || scope.option('onUnmatched') === 'passthrough' ? 'allowed' : 'unlisted';
  }

  mayAnswer(scope: Scope, head: Omit<WireRequest, 'body'>): boolean {
    const request = new NockRequest({ ...head, body: undefined });
    const group = this.registry.groupFor(request.origin);
    if (!group) return this.ruleFor(scope, head.url) === 'allowed';
    return group.allowsUnmocked || Boolean(group.index.find(request.pathname, ({ state }) => mayMatch(state, request)));
  }

  private select(request: NockRequest): Entry | undefined {
    const group = this.registry.groupFor(request.origin);
    request.isMatching = true;
    try {
      return group?.index.find(request.pathname, ({ state }) => isMatch(state, request));
    } finally {
      request.isMatching = false;
    }
  }

  answer(scope: Scope, call: CallRecord, client: object | undefined): Plan | Promise<Plan> | undefined {
    if (isSwitchedOff()) return undefined;
    const request = new NockRequest(call.wire);
    request.client = client;
    // If a matcher function throws, the engine gives the error to the client and fails the test.
    const entry = this.select(request);
    if (!entry) return void request.keep();
    this.registry.use(entry);
    markMatched(scope, call, entry.mock, call.params);
    const report = (error: unknown): void => scope.report(error);
    const throwLater = (error: unknown): void =>
      void host.process.nextTick(() => {
        throw error;
      });
    const reportUncaught = scope === this.ownScope ? throwLater : report;
    return new Playback({ timers: this.timers, report, reportUncaught }, entry.state, request).start();
  }

  unmatched(scope: Scope, call: CallRecord, knownSite: Site | undefined): Plan | typeof NETWORK | undefined {
    const { wire } = call;
    if (isListenPort(scope, wire.url)) return undefined;
    const request = NockRequest.of(wire);
    const rule = this.ruleFor(scope, wire.url);
    const isMocked = rule === 'mocked';
    const isAllowed = isMocked ? this.registry.groupFor(request.origin)?.allowsUnmocked : rule === 'allowed';
    const policy = isAllowed ? undefined : policyFor(scope, call);
    if (isAllowed || (rule === 'unlisted' && policy === 'passthrough')) {
      recordMiss(scope, call, 'sent to the network');
      if (!isMocked) this.emitNoMatch(request, false);
      return NETWORK;
    }
    const site = knownSite ?? captureSite(REQUEST_FRAMES);
    const miss = recordMiss(scope, call, policy === 'fail' ? undefined : 'rejected', site);
    if (policy === 'warn')
      console.warn(`nearmiss: no mock matched ${WORDING.requestLine(wire)}.\n${WORDING.explainMiss(miss)}`);
    this.emitNoMatch(request, isMocked);
    // With a setup file, the report of the test explains the miss.
    const details = scope === this.ownScope && this.registry.declared.length ? `\n${WORDING.explainMiss(miss)}` : '';
    return failingPlan(withSite((isMocked ? noMatchError : netConnectError)(request, details), site));
  }

  private emitNoMatch(request: NockRequest, isMocked: boolean): void {
    if (!this.emitter.listenerCount('no match') || isSwitchedOff()) return;
    if (isMocked) this.emitter.emit('no match', requestView(request), request.options, request.body);
    else this.emitter.emit('no match', request.options);
  }

  extendMiss(scope: Scope, miss: Miss): Miss {
    return withInterceptors(miss, scope, this.registry);
  }

  mocksOf(scope: Scope): Mock[] {
    return this.registry.declared.flatMap(({ mock, state, test }) =>
      state.reply && (!test || test === scope.context) ? [mock] : [],
    );
  }

  /** The scope of the running test. Outside a test it is the file's, and without a setup file the drop-in's own. */
  currentScope(): Scope {
    return runningTests.get()?.forRequest() ?? this.ownScope;
  }
}
