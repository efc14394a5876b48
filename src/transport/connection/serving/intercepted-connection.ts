import type { ClientHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { platform } from '#platform';
import type { ContextSource, RequestContext } from '../request-context.ts';
import { Http1Session } from './http1/session.ts';
import type { Link, LinkReceiver } from './link.ts';
import { ServerConnection } from './server-connection.ts';
import type { Done, FailedRequest, Network, Receiver, Upstream, UpstreamReceiver } from './types.ts';

/** The server's side of a socket that a client in this process holds. It pairs each request with its context. */
export abstract class InterceptedConnection extends ServerConnection implements LinkReceiver, Network {
  readonly isPort = false;
  readonly network: Network = this;
  /** True once the bytes are passed on unread, after an upgrade or in a tunnel. */
  isSpliced = false;
  isAbandoned = false;
  private isContextFixed = false;
  protected abstract readonly link: Link;
  protected readonly source: ContextSource;
  private readonly waiting: RequestContext[] = [];
  private readonly streams = new Map<number | undefined, RequestContext>();

  constructor(source: ContextSource) {
    super();
    this.source = source;
  }

  /** Where a request goes that no client has announced. */
  abstract readonly origin: string;
  abstract upstream(): Upstream;
  /** The real server has closed its connection while a mock is answering. */
  protected abstract onUpstreamLost(): void;

  get socket(): Socket {
    return this.link.socket;
  }

  get expectsRequest(): boolean {
    return this.waiting.length > 0;
  }

  /** Whether a mock may be answering, which the real server must not disturb. */
  private get isMocking(): boolean {
    return this.protocol?.isBusy === true || this.waiting.some(({ isForNetwork }) => !isForNetwork);
  }

  /** Takes what the real server does between passthroughs, such as closing an idle connection. */
  protected readonly idleReceiver: UpstreamReceiver = {
    onData: (bytes, done) => (this.isMocking ? done() : this.send(bytes, done)),
    onEnd: () => (this.isMocking ? this.onUpstreamLost() : this.end()),
    onError: (error) => (this.isMocking ? this.onUpstreamLost() : this.destroy(error)),
  };

  send(bytes: Buffer, done?: Done): void {
    this.link.send(bytes, done);
  }

  end(): void {
    this.link.end();
  }

  /** After the bytes that were sent before. */
  destroy(error?: unknown): void {
    this.link.soon(() => this.socket.destroy(error as Error | undefined));
  }

  /** The next request on this connection is that of `context`. */
  expect(context: RequestContext): void {
    context.isAnnounced = true;
    this.waiting.push(context);
    this.link.asyncContext = context.asyncContext;
  }

  /** For a request that ended before it was written, and so leaves its connection to the next. */
  withdraw(context: RequestContext): void {
    if (this.waiting.includes(context)) this.waiting.splice(this.waiting.indexOf(context), 1);
  }

  expectStream(stream: ClientHttp2Stream, context: RequestContext): void {
    if (stream.pending) return void stream.once('ready', () => this.expectStream(stream, context));
    const { id } = stream;
    context.headArrived = new Promise((resolve) => stream.once('response', resolve).once('close', resolve));
    this.streams.set(id, context);
    stream.once('close', () => this.streams.delete(id));
  }

  /** The client has written all of this request. */
  onRequestSent(context: RequestContext): void {
    const { protocol } = this;
    if (protocol instanceof Http1Session) protocol.onRequestSent(context);
  }

  abandon(): void {
    this.isAbandoned = true;
  }

  fixContext(context?: unknown): void {
    this.isContextFixed = true;
    this.link.asyncContext = context;
  }

  onWrite(): void {
    // A write that is part of an announced request belongs to that request, whatever code makes it.
    if (!this.isContextFixed && !this.expectsRequest && !this.protocol?.isBusy)
      this.link.asyncContext = platform.context();
  }

  contextFor(method: string, target: string, streamId?: number): RequestContext {
    const announced = streamId === undefined ? this.waiting.shift() : this.streams.get(streamId);
    return announced ?? this.source.createContext(this.origin, method, target, undefined, streamId !== undefined);
  }

  fail(request: FailedRequest, error: unknown): void {
    const { fail = () => request.cut(error, false), asyncContext } = request.context;
    // Later, as from a real server: the client's write must finish first.
    this.link.soon(() => platform.runInContext(asyncContext, () => fail(error)));
  }

  splice(upstream: Upstream): Receiver {
    this.isSpliced = true;
    upstream.receiver = {
      onData: (bytes, done) => this.send(bytes, done),
      onEnd: () => this.end(),
      onError: (error) => this.destroy(error),
    };
    this.protocol = {
      onData: (bytes, done) => upstream.write(bytes, done),
      onEnd: () => upstream.end(),
      onClose: () => upstream.close(),
    };
    upstream.upgrade();
    return this.protocol;
  }
}
