import { host } from '../../base/platform/host.ts';
import { captureSite, REQUEST_FRAMES, type Site, withSite } from '../../base/site.ts';
import type { CallRecord, Miss } from '../../engine/call.ts';
import { activeDropIn, type DropIn, type HostRule } from '../../engine/drop-in.ts';
import type { Mock } from '../../engine/mock.ts';
import { type Decision, markMatched, NETWORK, policyFor, recordMiss } from '../../engine/routing.ts';
import { runningTests } from '../../engine/running-tests.ts';
import { Scope } from '../../engine/scope.ts';
import { failingPlan, type Plan } from '../../reply/plan.ts';
import { WORDING } from '../../report/wording.ts';
import { urlOfTarget } from '../../request/url.ts';
import type { WireRequest } from '../../request/wire.ts';
import { intercept } from '../../transport/interception.ts';
import { otherMock } from '../../transport/other-mocks.ts';
import { isListenPort } from '../../transport/skips-interception.ts';
import { watchAsyncMatchers } from './async-matchers.ts';
import { requestView } from './client-request.ts';
import { netConnectError, noMatchError, REAL_NOCK } from './errors.ts';
import { NetConnect } from './net-connect.ts';
import { hostOf, originOf } from './origin.ts';
import { isOfOtherRunningTest, isOwn } from './ownership.ts';
import { mayMatch } from './pattern.ts';
import { Playback } from './playback.ts';
import { type Group, Registry } from './registry.ts';
import { withInterceptors } from './report.ts';
import { NockRequest, type ProxyAddress } from './request.ts';
import { select } from './select.ts';

export const isSwitchedOff = (): boolean => process.env.NOCK_OFF === 'true';

/** What is known when a node:http client starts a request. */
interface Start {
  /** The interceptors of the origin that it connects to. As in nock 13, they answer even if `cleanAll()` comes first. */
  readonly group: Group | undefined;
  readonly proxy: ProxyAddress | undefined;
}

