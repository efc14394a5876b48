import { UsageError } from '../../base/errors.ts';
import { builtin } from '../../base/platform/host.ts';
import { invalid } from '../../base/validation.ts';
import { isPlainRecord } from './data.ts';
import { declare, takeOwner } from './declare.ts';
import { readQuery } from './query.ts';
import { readHeaders, readStatus, serialise } from './reply.ts';
import type { Router } from './router.ts';
import type { Declared, DeclaredReply, HeaderEntry, InterceptorState, ScopeState, UserFunction } from './state.ts';
import type * as Types from './types.ts';

const { Buffer } = builtin('node:buffer');

export function readFlag(method: string, flag: unknown): boolean {
  if (typeof flag !== 'boolean') throw invalid(`The argument of ${method}()`, 'a boolean', flag);
  return flag;
}

function readRequiredHeaders(given: unknown): HeaderEntry[] {
  if (!given) return [];
  if (!isPlainRecord(given)) throw invalid('"reqheaders"', 'an object', given);
  const entries = Object.entries(given).map(([name, value]) => [name.toLowerCase(), value] as const);
  const repeated = entries.find(([name], at) => entries.findIndex(([other]) => other === name) < at);
  if (repeated) throw new UsageError(`"reqheaders" has the header "${repeated[0]}" twice. Header names ignore case.`);
  return entries;
}

export interface Target {
  readonly uri: unknown;
  readonly method: unknown;
  readonly body: unknown;
  readonly options: Types.Options | undefined;
}

/** What `scope.get()` and the other verbs return. It answers requests once it has been given a reply. */
export class Interceptor {
  readonly #router: Router;
  readonly #state: InterceptorState;
  readonly #declared: Declared;
  /** The list of the registry that it is in. `cleanAll()` starts a new one. */
  #listedIn: Declared[];
  // nock has these properties too, and listeners read them.
  readonly scope: Types.Scope;
  readonly method: string;
  readonly uri: unknown;
  readonly basePath: string | RegExp;
  readonly path: unknown;
  readonly _key: string;
  statusCode: number | null | undefined;
  body: unknown;

