import { platform } from '#platform';
import { UsageError } from '../../base/errors.ts';
import { NETWORK } from '../../engine/routing.ts';
import type { Scope } from '../../engine/scope.ts';
import { wireUrl } from '../../request/url.ts';
import type { WebBody } from '../../request/web-body.ts';
import { Incoming } from './incoming.ts';
import { domError, lengthOf, type Outgoing } from './outgoing.ts';
import { sendSync } from './send-sync.ts';
import { Transfer } from './transfer.ts';

export const [UNSENT, OPENED, HEADERS_RECEIVED, LOADING, DONE] = [0, 1, 2, 3, 4] as const;

type Failure = 'abort' | 'error' | 'timeout';

function fire(target: EventTarget | undefined, type: string, loaded = 0, total = 0): void {
  target?.dispatchEvent(new ProgressEvent(type, { loaded, total, lengthComputable: total > 0 }));
}

/** The states and events of one XMLHttpRequest object, by the steps of https://xhr.spec.whatwg.org. */
export class XhrRequest {
  state: number = UNSENT;
  isSending = false;
  outgoing: Outgoing | undefined;
  incoming: Incoming | undefined;
  responseType: XMLHttpRequestResponseType = '';
  withCredentials = false;
  override: string | undefined;
  timeout = 0;
  private readonly xhr: XMLHttpRequest;
  private readonly network: typeof fetch;
  private transfer: Transfer | undefined;
  /** Where the upload's events go, until it is complete. */
  private upload: EventTarget | undefined;
  private timing: { scope: Scope; start: number; cancel?: () => void } | undefined;

  /** `network` is the real fetch, which sends passthroughs. */
  constructor(xhr: XMLHttpRequest, network: typeof fetch) {
    this.network = network;
    this.xhr = xhr;
  }

  private enter(state: number): void {
    this.state = state;
    this.xhr.dispatchEvent(new Event('readystatechange'));
  }

  /** Ends the request under way, with no event. */
  stop(reason?: Error): void {
    if (reason) this.transfer?.stop(reason);
    this.timing?.cancel?.();
    [this.transfer, this.timing, this.isSending] = [undefined, undefined, false];
  }

  open(outgoing: Outgoing): void {
    this.stop(domError('AbortError', 'The request was opened again.'));
    [this.outgoing, this.incoming, this.upload] = [outgoing, undefined, undefined];
    if (this.state !== OPENED) this.enter(OPENED);
  }

  /** The timeout counts from `send`, and uses the test's clock. It may be changed while the request is in progress. */
  setTimeout(milliseconds: number): void {
    this.timeout = milliseconds;
    const { timing } = this;
    timing?.cancel?.();
    if (!timing || !milliseconds) return;
    const { setTimeout, clearTimeout } = globalThis;
    const timer = setTimeout(() => this.fail('timeout'), Math.max(0, timing.start + milliseconds - Date.now()));
    const cancel = (): void => {
      clearTimeout(timer);
      timing.scope.cleanups.delete(cancel);
    };
    timing.cancel = cancel;
    timing.scope.cleanups.add(cancel);
  }

  abort(): void {
    if (this.isSending) this.fail('abort');
    if (this.state === DONE) [this.state, this.incoming] = [UNSENT, undefined];
  }

  private fail(type: Failure): void {
    const { upload } = this;
    const name = { abort: 'AbortError', error: 'NetworkError', timeout: 'TimeoutError' }[type];
    this.stop(domError(name, `The XMLHttpRequest has ended with the event "${type}".`));
    [this.incoming, this.upload] = [undefined, undefined];
    this.enter(DONE);
    for (const target of [upload, this.xhr]) for (const event of [type, 'loadend']) fire(target, event);
  }

  private complete(): void {
    this.stop();
    this.enter(DONE);
    for (const type of ['load', 'loadend']) fire(this.xhr, type, this.incoming?.size, this.incoming?.total);
  }

  /** Returns false for a passthrough, because only the DOM's own implementation can send a request synchronously. */
  sendSync(scope: Scope, outgoing: Outgoing, body: WebBody | undefined): boolean {
    let response: ReturnType<typeof sendSync>;
    try {
      response = sendSync(
        scope,
        { method: outgoing.method, url: wireUrl(outgoing.url), headers: [...outgoing.headers] },
        body,
      );
    } catch (error) {
      this.state = DONE;
      throw error instanceof UsageError
        ? error
        : domError('NetworkError', String((error as Error | undefined)?.message));
    }
    if (response === NETWORK) return false;
    this.incoming = new Incoming(response);
    this.incoming.add(response.bytes);
    this.complete();
    return true;
  }

  send(scope: Scope, outgoing: Outgoing, body: WebBody | undefined, isUploadWatched: boolean): void {
    const length = body ? lengthOf(body) : 0;
    this.isSending = true;
    this.upload = body && isUploadWatched ? this.xhr.upload : undefined;
    fire(this.xhr, 'loadstart');
    fire(this.upload, 'loadstart', 0, length);
    // A loadstart listener may have aborted this request, or opened a new one.
    if (!this.isSending || this.outgoing !== outgoing) return;
    const transfer = new Transfer(scope, outgoing, body, this.withCredentials, this.network);
    this.transfer = transfer;
    this.timing = { scope, start: Date.now() };
    this.setTimeout(this.timeout);
    void this.follow(transfer, length, scope.option('maxBodyBytes'));
  }

  private async follow(transfer: Transfer, length: number, limit: number): Promise<void> {
    /** Awaits `work`, and continues in a new task. Throws if the request has ended or been replaced in the meantime. */
    const step = async <Value>(work: Promise<Value>): Promise<Value> => {
      const value = await work.finally(platform.nextTask);
      if (this.transfer !== transfer) throw new Error('The request is over.');
      return value;
    };
    try {
      await step(transfer.sent);
      fire(length ? this.upload : undefined, 'progress', length, length);
      const { upload } = this;
      if (this.transfer === transfer) this.upload = undefined;
      if (this.transfer === transfer) for (const type of ['load', 'loadend']) fire(upload, type, length, length);
      const incoming = new Incoming(await step(transfer.response));
      this.incoming = incoming;
      this.enter(HEADERS_RECEIVED);
      for (let chunk = await step(transfer.read()); chunk; chunk = await step(transfer.read())) {
        if (!chunk.length) continue;
        incoming.add(chunk);
        if (incoming.size > limit) throw new Error('The response is larger than maxBodyBytes.');
        this.enter(LOADING);
        if (this.transfer === transfer) fire(this.xhr, 'progress', incoming.size, incoming.total);
      }
      this.complete();
    } catch {
      if (this.transfer === transfer) this.fail('error');
    }
  }
}
