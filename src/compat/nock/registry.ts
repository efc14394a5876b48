import { testRegExp } from '../../pattern/compare.ts';
import { type Entry, PathIndex, removeFrom } from './path-index.ts';
import type { Declared, InterceptorState, ScopeState } from './state.ts';

/** The interceptors of one origin. It stays when they are used up, so that a further request is a miss. */
export class Group {
  readonly origin: string | RegExp;
  readonly order: number;
  readonly index = new PathIndex();
  /** The scopes with `filteringScope` that have declared an interceptor here. */
  readonly filtering = new Set<ScopeState>();
  hasAllowedUnmocked = false;

  constructor(origin: string | RegExp, order: number) {
    this.origin = origin;
    this.order = order;
  }

  accepts(origin: string): boolean {
    for (const { active, options } of this.filtering) if (active.size && options.filteringScope?.(origin)) return true;
    return typeof this.origin === 'string' ? this.origin === origin : testRegExp(this.origin, origin);
  }

  get allowsUnmocked(): boolean {
    return this.index.size ? this.index.entries().some(({ state }) => state.allowsUnmocked) : this.hasAllowedUnmocked;
  }
}

/** All interceptors since the last `cleanAll()`. */
export class Registry {
  /** Includes those that are used up or have no reply yet, for reports. */
  declared: Declared[] = [];
  private readonly groups = new Map<string, Group>();
  /** The groups that may accept another origin than their own. */
  private inexact: Group[] = [];
  private added = 0;

  add(declared: Declared): void {
    const { state } = declared;
    const { scope, key } = state;
    const group = this.groups.get(String(scope.origin)) ?? new Group(scope.origin, this.groups.size);
    this.groups.set(String(scope.origin), group);
    group.index.add({ ...declared, order: this.added++ });
    if (scope.options.allowUnmocked) group.hasAllowedUnmocked = true;
    if (scope.options.filteringScope) group.filtering.add(scope);
    if ((group.filtering.size || typeof group.origin !== 'string') && !this.inexact.includes(group))
      this.inexact = [...this.inexact, group].sort((a, b) => a.order - b.order);
    if (!scope.active.get(key)?.push(state)) scope.active.set(key, [state]);
  }

  /** As in nock, only the first group that accepts the origin is searched. */
  groupFor(origin: string): Group | undefined {
    const exact = this.groups.get(origin);
    return this.inexact.find((group) => group.order < (exact?.order ?? Infinity) && group.accepts(origin)) ?? exact;
  }

  groupOf({ origin }: ScopeState): Group | undefined {
    return this.groups.get(String(origin));
  }

  /** Counts one use, and removes the entry if that was its last. `group` may be one from before `cleanAll()`. */
  use(entry: Entry, group: Group): void {
    const { state } = entry;
    state.uses++;
    if (state.scope.isPersistent || --state.remaining >= 1) return;
    group.index.delete(entry);
    this.remove(entry);
  }

  private remove(entry: Entry): void {
    const { scope, key } = entry.state;
    const states = scope.active.get(key) ?? [];
    this.groupOf(scope)?.index.delete(entry);
    removeFrom(states, entry.state);
    if (!states.length) scope.active.delete(key);
  }

  /** Removes the first interceptor that passes `test`. As in nock, the result says only that the origin had some. */
  removeFirst(origin: string | RegExp, test: (state: InterceptorState) => boolean): boolean {
    const entries = this.groups.get(String(origin))?.index.entries() ?? [];
    const entry = entries.find(({ state }) => test(state));
    if (entry) this.remove(entry);
    const removed = entry ?? this.declared.find(({ state }) => !state.reply && test(state));
    if (removed) this.declared = this.declared.filter(({ state }) => state !== removed.state);
    return entries.length > 0;
  }

  private entries(): Entry[] {
    return [...this.groups.values()].flatMap(({ index }) => index.entries());
  }

  activeScopes(): ScopeState[] {
    return [...new Set(this.entries().map(({ state }) => state.scope))];
  }

  clear(stays: (declared: Declared) => boolean): void {
    const kept = this.entries().filter(stays);
    for (const scope of this.activeScopes()) scope.active.clear();
    for (const entry of kept) this.groupOf(entry.state.scope)?.index.delete(entry);
    this.groups.clear();
    this.inexact = [];
    this.declared = this.declared.filter(stays);
    for (const entry of kept) this.add(entry);
  }
}