  constructor(router: Router, scope: ScopeState, { uri: given, method, body, options }: Target) {
    if (!method || typeof method !== 'string')
      throw invalid('The method of intercept()', "a name such as 'GET'", method);
    const mark = typeof given === 'string' ? given.indexOf('?') : -1;
    const uri = mark < 0 ? given : (given as string).slice(0, mark);
    const isText = typeof uri === 'string';
    if (isText && !scope.options.filteringScope && !scope.basePath && !/^[/*]/.test(uri))
      throw invalid('The path of an interceptor', 'text that starts with a slash', given);
    this.scope = scope.emitter as Types.Scope;
    this.method = method.toUpperCase();
    this.uri = given;
    this.basePath = scope.origin;
    this.path = isText ? scope.basePath + uri : uri;
    this._key = `${this.method} ${scope.origin}${scope.basePath}${isText ? '' : '/'}${uri}`;
    this.#router = router;
    this.#state = {
      handle: this,
      scope,
      key: this._key,
      method: this.method,
      path: this.path,
      body,
      allowsUnmocked: Boolean({ ...scope.options, ...options }.allowUnmocked),
      requiredHeaders: readRequiredHeaders(scope.options.reqheaders),
      headerMatchers: [],
      query: mark < 0 ? undefined : readQuery((given as string).slice(mark), false),
      reply: undefined,
      remaining: 1,
      uses: 0,
      isOptional: false,
      headDelay: 0,
      bodyDelay: 0,
    };
    this.#declared = declare(router, this.#state);
    this.#listedIn = router.registry.declared;
    this.#listedIn.push(this.#declared);
  }

  get counter(): number {
    return this.#state.remaining;
  }

  get interceptionCounter(): number {
    return this.#state.uses;
  }

  get optional(): boolean {
    return this.#state.isOptional;
  }

  get queries(): unknown {
    return this.#state.query ?? null;
  }

  #add(reply: DeclaredReply): Types.Scope {
    const { registry } = this.#router;
    const state = this.#state;
    state.reply = reply;
    this.#declared.owner = takeOwner(this.#router);
    // An interceptor that was used up answers once more when it gets another reply.
    state.remaining = Math.max(state.remaining, 1);
    if (this.#listedIn !== registry.declared && !registry.declared.includes(this.#declared))
      registry.declared.push(this.#declared);
    this.#listedIn = registry.declared;
    registry.add(this.#declared);
    return this.scope;
  }

  #headers(given: unknown): HeaderEntry[] {
    const { date } = this.#state.scope;
    return [...readHeaders(given), ...(date ? [['Date', date.toUTCString()] as const] : [])];
  }

  reply(first: unknown = 200, body?: unknown, given?: unknown): Types.Scope {
    if (typeof first === 'function') {
      if (body !== undefined || given !== undefined)
        throw new UsageError('reply(fn) takes no further arguments. Return [status, body, headers] from the function.');
      this.statusCode = null;
      return this.#add({ kind: 'function', status: undefined, headers: this.#headers([]), run: first as UserFunction });
    }
    const status = readStatus(first);
    const headers = this.#headers(given);
    this.statusCode = status;
    if (typeof body === 'function') return this.#add({ kind: 'function', status, headers, run: body as UserFunction });
    const { addsLength, defaultHeaders } = this.#state.scope;
    const ready = serialise({ status, headers, body }, defaultHeaders);
    const content = ready.body;
    const hasLength = addsLength && (typeof content === 'string' || Buffer.isBuffer(content));
    const length: HeaderEntry[] = hasLength ? [['Content-Length', Buffer.byteLength(content)]] : [];
    this.body = content;
    return this.#add({ ...ready, kind: 'ready', headers: [...ready.headers, ...length] });
  }

  replyWithError(error: unknown): Types.Scope {
    return this.#add({ kind: 'error', error: typeof error === 'object' && error ? error : new Error(String(error)) });
  }

  replyWithFile(status: unknown, path: string, headers?: unknown): Types.Scope {
    this.statusCode = readStatus(status);
    return this.#add({ kind: 'file', status: this.statusCode, headers: this.#headers(headers), path });
  }

  query(matcher: unknown): this {
    const state = this.#state;
    if (state.query !== undefined)
      throw new UsageError(
        'This interceptor already has a query. Give it either in the path or in one call of query().',
      );
    state.query = readQuery(matcher, Boolean(state.scope.options.encodedQueryParams));
    return this;
  }

  matchHeader(name: string, value: unknown): this {
    this.#state.headerMatchers.push([name.toLowerCase(), value]);
    return this;
  }

  basicAuth({ user, pass = '' }: { user: string; pass?: string }): this {
    return this.matchHeader('authorization', `Basic ${Buffer.from(`${user}:${pass}`).toString('base64')}`);
  }

  filteringPath(...args: unknown[]): this {
    Reflect.apply(this.scope.filteringPath, this.scope, args);
    return this;
  }

  times(count: number): this {
    if (!(count < 1)) this.#state.remaining = Number(count) || 1;
    return this;
  }

  once(): this {
    return this.times(1);
  }

  twice(): this {
    return this.times(2);
  }

  thrice(): this {
    return this.times(3);
  }

  optionally(flag: unknown = true): this {
    this.#state.isOptional = readFlag('optionally', flag);
    return this;
  }

  delay(given: unknown): this {
    if (typeof given === 'number') return this.delayConnection(given).delayBody(0);
    if (typeof given !== 'object' || given === null)
      throw invalid('The argument of delay()', 'a number of milliseconds, or { head, body }', given);
    const { head = 0, body = 0 } = given as { head?: number; body?: number };
    return this.delayConnection(head).delayBody(body);
  }

  delayBody(milliseconds: number): this {
    this.#state.bodyDelay = Number(milliseconds) || 0;
    return this;
  }

  delayConnection(milliseconds: number): this {
    this.#state.headDelay = Number(milliseconds) || 0;
    return this;
  }
}
