import { platform } from '#platform';
import { type Site, withSite } from '../../../base/site.ts';
import type { Answer, Exchange } from '../../../engine/exchange.ts';
import type { UpgradePlan } from '../../../engine/upgrade.ts';
import { type Chunks, isChunks } from '../../../request/chunks.ts';
import { isHandshake } from '../../../request/handshake.ts';
import { toKeep } from '../../../request/headers.ts';
import { fromErrorData, toErrorData } from '../error-data.ts';
import type { RequestEvent, RequestHead } from '../messages.ts';
import { ChildChannel } from './channel.ts';
import type { EnvOwner, SendReply } from './types.ts';

/** The child's own frames, once it has sent them, and then the line that called `env()`. */
class RequestSite implements Site {
  frames: readonly string[] = [];
  private readonly envSite: Site;

  constructor(envSite: Site) {
    this.envSite = envSite;
  }

  get stack(): string {
    return [...this.frames, this.envSite.stack].join('\n');
  }
}

/** A copy, because the history must not keep the buffer of the whole connection. */
function bodyOf(bytes: Buffer): Uint8Array | undefined {
  return bytes.length ? new Uint8Array(bytes) : undefined;
}

/** One request of a child. It does to the exchange what the child's transport would, if the mocks were there. */
export class ChildRequest {
  private readonly owner: EnvOwner;
  private readonly send: SendReply;
  private readonly forget: () => void;
  private readonly site: RequestSite;
  private readonly exchange: Exchange;
  private body: Chunks | undefined;
  private channel: ChildChannel | undefined;

  constructor(owner: EnvOwner, send: SendReply, forget: () => void) {
    this.owner = owner;
    this.send = send;
    this.forget = forget;
    this.site = new RequestSite(owner.site);
    this.exchange = new owner.core.Exchange(owner.currentScope(), this.site);
    this.exchange.onDrop = () => this.end({ type: 'drop' });
  }

  receive(event: RequestEvent, bytes: Buffer): void {
    platform.runInContext(this.owner.contextOf(this.exchange.scope), () => this.handle(event, bytes));
  }

  onChildGone(): void {
    const error = new Error('The child process or worker ended before it had the whole response.');
    this.exchange.abort(Object.assign(error, { code: 'ECONNRESET' }));
    this.receive({ type: 'socket-close', code: 1006, reason: '' }, Buffer.alloc(0));
  }

  private handle(event: RequestEvent, bytes: Buffer): unknown {
    const { exchange } = this;
    switch (event.type) {
      case 'head':
        return this.onHead(event.head);
      case 'request':
        return this.onRequest(event.head, bodyOf(bytes), event.bodyFollows);
      case 'refuse':
        exchange.unfinished = undefined;
        return exchange.refuse(event.head, withSite(fromErrorData(event.error), this.site));
      case 'body':
        return exchange.completeBody(bodyOf(bytes), event.cut);
      case 'announce':
        return exchange.announceCall();
      case 'read':
        return this.body?.read().then(
          (chunk) => (chunk ? this.send({ type: 'chunk' }, chunk) : this.end({ type: 'end' })),
          (error) => this.fail(error),
        );
      case 'real-head':
        return exchange.recordHead(event.head.status, event.head.headers);
      case 'real-chunk':
        return exchange.recordChunk(new Uint8Array(bytes));
      case 'real-end':
        if (exchange.call?.capture) exchange.call.capture.statusText = event.statusText;
        return exchange.recordChunk(undefined);
      case 'finish': {
        const error = event.error && fromErrorData(event.error);
        this.site.frames = event.frames ?? [];
        if (!this.channel) this.forget();
        return event.isAbort ? exchange.abort(error) : exchange.finish(error);
      }
      case 'socket-open':
        this.channel = new ChildChannel(this.send, this.owner.outlives(exchange.scope));
        return exchange.upgrade?.(this.channel);
      default:
        if (event.type === 'socket-close') this.forget();
        return this.channel?.receive(event, bytes);
    }
  }

  /** The child does not ask this about an origin that a mock has answered before, and the test may have changed since. */
  private isOwnTraffic(head: RequestHead): boolean {
    return this.owner.core.engine.skipsInterception(this.exchange.scope, head.url, isHandshake(head));
  }

  private onHead(head: RequestHead): void {
    const { exchange } = this;
    if (this.isOwnTraffic(head) || exchange.isPassthroughByHead(head)) this.send({ type: 'passthrough-by-head' });
    else exchange.unfinished = () => ({ ...head, body: undefined });
  }

  private onRequest(head: RequestHead, body: Uint8Array | undefined, bodyFollows: boolean): void {
    const { exchange } = this;
    exchange.unfinished = undefined;
    if (exchange.isOver) return void this.end({ type: 'drop' });
    if (this.isOwnTraffic(head)) {
      exchange.finish();
      return void this.end({ type: 'network' });
    }
    if (isHandshake(head) && !exchange.acceptsHandshake(head)) return void this.end({ type: 'drop' });
    try {
      const wire = { method: head.method, url: head.url, headers: toKeep(head.headers), body };
      const answer = exchange.answer(wire, bodyFollows);
      if (typeof answer === 'string' || !('then' in answer)) return void this.deliver(answer);
      answer.then((late) => this.deliver(late)).catch((error) => this.fail(error));
    } catch (error) {
      this.fail(error);
    }
  }

  private deliver(answer: Answer): void {
    const maxBodyBytes = this.exchange.scope.option('maxBodyBytes');
    if (typeof answer === 'string') return void this.send({ type: 'network', maxBodyBytes });
    const { status, statusText, headers, trailers, body } = answer;
    const head = { status, statusText, headers, trailers };
    if (this.exchange.upgrade) {
      const autoPong = (answer as Partial<UpgradePlan>).autoPong !== false;
      this.send({ type: 'upgrade', head, autoPong, maxBodyBytes });
    } else if (isChunks(body)) {
      this.body = body;
      this.send({ type: 'reply', head, isStream: true });
    } else this.end({ type: 'reply', head, isStream: false }, body);
  }

  /** The request is kept until the child's "finish", which says where in the child it was made. */
  private fail(error: unknown): void {
    this.send({ type: 'error', error: toErrorData(error) });
  }

  private end(...args: Parameters<SendReply>): void {
    this.forget();
    this.send(...args);
  }
}
