import type { EventEmitter } from 'node:events';
import type { Mock } from '../../engine/mock.ts';
import type { Options } from './types.ts';

// The data behind the objects that users hold. The router reads it at request time, as nock does, so that a call at the
// end of a chain, such as `persist()`, also applies to the interceptors before it.

export type HeaderEntry = readonly [name: string, value: unknown];

export type UserFunction = (this: unknown, ...args: unknown[]) => unknown;

export interface ScopeState {
  readonly emitter: EventEmitter;
  /** `scheme://host:port`, with the port always written. */
  readonly origin: string | RegExp;
  readonly basePath: string;
  readonly options: Options;
  readonly headerMatchers: HeaderEntry[];
  /** The interceptors that can still answer, by the text that `pendingMocks()` shows. */
  readonly active: Map<string, InterceptorState[]>;
  defaultHeaders: readonly HeaderEntry[];
  isPersistent: boolean;
  addsLength: boolean;
  date: Date | undefined;
  filterPath: ((path: string) => string) | undefined;
  filterBody: ((body: string, declared: unknown) => string) | undefined;
}

/** A response whose body has been serialised. */
export interface ReadyReply {
  readonly status: number;
  readonly headers: readonly HeaderEntry[];
  readonly body: unknown;
}

export type DeclaredReply =
  | ({ readonly kind: 'ready' } & ReadyReply)
  | { readonly kind: 'file'; readonly status: number; readonly headers: readonly HeaderEntry[]; readonly path: string }
  | { readonly kind: 'error'; readonly error: object }
  /** Without a status, the function gives `[status, body, headers]`. With one, it gives the body. */
  | {
      readonly kind: 'function';
      readonly status: number | undefined;
      readonly headers: readonly HeaderEntry[];
      readonly run: UserFunction;
    };

export interface InterceptorState {
  /** The object that the user holds. */
  readonly handle: object;
  readonly scope: ScopeState;
  /** Such as `GET https://a.test:443/users`. */
  readonly key: string;
  readonly method: string;
  /** A string includes the scope's base path, and has no query. */
  readonly path: unknown;
  readonly body: unknown;
  readonly allowsUnmocked: boolean;
  readonly requiredHeaders: readonly HeaderEntry[];
  readonly headerMatchers: HeaderEntry[];
  query: true | UserFunction | Record<string, unknown> | undefined;
  reply: DeclaredReply | undefined;
  remaining: number;
  uses: number;
  isOptional: boolean;
  headDelay: number;
  bodyDelay: number;
}

/** A test that has declared interceptors. */
export interface Owner {
  readonly context: object;
  /** The file's `nextId` when the test ended. Undefined while it runs. */
  endId: number | undefined;
}

/** An interceptor, with the mock that stands for it in the engine. */
export interface Declared {
  readonly state: InterceptorState;
  readonly mock: Mock;
  /** The test that gave it its reply, or else the one that created it. Undefined outside a test. */
  owner: Owner | undefined;
}

export function isActive(state: InterceptorState): boolean {
  return state.scope.active.get(state.key)?.includes(state) === true;
}

/** For an interceptor that is active: whether `done()` would complain about it. */
export function isRequired({ isOptional, scope, uses }: InterceptorState): boolean {
  return !isOptional && !(scope.isPersistent && uses > 0);
}

export function pendingKeys({ active }: ScopeState): string[] {
  return [...active].flatMap(([key, states]) => (states.some(isRequired) ? [key] : []));
}
