import type { Socket } from 'node:net';
import { VerificationError } from '../../../base/errors.ts';
import { captureSite, REQUEST_FRAMES, userFrames } from '../../../base/site.ts';
import { CallRecord } from '../../../engine/call.ts';
import { type Answer, Exchange } from '../../../engine/exchange.ts';
import { DEFAULTS } from '../../../engine/options.ts';
import type { Cut } from '../../../engine/receive.ts';
import type { Scope } from '../../../engine/scope.ts';
import type { Channel } from '../../../engine/upgrade.ts';
import type { Content } from '../../../request/bytes.ts';
import type { Chunks } from '../../../request/chunks.ts';
import type { HeaderList } from '../../../request/headers.ts';
import type { WireRequest } from '../../../request/wire.ts';
import type { BodyStore, RemoteRequest } from '../../connection/request-context.ts';
import { hasRef, onRefChange } from '../../connection/socket-refs.ts';
import { fromErrorData, toErrorData } from '../error-data.ts';
import type { ReplyEvent, RequestEvent, RequestHead } from '../messages.ts';
import { RemoteBody } from './body.ts';
import type { Link, LinkReceiver, Outage } from './link.ts';
import { relayEvents, runCommand } from './socket.ts';

/** How many of the child's own frames a failure shows. */
const SHOWN_FRAMES = 3;

/**
 * The origins whose latest request a mock has answered. Their next request skips the questions before connecting. If it
 * is a passthrough after all, the real connection is opened later, as for a passthrough that depends on the body.
 */
export type MockedOrigins = Set<string>;

export function originOf(url: string): string {
  return url.slice(0, url.indexOf('/', 'https://'.length));
}

function headOf({ method, url, headers }: RequestHead): RequestHead {
  return { method, url, headers };
}

/** The exchange of a request in a child. Each step goes to the real exchange, in ../parent/request.ts. */
export class RemoteExchange extends Exchange implements RemoteRequest, LinkReceiver {
  private readonly link: Link;
  private readonly mocked: MockedOrigins;
  private readonly id: number;
  private head: RequestHead | undefined;
  private isSurePassthrough = false;
  private onPassthrough: (() => void) | undefined;
  /** The answer, or the chunk of a streamed reply, that is being waited for. */
  private pending: { resolve(value: unknown): void; reject(error: unknown): void } | undefined;
  /** The error for the next read of a streamed reply. */
  private failure: Error | undefined;
  private hasFailed = false;
  /** How many more bytes of a real server's response the history may take. */
  private room = Infinity;
  private channel: Channel | undefined;
  private socket: Socket | undefined;

  constructor(scope: Scope, link: Link, mocked: MockedOrigins) {
    super(scope, captureSite(REQUEST_FRAMES));
    this.link = link;
    this.mocked = mocked;
    this.id = link.nextId();
  }

  override isPassthroughByUrl(method: string, url: string, upgrade?: unknown): boolean {
    this.isSurePassthrough =
      !this.mocked.has(originOf(url)) &&
      this.link.ask('isPassthroughByUrl', method, url, String(upgrade ?? '')) === true;
    return this.isSurePassthrough;
  }

  override isPassthroughByHead(): boolean {
    return this.isSurePassthrough;
  }

  /** The test's process decides this with the request. */
  override acceptsHandshake(): boolean {
    return true;
  }

  get keepsAlive(): boolean {
    return !this.socket || hasRef(this.socket);
  }

  useSocket(socket: Socket): void {
    this.socket = socket;
    onRefChange(socket, this.link.updateRef);
  }

  createBody(): BodyStore {
    return new RemoteBody(() => {
      // An upload that is always ready never lets the event loop run, so the answer to its head may not have been read.
      if (this.onPassthrough && this.link.ask('isPassthroughByHead', this.head as RequestHead)) {
        this.isSurePassthrough = true;
        this.onPassthrough();
      }
      this.scope.settings.maxBodyBytes = this.link.ask('maxBodyBytes') ?? DEFAULTS.maxBodyBytes;
      return this.scope.settings.maxBodyBytes;
    });
  }

  onHead(head: RequestHead, onPassthrough: () => void): void {
    // The first bytes of the body may have been too many already.
    if (this.isOver) return;
    this.onPassthrough = onPassthrough;
    // Without a link nothing can come of the body, so the request is asked for now, and fails.
    if (!this.begin(head)) return void onPassthrough();
    this.tell({ type: 'head', head: headOf(head) });
    // A client may wait for the real server before it sends more, so the child must stay for the answer.
    this.link.setWaiting(this, true);
  }

  override answer(sent: WireRequest, bodyFollows = false): Answer | Promise<Answer> {
    this.onPassthrough = undefined;
    this.call = Object.assign(new CallRecord(sent, 1), { capture: {} });
    if (this.begin(sent)) this.tell({ type: 'request', head: headOf(sent), bodyFollows }, sent.body);
    if (!this.isSurePassthrough || !bodyFollows) return this.next();
    this.isForwarded = true;
    this.link.setWaiting(this, false);
    return 'network';
  }

  override refuse(head: RequestHead, error: Error): Error {
    if (this.begin(head)) this.tell({ type: 'refuse', head: headOf(head), error: toErrorData(error) });
    else this.link.report(error);
    this.finish(error);
    return error;
  }

