import { hasMethod, invalid } from '../../base/validation.ts';
import { otherMock } from '../../transport/other-mocks.ts';

export type OnUnhandledCallback = (request: Request, print: { warning(): void; error(): void }) => void;

export interface ResolvedActivateOptions {
  onUnhandledRequest: OnUnhandledCallback;
}

/**
 * Connects a `FetchMock` to the library that intercepts requests. `use` receives msw handlers.
 *
 * @example const adapter: MswAdapter = { use() {}, resetHandlers() {}, activate() {}, deactivate() {} }
 */
export interface MswAdapter {
  use(...handlers: unknown[]): void;
  resetHandlers(...handlers: unknown[]): void;
  activate(options: ResolvedActivateOptions): void | Promise<void>;
  deactivate(): void;
}

/**
 * The methods of an msw server that `FetchMock` uses.
 *
 * @example const mswServer: SetupServerLike = setupServer()
 */
export interface SetupServerLike {
  use(...handlers: never[]): void;
  resetHandlers(...handlers: never[]): void;
  listen(options?: object): void;
  close(): void;
}

export interface SetupWorkerLike {
  use(...handlers: never[]): void;
  resetHandlers(...handlers: never[]): void;
  start(options?: object): Promise<unknown>;
  stop(): void;
}

/**
 * Stops msw from reporting requests that the drop-in has already allowed. msw 3 calls the option `onUnhandledFrame`.
 */
const BYPASS_UNHANDLED = { onUnhandledRequest: 'bypass', onUnhandledFrame: 'bypass' };

function callOn(msw: object | undefined, method: string, ...args: unknown[]): unknown {
  return hasMethod(msw, method) ? msw[method]?.(...args) : undefined;
}

/**
 * Uses an msw server that you start and stop yourself. It also works without a server.
 *
 * @example new FetchMock(new NodeMswAdapter(setupServer()))
 */
export class NodeMswAdapter implements MswAdapter {
  readonly msw: object | undefined;

  constructor(msw?: object) {
    this.msw = msw;
  }

  use(...handlers: unknown[]): void {
    callOn(this.msw, 'use', ...handlers);
  }

  resetHandlers(...handlers: unknown[]): void {
    callOn(this.msw, 'resetHandlers', ...handlers);
  }

  activate(_options?: ResolvedActivateOptions): void | Promise<void> {}

  deactivate(): void {}
}

/**
 * Starts and stops an msw worker.
 * @example new FetchMock(new BrowserMswAdapter(setupWorker()))
 */
export class BrowserMswAdapter extends NodeMswAdapter {
  override async activate(): Promise<void> {
    await callOn(this.msw, 'start', BYPASS_UNHANDLED);
  }

  override deactivate(): void {
    callOn(this.msw, 'stop');
  }
}

/**
 * Works without msw, and also while an msw server is running.
 *
 * @example new FetchMock(new NativeFetchAdapter())
 */
export class NativeFetchAdapter extends NodeMswAdapter {}

/** Starts and stops a server that was passed without an adapter. It does neither if msw is already listening. */
class StartingAdapter extends NodeMswAdapter {
  #hasStarted = false;

  override activate(): void {
    this.#hasStarted = otherMock()?.name !== 'msw';
    if (this.#hasStarted) callOn(this.msw, 'listen', BYPASS_UNHANDLED);
  }

  override deactivate(): void {
    if (this.#hasStarted) callOn(this.msw, 'close');
    this.#hasStarted = false;
  }
}

/** The adapter for msw 1. nearmiss cannot run the handlers of that version, so msw runs them. */
export class LegacyAdapter extends NodeMswAdapter {
  readonly rest: object;

  constructor(rest: object, server: object | undefined) {
    super(server);
    this.rest = rest;
  }
}

const has = (value: unknown, ...methods: string[]): boolean => methods.every((name) => hasMethod(value, name));

export function isWorker(value: unknown): boolean {
  return has(value, 'use', 'start', 'stop');
}

/**
 * True if the engine cannot run the adapter's handlers. The interceptors are then passed to the adapter as msw
 * handlers.
 */
export function needsHandlers(adapter: MswAdapter): boolean {
  if (!(adapter instanceof NodeMswAdapter)) return true;
  return adapter.msw !== undefined && (adapter instanceof LegacyAdapter || !has(adapter.msw, 'listHandlers'));
}

export function adapterOf(given: unknown): MswAdapter {
  if (given === undefined) return new NodeMswAdapter();
  if (has(given, 'use', 'resetHandlers', 'activate', 'deactivate')) return given as MswAdapter;
  if (has(given, 'use', 'listen', 'close')) return new StartingAdapter(given as object);
  if (isWorker(given)) return new BrowserMswAdapter(given as object);
  throw invalid(
    'The argument of FetchMock',
    'a setupServer(), a setupWorker() or an adapter with use, resetHandlers, activate and deactivate',
    given,
  );
}
