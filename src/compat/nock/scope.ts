import { builtin } from '../../base/platform/host.ts';
import { invalid, isRegExp } from '../../base/validation.ts';
import { PLAIN } from '../../report/style.ts';
import { unusedLines } from '../../report/unused.ts';
import { assertionError } from './errors.ts';
import { Interceptor, readFlag } from './interceptor.ts';
import { readHeaders } from './reply.ts';
import { isSwitchedOff, type Router } from './router.ts';
import { pendingKeys, type ScopeState } from './state.ts';
import type { Options } from './types.ts';

const EventEmitter: typeof import('node:events').EventEmitter = builtin('node:events').EventEmitter;

type Filter = (text: string, declared?: unknown) => string;
type VerbArguments = [uri: unknown, body?: unknown, options?: Options];

function readFilter(method: string, filter: unknown, replacement: unknown): Filter {
  if (typeof filter === 'function') return filter as Filter;
  if (!isRegExp(filter)) throw invalid(`The first argument of ${method}()`, 'a function or a RegExp', filter);
  return (text) => text.replace(filter, replacement as string);
}

/** What `nock(origin)` returns. */
export class NockScope extends EventEmitter {
  readonly #router: Router;
  readonly #state: ScopeState;
  // nock has these properties too, and some suites read them.
  readonly basePath: string | RegExp;
  readonly interceptors: Interceptor[] = [];

  constructor(router: Router, { origin, basePath }: Pick<ScopeState, 'origin' | 'basePath'>, options: Options) {
    super();
    this.basePath = origin;
    this.#router = router;
    this.#state = {
      emitter: this,
      origin,
      basePath,
      options,
      headerMatchers: [],
      active: new Map(),
      defaultHeaders: [],
      isPersistent: false,
      addsLength: false,
      date: undefined,
      filterPath: undefined,
      filterBody: undefined,
    };
  }

  intercept(uri: unknown, method: unknown, body?: unknown, options?: Options): Interceptor {
    const interceptor = new Interceptor(this.#router, this.#state, { uri, method, body, options });
    this.interceptors.push(interceptor);
    return interceptor;
  }

  get(...[uri, ...rest]: VerbArguments): Interceptor {
    return this.intercept(uri, 'GET', ...rest);
  }

  post(...[uri, ...rest]: VerbArguments): Interceptor {
    return this.intercept(uri, 'POST', ...rest);
  }

  put(...[uri, ...rest]: VerbArguments): Interceptor {
    return this.intercept(uri, 'PUT', ...rest);
  }

  head(...[uri, ...rest]: VerbArguments): Interceptor {
    return this.intercept(uri, 'HEAD', ...rest);
  }

  patch(...[uri, ...rest]: VerbArguments): Interceptor {
    return this.intercept(uri, 'PATCH', ...rest);
  }

  merge(...[uri, ...rest]: VerbArguments): Interceptor {
    return this.intercept(uri, 'MERGE', ...rest);
  }

  delete(...[uri, ...rest]: VerbArguments): Interceptor {
    return this.intercept(uri, 'DELETE', ...rest);
  }

  options(...[uri, ...rest]: VerbArguments): Interceptor {
    return this.intercept(uri, 'OPTIONS', ...rest);
  }

  defaultReplyHeaders(headers: unknown): this {
    this.#state.defaultHeaders = readHeaders(headers);
    return this;
  }

  matchHeader(name: string, value: unknown): this {
    this.#state.headerMatchers.push([name.toLowerCase(), value]);
    return this;
  }

  filteringPath(filter: unknown, replacement?: unknown): this {
    this.#state.filterPath = readFilter('filteringPath', filter, replacement);
    this.#router.registry.groupOf(this.#state)?.index.rebuild();
    return this;
  }

  filteringRequestBody(filter: unknown, replacement?: unknown): this {
    this.#state.filterBody = readFilter('filteringRequestBody', filter, replacement);
    return this;
  }

  persist(flag: unknown = true): this {
    this.#state.isPersistent = readFlag('persist', flag);
    return this;
  }

  replyContentLength(): this {
    this.#state.addsLength = true;
    return this;
  }

  replyDate(date?: Date): this {
    this.#state.date = date ?? new Date();
    return this;
  }

  clone(): NockScope {
    return new NockScope(this.#router, this.#state, this.#state.options);
  }

  pendingMocks(): string[] {
    return pendingKeys(this.#state);
  }

  activeMocks(): string[] {
    return [...this.#state.active.keys()];
  }

  isDone(): boolean {
    return isSwitchedOff() || !this.pendingMocks().length;
  }

  done(): void {
    if (this.isDone()) return;
    const scope = this.#router.currentScope();
    const unused = this.#router.registry.declared.flatMap(({ mock, state }) =>
      state.scope === this.#state && scope.isPending(mock) ? [mock] : [],
    );
    // Unless an unmatched call may explain it, the message stays exactly that of nock.
    const hasMiss = scope.calls.some(({ matched }) => !matched);
    const details = hasMiss ? ['', ...unusedLines(scope, unused, PLAIN, true)] : [];
    throw assertionError(['Mocks not yet satisfied:', ...this.pendingMocks(), ...details].join('\n'), this.done);
  }
}