  override completeBody(body: Content, cut?: Cut): void {
    this.tell({ type: 'body', cut }, body);
  }

  override announceCall(): void {
    if (this.call) this.tell({ type: 'announce' });
  }

  override recordHead(status: number, headers: HeaderList): void {
    this.tell({ type: 'real-head', head: { status, headers } });
  }

  override recordChunk(chunk: Uint8Array | undefined): void {
    if (!chunk) {
      this.hasServerEnded = true;
      this.tell({ type: 'real-end', statusText: this.call?.capture?.statusText });
    } else if (this.room >= 0) {
      // One chunk past the limit is still sent, which tells a recording that the response was cut.
      this.room = this.room ? Math.max(0, this.room - chunk.length) : -1;
      this.tell({ type: 'real-chunk' }, chunk);
    }
  }

  override finish(error?: unknown): void {
    this.end(error, false);
  }

  override abort(reason?: unknown): void {
    this.end(reason, !this.hasServerEnded);
  }

  receive(event: ReplyEvent, bytes: Buffer): unknown {
    switch (event.type) {
      case 'passthrough-by-head':
        return this.onPassthrough?.();
      case 'network':
        this.mocked.delete(this.origin);
        this.isForwarded = true;
        if (event.maxBodyBytes === undefined) this.unlink();
        else this.room = event.maxBodyBytes;
        return this.resolve('network');
      case 'reply':
        this.mocked.add(this.origin);
        if (!event.isStream) this.unlink();
        return this.resolve({ ...event.head, body: event.isStream ? this.streamedBody() : bytes });
      case 'upgrade':
        this.scope.settings.maxBodyBytes = event.maxBodyBytes;
        this.upgrade = (channel) => this.openSocket(channel);
        return this.resolve({ ...event.head, autoPong: event.autoPong, body: undefined });
      case 'chunk':
        return this.resolve(bytes);
      case 'end':
        this.unlink();
        return this.resolve(undefined);
      case 'error':
        this.hasFailed = true;
        return this.reject(fromErrorData(event.error));
      case 'drop':
        this.unlink();
        return this.reject(
          new VerificationError(
            `${this.line} got no complete reply from nearmiss, because its test has ended or its server has closed.`,
          ),
        );
      default:
        return this.channel && runCommand(this.channel, event, bytes, (...args) => this.tell(...args));
    }
  }

  onOutage(outage: Outage): void {
    // A passthrough needs nothing more from the test's process.
    if (!this.isForwarded || this.pending) this.reject(this.link.errorFor(outage, this.line));
    if (this.channel) return void this.channel.terminate();
    if (!this.isForwarded) this.tell({ type: 'finish', isAbort: true });
    this.unlink();
    this.onPassthrough?.();
  }

  private get origin(): string {
    return originOf(this.head?.url ?? '');
  }

  private get line(): string {
    return this.scope.wording.requestLine(this.head as RequestHead);
  }

  /** False if the test's process cannot be told of the request. */
  private begin(head: RequestHead): boolean {
    this.head = headOf(head);
    if (this.failure || this.link.outage) return false;
    this.link.receivers.set(this.id, this);
    return true;
  }

  private tell(event: RequestEvent, content?: Content): void {
    if (this.link.receivers.has(this.id)) this.link.send({ ...event, id: this.id }, content);
  }

  /** From here on, the test's process knows nothing more of this request. */
  private unlink(): void {
    this.link.receivers.delete(this.id);
    this.link.setWaiting(this, false);
  }

  private next<Value>(): Promise<Value> {
    const { outage } = this.link;
    if (outage) this.failure ??= this.link.errorFor(outage, this.line);
    if (this.failure) return Promise.reject(this.failure);
    this.link.setWaiting(this, true);
    return new Promise((resolve, reject) => {
      this.pending = { resolve, reject };
    });
  }

  private resolve(value: unknown): void {
    this.link.setWaiting(this, false);
    this.pending?.resolve(value);
    this.pending = undefined;
  }

  private reject(error: Error): void {
    this.failure ??= error;
    this.link.setWaiting(this, false);
    this.pending?.reject(error);
    this.pending = undefined;
  }

  /** Each chunk is asked for, so that the mock produces it only as the client reads. */
  private streamedBody(): Chunks {
    const read = (): Promise<Uint8Array | undefined> => {
      this.tell({ type: 'read' });
      return this.next();
    };
    return { read, cancel: (reason) => this.abort(reason), close: () => this.finish() };
  }

  private openSocket(channel: Channel): void {
    this.channel = channel;
    this.link.setWaiting(this, true);
    relayEvents(
      channel,
      (...args) => this.tell(...args),
      () => this.unlink(),
    );
  }

  private end(error: unknown, isAbort: boolean): void {
    if (this.isOver) return;
    // Formatting a stack is slow, so it is done only for a request that may be reported.
    const isSuspect = this.hasFailed || (this.head && !this.call);
    const frames = isSuspect && this.site ? userFrames(this.site).slice(0, SHOWN_FRAMES) : undefined;
    this.tell({ type: 'finish', isAbort, error: error === undefined ? undefined : toErrorData(error), frames });
    if (!this.channel) this.unlink();
    [this.pending, this.onPassthrough, this.unfinished] = [undefined, undefined, undefined];
    super.finish(error);
  }
}