/** Connects the interceptors to the engine. With a setup file it joins the scope of each test, and otherwise it has its own. */
export class Router implements DropIn<Scope> {
  readonly registry = new Registry();
  readonly timers = new Set<() => void>();
  /** Takes the calls when there is no setup file. Every error reaches the client, so it keeps none. */
  readonly ownScope: Scope = new Scope(WORDING, { routing: { dropIn: this }, hooks: { onMiss() {}, onError() {} } });
  readonly netConnect = new NetConnect();
  private readonly starts = new WeakMap<object, Start>();
  private hasWarned = false;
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
    const scope = this.currentScope();
    this.registry.clear((declared) => isOfOtherRunningTest(declared, scope));
    this.ownScope.resetCalls();
  }

  ruleFor(scope: Scope, url: string): HostRule {
    return this.ruleOfOrigin(scope, originOf(url));
  }

  private ruleOfOrigin(scope: Scope, origin: string): HostRule {
    if (!isSwitchedOff()) {
      if (this.registry.groupFor(origin)) return 'mocked';
      const rule = this.netConnect.ruleFor(hostOf(origin));
      if (rule) return rule;
    }
    return scope === this.ownScope || scope.option('onUnmatched') === 'passthrough' ? 'allowed' : 'unlisted';
  }

  claim(scope: Scope, client: object, address: string, target: string): boolean {
    const url = urlOfTarget(address, target);
    if (isSwitchedOff() || isListenPort(scope, url)) return false;
    const origin = originOf(/^https?:\/\//i.test(target) ? urlOfTarget(address, '/') : url);
    const proxy = origin === originOf(url) ? undefined : { origin, target };
    const group = this.registry.groupFor(origin);
    const isClaimed = Boolean(group ?? (proxy && (this.netConnect.hasRule || this.registry.groupFor(originOf(url)))));
    if (isClaimed) this.starts.set(client, { group, proxy });
    return isClaimed;
  }

  mayAnswer(scope: Scope, head: Omit<WireRequest, 'body'>): boolean {
    const request = new NockRequest({ ...head, body: undefined });
    const group = this.registry.groupFor(request.origin);
    if (!group) return this.ruleFor(scope, head.url) === 'allowed';
    return group.allowsUnmocked || Boolean(group.index.find(request.pathname, ({ state }) => mayMatch(state, request)));
  }

  answer(scope: Scope, call: CallRecord, client: object | undefined): Plan | Promise<Plan> | undefined {
    if (isSwitchedOff()) return undefined;
    const { group, proxy } = (client && this.starts.get(client)) ?? {};
    const request = Object.assign(new NockRequest(call.wire), { client });
    if (proxy) request.viaProxy = Object.assign(new NockRequest(call.wire, proxy), { client });
    (request.viaProxy ?? request).groupAtStart = group;
    return this.ask(scope, call, request);
  }

  /** nock knows only the proxy of a request. Interceptors for its target come second. */
  private ask(scope: Scope, call: CallRecord, request: NockRequest): Plan | Promise<Plan> | undefined {
    for (const view of request.viaProxy ? [request.viaProxy, request] : [request]) {
      const current = this.registry.groupFor(view.origin);
      for (const group of view.groupAtStart === current ? [current] : [view.groupAtStart, current]) {
        const plan = group && this.play(scope, call, view, group);
        if (plan) return plan;
      }
    }
    return void request.keep();
  }

  private play(scope: Scope, call: CallRecord, request: NockRequest, group: Group): Plan | Promise<Plan> | undefined {
    // If a matcher function throws, the engine gives the error to the client and fails the test.
    const entry = select(scope, call, request, group);
    if (scope !== this.ownScope) watchAsyncMatchers(scope, request, entry);
    if (!entry) return undefined;
    this.registry.use(entry, group);
    markMatched(scope, call, entry.mock, call.params);
    const report = (error: unknown): void => scope.report(error);
    const throwLater = (error: unknown): void =>
      void host.process.nextTick(() => {
        throw error;
      });
    const reportUncaught = scope === this.ownScope ? throwLater : report;
    return new Playback({ timers: this.timers, report, reportUncaught }, entry.state, request).start();
  }

  unmatched(scope: Scope, call: CallRecord, knownSite: Site | undefined): Decision | Promise<Plan> | undefined {
    const { wire } = call;
    if (isListenPort(scope, wire.url)) return undefined;
    const given = NockRequest.of(wire);
    // An msw handler may decline a request that its pattern matches.
    const late = (given.isLeftToServer || given.viaProxy?.isLeftToServer) && this.ask(scope, call, given);
    if (late) return late;
    const request = this.decidingView(scope, given);
    request.keep();
    const group = isSwitchedOff() ? undefined : this.groupOf(request);
    const rule = group ? 'mocked' : this.ruleOfOrigin(scope, request.origin);
    const isMocked = group !== undefined;
    const isAllowed = group ? group.allowsUnmocked : rule === 'allowed';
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

  private groupOf(request: NockRequest): Group | undefined {
    return this.registry.groupFor(request.origin) ?? request.groupAtStart;
  }

  /** The rule for the network applies to the host that the client connects to. A miss on the target stays a miss. */
  private decidingView(scope: Scope, request: NockRequest): NockRequest {
    const { viaProxy } = request;
    if (!viaProxy) return request;
    const group = this.groupOf(request);
    const isProxyClosed = this.groupOf(viaProxy) || this.ruleOfOrigin(scope, viaProxy.origin) === 'refused';
    return !group || (group.allowsUnmocked && isProxyClosed) ? viaProxy : request;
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
    return this.registry.declared.flatMap((declared) =>
      !declared.owner || isOwn(declared, scope) ? [declared.mock] : [],
    );
  }

  describeConflict(): string | undefined {
    return otherMock()?.name === 'nock' && !isSwitchedOff() ? REAL_NOCK : undefined;
  }

  /** Without a setup file there is no test to fail. */
  warnOfConflict(): void {
    if (this.hasWarned || runningTests.get() || !this.describeConflict()) return;
    this.hasWarned = true;
    console.warn(`nearmiss: ${REAL_NOCK}`);
  }

  /** The scope of the running test. Outside a test it is the file's, and without a setup file the drop-in's own. */
  currentScope(): Scope {
    return runningTests.get()?.forRequest() ?? this.ownScope;
  }
}
