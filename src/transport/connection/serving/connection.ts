import { METHODS } from 'node:http';
import type { ClientHttp2Stream, Http2ServerRequest } from 'node:http2';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { platform } from '#platform';
import type { CreateContext, OpenSocket, RequestContext } from '../request-context.ts';
import { attach, simulateTls, wireOfSocket } from './client-socket.ts';
import { Pipe } from './pipe.ts';
import { acceptSocks, tunnelThrough } from './proxy.ts';
import { relay, Upstream } from './relay.ts';
import type { NodeRequest, NodeResponse, ServerRequest } from './serve.ts';
import { accept, type ServerConnection } from './server-connection.ts';

const PARSED_METHODS = new Set(METHODS);
const PARSED_TARGET = /^(\/|https?:\/\/[\w.:-]+\/)[\x21-\x7e]*$/;

function isParsable({ method, target }: RequestContext): boolean {
  return method === 'CONNECT' || (PARSED_METHODS.has(method) && PARSED_TARGET.test(target));
}

/** A client's connection to the server in memory. */
export class Connection extends Pipe implements ServerConnection {
  readonly isReal = false;
  private readonly issue: CreateContext;
  private upstream: Upstream;
  private readonly waiting: RequestContext[] = [];
  private readonly streams = new Map<number | undefined, RequestContext & Pick<ServerRequest, 'headArrived'>>();
  /** The request whose first line Node's parser would refuse, and has yet to be written. */
  private unparsable: RequestContext | undefined;
  private isAnnounced = false;
  /** Whether it works without ever saying that it has connected. */
  private isQuiet = false;
  /** Whether it now carries another protocol, for a real server. */
  isUpgraded = false;

  constructor(socket: Socket, host: string, port: number, dial: OpenSocket, issue: CreateContext) {
    super(socket, host, port);
    this.issue = issue;
    this.upstream = new Upstream(dial);
    attach(socket, this);
    socket.once('close', () => this.upstream.close());
    accept(this.far, this);
  }

  static of(socket: unknown): Connection | undefined {
    return wireOfSocket(socket) as Connection | undefined;
  }

  get origin(): string {
    const host = this.host.includes(':') ? `[${this.host}]` : this.host;
    return `${'encrypted' in this.socket ? 'https' : 'http'}://${host}:${this.port}`;
  }

  private announce(...events: string[]): void {
    this.soon(() => {
      Object.assign(this.socket, { connecting: false });
      if (this.awaited === events[0]) this.awaited = undefined;
      for (const event of events) if (!this.socket.destroyed) this.socket.emit(event);
    });
  }

  open(isQuiet: boolean): void {
    Object.assign(this.socket, { connecting: true });
    this.isQuiet = isQuiet;
    if (isQuiet) return;
    this.awaited = 'connect';
    // The client is to have its socket first, and its promises their turn.
    this.soon(() => this.announce('connect', 'ready'));
  }

  /** TLS within a tunnel has a socket of its own, which ends with the one below it. */
  layer(socket: Socket): void {
    const below = this.socket.once('close', () => socket.destroy());
    this.socket = socket.once('close', () => below.destroy());
  }

  /** `handshake` runs TLS for real, over the real connection of a passthrough. */
  secure(name: string | undefined, protocols: unknown, handshake?: (socket: Socket) => Socket): void {
    simulateTls(this.socket, this, name || this.host, protocols);
    if (!handshake) return;
    const { dial } = this.upstream;
    this.upstream = new Upstream(async () => handshake(await dial()));
    if (this.isQuiet) return;
    this.awaited = 'secureConnect';
    this.soon(() => this.soon(() => this.announce('secureConnect')));
  }

  /** The next request on this connection is that of `requestContext`. */
  expect(requestContext: RequestContext): void {
    this.waiting.push(requestContext);
    this.context = requestContext.context;
    this.isAnnounced = true;
    if (!isParsable(requestContext)) this.unparsable = requestContext;
  }

  /** For a request that ended before it was written, and so leaves its connection to the next. */
  withdraw(requestContext: RequestContext): void {
    if (this.waiting.includes(requestContext)) this.waiting.splice(this.waiting.indexOf(requestContext), 1);
    if (this.unparsable === requestContext) this.unparsable = undefined;
    this.isAnnounced &&= this.expectsRequest;
  }

  expectStream(stream: ClientHttp2Stream, requestContext: RequestContext): void {
    if (stream.pending) return void stream.once('ready', () => this.expectStream(stream, requestContext));
    const { id } = stream;
    this.streams.set(id, {
      ...requestContext,
      headArrived: new Promise((resolve) => stream.once('response', resolve)),
    });
    stream.once('close', () => this.streams.delete(id));
  }

  protected inspect(bytes: Buffer): Buffer {
    if (!this.isAnnounced) this.context = platform.context();
    const method = this.unparsable?.method;
    if (method === undefined || bytes.toString('latin1', 0, method.length + 1) !== `${method} `) return bytes;
    this.unparsable = undefined;
    // The requestContext has the true line. The parser needs only to know whether the reply has a body.
    const line = Buffer.from(`${method === 'HEAD' ? method : 'POST'} /`);
    return Buffer.concat([line, bytes.subarray(bytes.indexOf(' HTTP/1.1\r\n'))]);
  }

  private contextFor(method: string, target: string, request?: NodeRequest): RequestContext {
    const id = (request as Http2ServerRequest | undefined)?.stream?.id;
    const requestContext = id ? this.streams.get(id) : this.waiting.shift();
    return requestContext ?? platform.runInContext(this.context, () => this.issue(this.origin, method, target));
  }

  get expectsRequest(): boolean {
    return this.waiting.length > 0;
  }

  admit(method: string, target: string, request?: NodeRequest, response?: NodeResponse): ServerRequest {
    const requestContext = this.contextFor(method, target, request);
    const stream = (response as { stream?: Duplex } | undefined)?.stream;
    const close = (error?: unknown): void => void (stream ?? this.socket).destroy(error as Error);
    // Until the reply is out, a write is part of this request, whatever code makes it.
    response?.once('finish', () => {
      this.isAnnounced = this.expectsRequest;
    });
    const serverRequest: ServerRequest = {
      ...requestContext,
      ...(request && isParsable(requestContext) && { method, target }),
      fail: (error) => platform.runInContext(requestContext.context, () => (requestContext.fail ?? close)(error)),
      drop() {
        requestContext.mute?.();
        close();
      },
      forward: (...args) => relay(this, this.upstream, serverRequest, ...args),
    };
    return serverRequest;
  }

  /** Acts as the proxy: from here on, this is a connection to the target. */
  private becomeTunnel(host: string, port: number, dial: OpenSocket, end: Duplex): void {
    [this.host, this.port, this.upstream, this.isAnnounced] = [host, port, new Upstream(dial), false];
    accept(end, this);
  }

  tunnel(request: NodeRequest, end: Duplex): void {
    this.waiting.shift()?.exchange?.finish();
    const [, host = '', port = 80] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(request.url as string) ?? [];
    end.write('HTTP/1.1 200 Connection Established\r\n\r\n');
    this.becomeTunnel(host, Number(port), tunnelThrough(this.upstream.dial, request), end);
  }

  socks(end: Duplex): void {
    acceptSocks(end, this.upstream.dial, (host, port, dial) => this.becomeTunnel(host, port, dial, end));
  }
}
