import type { Site } from '../base/site.ts';
import type { Operations } from '../pattern/compiled.ts';
import type { Replier } from '../reply/prepare.ts';
import { Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import { CallRecord, type Miss } from './call.ts';
import { isPassthrough, type Mock, type MockDefinition } from './mock.ts';
import { MockTable } from './mock-table.ts';
import { OpenExchanges } from './open-exchanges.ts';
import { DEFAULTS, type Settings } from './options.ts';
import type { Review, Source, TestLocation } from './source.ts';
import type { MswHandler } from './types.ts';

/** The words for errors that a client gets at once. They are handed in, because the engine lays out no report. */
export interface Wording {
  requestLine(this: void, request: Pick<WireRequest, 'method' | 'url'>): string;
  explainMiss(this: void, miss: Miss): string;
}

/** What the owner of a scope decides: the runner's lifecycle, or a drop-in with rules of its own. */
export interface ScopeRules {
  /** Replaces the precedence. It gets the usable mocks that match, in the table's order, each tested when asked for. */
  choose?(matching: Iterable<Mock>): Mock | undefined;
  /** Writes the mock to paste for an unmatched call. */
  suggest?(reading: Reading): string;
  /** Decides about an unmatched request, in place of `onUnmatched`. No reply lets it reach the network. */
  unmatched?(request: WireRequest): { reply: Replier | undefined; handling: string };
  /** True for a handshake that is only the reconnection of a socket whose test has ended. */
  ignoresHandshake?(address: string): boolean;
  /** True for the URL of a server in this process that is to be treated as any other host. */
  takesOwnPort?(url: string): boolean;
  /** The msw handlers to ask before any mock. */
  handlersAhead?(reading: Reading): readonly MswHandler[];
  /** True where a listening msw must see requests first, whichever of the two was set up later. */
  isBehindMsw?(): boolean;
  /** Takes each miss, in place of the scope's own list. */
  onMiss?(miss: Miss): void;
  /** Takes each error of user code, in place of the scope's own list. */
  onError?(error: unknown): void;
  /** Turns a request away with the error that it returns. */
  refuse?(request: WireRequest, site: Site): Error | undefined;
  /** The scope that a request to this scope's port belongs to. */
  incoming?(): Scope;
  /** Names another mock that may have answered requests, which are then not among the calls. */
  whyCallsAreHidden?(): string | undefined;
  location?(): TestLocation | undefined;
  /** True once the test's own function has ended. */
  isTearingDown?(): boolean;
  /** True where a runner prints the report of unmatched calls, so that their errors can be short. */
  isReported?: boolean;
}

export interface Context {
  scope(): Scope | undefined;
  isOver: boolean;
}

const NO_SOURCES: readonly Source[] = [];

/** The mocks, calls and options of one test, one file or one `createServer()`. */
export class Scope {
  /** The file's scope, for a test. */
  readonly parent: Scope | undefined;
  readonly wording: Wording;
  rules: ScopeRules;
  readonly settings: Partial<Settings> = {};
  table = new MockTable([]);
  fallback: Replier | undefined;
  /** The latest first. */
  sources: readonly Source[] = NO_SOURCES;
  /** What is to be done only if the test passes. */
  readonly whenPassed: (() => Promise<void>)[] = [];
  /** Kept here and not on the mocks, so that each test sees the file's mocks unused. */
  readonly uses = new Map<Mock, number>();
  readonly spent = new Map<readonly Mock[], number>();
  /** Every name declared, so that calls can be found by it after `resetMocks()`. */
  readonly names = new Set<string>();
  /** The msw handlers that have answered. One with a generator may do so often before it counts as used. */
  readonly answering = new WeakSet<Mock>();
  /** Mocks that were required and unused when a hook reset them. */
  discarded: Mock[] = [];
  /** This scope's own copy of each msw handler. */
  handlerStates: WeakMap<object, object> | undefined;
  /** Each gives the error of something that is still waiting, should the test end now. */
  readonly waits = new Set<() => Error | undefined>();
  calls: CallRecord[] = [];
  misses: Miss[] = [];
  errors: unknown[] = [];
  /** The misses, errors and unused mocks that `verify()` has thrown. Only these may a reset forget. */
  readonly acknowledged = new Set<unknown>();
  readonly exchanges = new OpenExchanges();
  readonly callListeners = new Set<(call: CallRecord) => void>();
  readonly cleanups = new Set<() => unknown>();
  /** What features keep for this scope, each under a symbol of its own. */
  readonly features = new Map<symbol, unknown>();
  /** Gives the `ws.link` handlers of the named msw server as mocks. The engine itself knows nothing of sockets. */
  linksOfMsw: ((scope: Scope) => MockDefinition[]) | undefined;
  /** The addresses, with no query, to which WebSockets were opened. */
  handshakes: Set<string> | undefined;
  port: { url: Promise<string>; number?: number } | undefined;
  /** What async code carries to find this scope. Runners keep it for the whole file, so it lets go when a test ends. */
  readonly context: Context = { scope: () => this, isOver: false };
  readonly reviews = new Map<Review, CallRecord>();
  private declared = 0;
  private busy = 0;
  private onIdle: (() => void)[] = [];

  constructor(wording: Wording, rules: ScopeRules = {}, parent?: Scope) {
    this.wording = wording;
    this.rules = rules;
    this.parent = parent;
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

  add({ pattern, reply, handler, times, name, site, isExempt }: MockDefinition): Mock {
    const mock = { id: (this.parent ?? this).declared++, pattern, reply, handler, times, name, site, isExempt };
    this.table.all.push(mock);
    if (name !== undefined) this.names.add(name);
    return mock;
  }

  /** Replaces this scope's mocks. Their use counts stay. */
  setMocks(mocks: readonly Mock[]): void {
    this.table = new MockTable([...mocks]);
    if (this.spent.size) this.spent.clear();
  }

  /** The file's mocks, then the test's. */
  mocks(): Mock[] {
    return (this.parent?.table.all ?? []).concat(this.table.all);
  }

  /** The test's sources, then the file's. */
  allSources(): readonly Source[] {
    return this.parent?.sources.length ? [...this.sources, ...this.parent.sources] : this.sources;
  }

  readonly operations = (): Operations[] => this.allSources().flatMap(({ operations }) => operations ?? []);

  /** Reports what the sources find wrong with the calls so far. One that is still open is looked at again later. */
  review(): void {
    if (!this.reviews.size) return;
    const open = new Set(this.exchanges.all.map(({ call }) => call));
    for (const [review, call] of this.reviews) {
      for (const error of review()) this.report(error);
      if (!open.has(call)) this.reviews.delete(review);
    }
  }

  /** What this scope's own sources have not been asked for. */
  unusedOfSources(): Mock[] {
    return this.sources.flatMap((source) => source.mocks?.().filter((mock) => !this.used(mock)) ?? []);
  }

  /** Does what was waiting for the test to pass, and gives the errors of that. */
  async pass(): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (const act of this.whenPassed.splice(0)) await act().catch((error) => errors.push(error));
    return errors;
  }

  mockNames(): ReadonlySet<string>[] {
    return this.parent ? [this.parent.names, this.names] : [this.names];
  }

  used(mock: Mock): number {
    return this.uses.get(mock) ?? 0;
  }

  isUsedUp(mock: Mock): boolean {
    return mock.times !== undefined && this.used(mock) >= mock.times;
  }

  isPending(mock: Mock): boolean {
    return !isPassthrough(mock) && !(mock.handler && this.answering.has(mock)) && this.used(mock) < (mock.times ?? 1);
  }

  record(wire: WireRequest): CallRecord {
    const call = new CallRecord(wire, this.calls.length + 1);
    this.calls.push(call);
    return call;
  }

  read(call: CallRecord): Reading {
    return new Reading(call.wire, this.option('baseUrl'), call);
  }

  /** Keeps an error for the test's result, whatever the code under test does with it. */
  report(error: unknown): void {
    if (this.rules.onError) this.rules.onError(error);
    else this.errors.push(error);
  }

  /** Counts work that `flush()` waits for. */
  track(change: 1 | -1): void {
    this.busy += change;
    if (this.busy === 0 && this.onIdle.length) for (const resolve of this.onIdle.splice(0)) resolve();
  }

  /** Undefined when no work is under way. */
  whenIdle(): Promise<void> | undefined {
    return this.busy ? new Promise((resolve) => this.onIdle.push(resolve)) : undefined;
  }

  /** The mocks that fail the test by being unused. */
  requiredUnused(): Mock[] {
    const mustUse = this.option('mustUse');
    if (mustUse === 'none' || (this.rules.isReported && !this.parent)) return [];
    const isRequired = (mock: Mock): unknown => this.isPending(mock) && (mustUse === 'all' || mock.times);
    return [...this.discarded, ...this.table.all, ...(mustUse === 'all' ? this.unusedOfSources() : [])].filter(
      isRequired,
    );
  }

  /** A reset in a hook cannot hide an unused mock, unless `verify()` has already thrown for it. */
  resetMocks(): void {
    this.discarded = this.rules.isTearingDown?.()
      ? this.requiredUnused().filter((mock) => !this.acknowledged.has(mock))
      : [];
    if (this.uses.size) for (const mock of this.table.all) if (!this.discarded.includes(mock)) this.uses.delete(mock);
    this.handlerStates = undefined;
    this.setMocks([]);
    this.fallback = undefined;
    this.sources = NO_SOURCES;
  }

  /** Under a runner a reset cannot hide a failure: `afterEach(server.reset)` would turn every test green. */
  resetCalls(): void {
    const stays = (problem: unknown): boolean => this.rules.isReported === true && !this.acknowledged.has(problem);
    this.review();
    this.calls = [];
    this.misses = this.misses.filter((miss) => miss.handling === undefined && stays(miss));
    this.errors = this.errors.filter(stays);
    if (this.acknowledged.size) this.acknowledged.clear();
  }

  /** Lets go of all that was declared and recorded. */
  forget(): void {
    this.resetMocks();
    this.uses.clear();
    this.features.clear();
    this.reviews.clear();
    this.whenPassed.length = 0;
    [this.calls, this.misses, this.errors] = [[], [], []];
  }

  /** Drops waiting requests and undoes what the scope set up. All but the closing of ports is done on return. */
  release(): Promise<unknown> {
    for (const exchange of [...this.exchanges.all]) exchange.drop();
    const cleanups = [...this.cleanups].reverse();
    this.cleanups.clear();
    return Promise.all(cleanups.map((cleanup) => cleanup()));
  }
}
