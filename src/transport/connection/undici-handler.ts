import { builtin } from '../../base/platform/host.ts';
import type { Exchange } from '../../engine/exchange.ts';
import type { Head } from '../../reply/plan.ts';
import { type HeaderList, headerRecord, listHeaders, pairUp } from '../../request/headers.ts';

/** undici has two sets of callbacks: `onHeaders` and its kin up to version 7, `onResponseStart` and its kin from 7 on. */
export type Handler = Partial<Record<string, (...args: unknown[]) => unknown>>;

/** Speaks to a handler of either kind. */
export class Delivery {
  private readonly handler: Handler;
  private readonly isLegacy: boolean;
  private readonly onAbort: (reason: unknown) => void;
  private isOver = false;
  private wake: (() => void) | undefined;

  private readonly controller = {
    aborted: false,
    paused: false,
    reason: null as unknown,
    rawHeaders: [] as Uint8Array[],
    rawTrailers: [],
    abort: (reason: unknown = new Error('Request aborted')): void => {
      Object.assign(this.controller, { aborted: true, reason });
      this.onAbort(reason);
      this.fail(reason);
    },
    pause: (): void => {
      this.controller.paused = true;
    },
    resume: (): void => {
      this.controller.paused = false;
      this.wake?.();
    },
  };

  constructor(handler: Handler, onAbort: (reason: unknown) => void) {
    this.handler = handler;
    this.onAbort = onAbort;
    this.isLegacy = !handler.onRequestStart;
  }

  private call(legacy: string, legacyArgs: unknown[], modern: string, modernArgs: unknown[]): void {
    if (this.isOver) return;
    if (!this.isLegacy) this.handler[modern]?.(this.controller, ...modernArgs);
    else if (this.handler[legacy]?.(...legacyArgs) === false) this.controller.pause();
  }

  start(): void {
    this.call('onConnect', [this.controller.abort], 'onRequestStart', [{}]);
  }

  head({ status, statusText, headers }: Head): void {
    const { Buffer } = builtin('node:buffer');
    this.controller.rawHeaders = headers.flat().map((text) => Buffer.from(text, 'latin1'));
    this.call('onResponseStarted', [], 'onResponseStarted', []);
    this.call(
      'onHeaders',
      [status, this.controller.rawHeaders, this.controller.resume, statusText],
      'onResponseStart',
      [status, headerRecord(headers), statusText],
    );
  }

  data(chunk: string | Uint8Array): void {
    const copy = builtin('node:buffer').Buffer.from(chunk);
    if (copy.length) this.call('onData', [copy], 'onResponseData', [copy]);
  }

  /** Resolves when the client wants more. */
  ready(): Promise<void> | undefined {
    return this.controller.paused ? new Promise((resolve) => (this.wake = resolve)) : undefined;
  }

  end(): void {
    this.call('onComplete', [[]], 'onResponseEnd', [{}]);
    this.isOver = true;
  }

  fail(error: unknown): void {
    if (this.isOver) return;
    this.isOver = true;
    if (this.isLegacy) this.handler.onError?.(error);
    else this.handler.onResponseError?.(this.controller, error);
  }
}

/** The same handler, with the real response recorded on its way. `around` runs each callback. */
export function recording(handler: Handler, exchange: Exchange, around: (run: () => unknown) => unknown): Handler {
  const head = (status: unknown, headers: HeaderList): void => exchange.recordHead(status as number, headers);
  const chunk = (bytes: unknown): void => exchange.recordChunk(new Uint8Array(bytes as Uint8Array));
  const observers: Handler = {
    onHeaders: (status, raw) => head(status, pairUp(raw as unknown[])),
    onResponseStart: (_, status, headers) => head(status, listHeaders(headers as object)),
    onData: chunk,
    onResponseData: (_, bytes) => chunk(bytes),
    onComplete: () => exchange.finish(),
    onResponseEnd: () => exchange.finish(),
    onUpgrade: () => exchange.finish(),
    onRequestUpgrade: () => exchange.finish(),
    onError: (error) => exchange.finish(error),
    onResponseError: (_, error) => exchange.finish(error),
  };
  return new Proxy(handler, {
    get(_, key) {
      const member: unknown = Reflect.get(handler, key);
      if (typeof member !== 'function') return member;
      return (...args: unknown[]) => {
        if (Object.hasOwn(observers, key)) observers[key as string]?.(...args);
        return around(() => member.apply(handler, args));
      };
    },
  });
}
