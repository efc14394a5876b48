import type { Operations } from '../pattern/compiled.ts';
import type { Replier } from '../reply/prepare.ts';
import { Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import { CallRecord, type Miss } from './call.ts';
import { activeDropIn, type DropIn } from './drop-in.ts';
import type { ScopeFeature } from './feature-state.ts';
import type { Mock, MockDefinition } from './mock.ts';
import { MockTable } from './mock-table.ts';
import { MockUsage } from './mock-usage.ts';
import { OpenExchanges } from './open-exchanges.ts';
import { DEFAULTS, type Settings } from './options.ts';
import type { RoutingRules, ScopeHooks } from './scope-options.ts';
import type { Source } from './source.ts';

/** Formats the errors that a client gets at once. It is passed in, because the engine may not import src/report. */
export interface Wording {
  requestLine(this: void, request: Pick<WireRequest, 'method' | 'url'>): string;
  explainMiss(this: void, miss: Miss): string;
}

export interface ScopeOptions {
  readonly hooks?: ScopeHooks<Scope>;
  readonly routing?: RoutingRules<Scope>;
  readonly parent?: Scope | undefined;
}

/** The value in AsyncLocalStorage through which async code finds its scope. */
export interface Context {
  scope(): Scope | undefined;
  isOver: boolean;
}

const NO_SOURCES: readonly Source[] = [];
const NO_RULES: RoutingRules<Scope> = {};

/** The mocks, calls and options of one test, one file or one `createServer()`. */
export class Scope {
  /** The file's scope, for a test. */
  readonly parent: Scope | undefined;
  readonly wording: Wording;
  hooks: ScopeHooks<Scope>;
  readonly routing: RoutingRules<Scope>;
  /**
   * Runners keep this object for the whole file. When a test ends it stops referring to the scope, so that memory is
   * freed.
   */
  readonly context: Context = { scope: () => this, isOver: false };
  readonly settings: Partial<Settings> = {};
  /** See feature-state.ts. */
  features: Map<symbol, ScopeFeature> | undefined;

  table = new MockTable([]);
  fallback: Replier | undefined;
  /** The latest first. */
  sources: readonly Source[] = NO_SOURCES;
  readonly usage = new MockUsage();
  /** Every name declared, so that calls can be found by it after `resetMocks()`. */
  readonly names = new Set<string>();
  /** Mocks that were required and unused when a hook reset them. */
  discarded: Mock[] = [];
  private declared = 0;
  /** The file's `nextId` when this scope began. Anything with a higher id was created later. */
  readonly firstId: number;

  calls: CallRecord[] = [];
  misses: Miss[] = [];
  errors: unknown[] = [];
  /** The misses, errors and unused mocks that `verify()` has thrown. A reset may forget only these. */
  readonly acknowledged = new Set<unknown>();
  readonly callListeners = new Set<(call: CallRecord) => void>();
  /** One function for each pending wait. It returns the error to report if the test ends now. */
  readonly waits = new Set<() => Error | undefined>();

  readonly exchanges = new OpenExchanges();
  readonly cleanups = new Set<() => unknown>();

  constructor(wording: Wording, { hooks = {}, routing = NO_RULES, parent }: ScopeOptions = {}) {
    this.wording = wording;
    this.hooks = hooks;
    this.routing = routing;
    this.parent = parent;
    this.firstId = parent ? parent.declared++ : -1;
  }

  option<Name extends keyof Settings>(name: Name): Settings[Name] {
    if (name in this.settings) return this.settings[name] as Settings[Name];
    return this.parent ? this.parent.option(name) : DEFAULTS[name];
  }

  /** The test's own, then the file's. */
  get parsers(): Settings['parsers'] {
    const own = this.settings.parsers;
    const inherited = this.parent?.parsers ?? DEFAULTS.parsers;
    return own ? [...own, ...inherited] : inherited;
  }

  get nextId(): number {
    return (this.parent ?? this).declared;
  }

  takeId(): number {
    return (this.parent ?? this).declared++;
  }

  /** The drop-in that is asked before this scope's own mocks. */
  get dropIn(): DropIn<Scope> | undefined {
    return this.hooks.isReported ? (activeDropIn.get() as DropIn<Scope> | undefined) : this.routing.dropIn;
  }

  add({ pattern, reply, handler, times, name, site, isExempt }: MockDefinition): Mock {
    const mock = { id: this.takeId(), pattern, reply, handler, times, name, site, isExempt };
    this.table.all.push(mock);
    if (name !== undefined) this.names.add(name);
    return mock;
  }

  /** Replaces this scope's mocks. Their use counts stay. */
  setMocks(mocks: readonly Mock[]): void {
    this.table = new MockTable([...mocks]);
    if (this.usage.usedUpPrefixes.size) this.usage.usedUpPrefixes.clear();
  }

  /** False once the calls have been reset. */
  hasCall(call: CallRecord): boolean {
    return this.calls[call.number - 1] === call;
  }

  /** The file's mocks, then the test's, then the drop-in's. */
  mocks(): Mock[] {
    return (this.parent?.table.all ?? []).concat(this.table.all, this.dropIn?.mocksOf(this) ?? []);
  }

  /** The test's sources, then the file's. */
  allSources(): readonly Source[] {
    return this.parent?.sources.length ? [...this.sources, ...this.parent.sources] : this.sources;
  }

  readonly operations = (): Operations[] => this.allSources().flatMap(({ operations }) => operations ?? []);

  /** The entries of this scope's own sources, such as recordings, that no request has used. */
  unusedOfSources(): Mock[] {
    return this.sources.flatMap((source) => source.mocks?.().filter((mock) => !this.used(mock)) ?? []);
  }

  mockNames(): ReadonlySet<string>[] {
    return this.parent ? [this.parent.names, this.names] : [this.names];
  }

  used(mock: Mock): number {
    return this.usage.count(mock);
  }

  isUsedUp(mock: Mock): boolean {
    return this.usage.isUsedUp(mock);
  }

  isPending(mock: Mock): boolean {
    return this.usage.isPending(mock);
  }

  record(wire: WireRequest): CallRecord {
    const call = new CallRecord(wire, this.calls.length + 1);
    this.calls.push(call);
    return call;
  }

  read(call: CallRecord): Reading {
    return new Reading(call.wire, this.option('baseUrl'), call);
  }

  /** Records an error that fails the test, even if the code under test catches it. */
  report(error: unknown): void {
    if (this.hooks.onError) this.hooks.onError(error);
    else this.errors.push(error);
  }

  /** The mocks that fail the test by being unused. */
  requiredUnused(): Mock[] {
    const mustUse = this.option('mustUse');
    if (mustUse === 'none' || (this.hooks.isReported && !this.parent)) return [];
    const isRequired = (mock: Mock): unknown => this.isPending(mock) && (mustUse === 'all' || mock.times);
    return [...this.discarded, ...this.table.all, ...(mustUse === 'all' ? this.unusedOfSources() : [])].filter(
      isRequired,
    );
  }

  /** A reset in a hook cannot hide an unused mock, unless `verify()` has already thrown for it. */
  resetMocks(): void {
    this.discarded = this.hooks.isTearingDown?.()
      ? this.requiredUnused().filter((mock) => !this.acknowledged.has(mock))
      : [];
    this.usage.forget(this.table.all, this.discarded);
    if (this.features) for (const feature of this.features.values()) feature.onResetMocks?.();
    this.setMocks([]);
    this.fallback = undefined;
    this.sources = NO_SOURCES;
  }

  /** Under a runner, a reset keeps failures. Otherwise `afterEach(server.reset)` would hide them. */
  resetCalls(): void {
    const stays = (problem: unknown): boolean => this.hooks.isReported === true && !this.acknowledged.has(problem);
    if (this.features) for (const feature of this.features.values()) feature.beforeResetCalls?.();
    this.calls = [];
    this.misses = this.misses.filter((miss) => miss.handling === undefined && stays(miss));
    this.errors = this.errors.filter(stays);
    if (this.acknowledged.size) this.acknowledged.clear();
  }

  /** Releases all mocks and calls, so that they can be garbage collected. */
  forget(): void {
    this.resetMocks();
    this.usage.clear();
    this.features = undefined;
    [this.calls, this.misses, this.errors] = [[], [], []];
  }

  /** Drops waiting requests, and undoes what the scope set up. Only the closing of ports is asynchronous. */
  release(): Promise<unknown> {
    for (const exchange of [...this.exchanges.all]) exchange.drop();
    const cleanups = [...this.cleanups].reverse();
    this.cleanups.clear();
    return Promise.all(cleanups.map((cleanup) => cleanup()));
  }
}
