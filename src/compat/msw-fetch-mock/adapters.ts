import { hasMethod, invalid } from '../../base/validation.ts';
import { otherMock } from '../../transport/other-mocks.ts';

export type OnUnhandledCallback = (request: Request, print: { warning(): void; error(): void }) => void;

export interface ResolvedActivateOptions {
  onUnhandledRequest: OnUnhandledCallback;
}

/**
 * What carries requests to the interceptors. `use` is given msw handlers.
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
 * What is needed of msw's server.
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

/** msw would complain of what the drop-in has already let through. msw 3 has the second name for the option. */
const LET_THROUGH = { onUnhandledRequest: 'bypass', onUnhandledFrame: 'bypass' };

function callOn(msw: object | undefined, method: string, ...args: unknown[]): unknown {
  return hasMethod(msw, method) ? msw[method]?.(...args) : undefined;
}

/**
 * Shares an msw server that you start and stop yourself, or needs none.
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
    await callOn(this.msw, 'start', LET_THROUGH);
  }

  override deactivate(): void {
    callOn(this.msw, 'stop');
  }
}

/**
 * Needs no msw, and does not mind one.
 * @example new FetchMock(new NativeFetchAdapter())
 */
export class NativeFetchAdapter extends NodeMswAdapter {}

/** For a server that was given bare. One that already listens is left to its owner. */
class StartingAdapter extends NodeMswAdapter {
  #hasStarted = false;

  override activate(): void {
    this.#hasStarted = otherMock()?.name !== 'msw';
    if (this.#hasStarted) callOn(this.msw, 'listen', LET_THROUGH);
  }

  override deactivate(): void {
    if (this.#hasStarted) callOn(this.msw, 'close');
    this.#hasStarted = false;
  }
}

/** msw 1, whose handlers only msw itself can run. */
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

/** Whether interceptors must be given to the adapter as msw handlers, because the engine cannot run its own handlers. */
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
