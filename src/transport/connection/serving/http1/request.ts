import { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Exchange } from '../../../../engine/exchange.ts';
import type { Head, OutgoingResponse } from '../../../../reply/plan.ts';
import { isHandshake } from '../../../../request/handshake.ts';
import { groupByName, type HeaderList } from '../../../../request/headers.ts';
import type { RequestContext } from '../../request-context.ts';
import { openThroughAgent } from '../agent-upstream.ts';
import { ServerRequest } from '../server-request.ts';
import type { ClientConnection, Done, Network, Receiver, Upstream } from '../types.ts';
import { upgrade, upgradeSilently } from '../websocket.ts';
import { ResponseRelay } from './relay.ts';
import { writeReply } from './reply.ts';
import { hasItem } from './syntax.ts';

export interface RequestHead {
  readonly target: string;
  readonly isHttp10: boolean;
  readonly headers: HeaderList;
}

/** The order of responses on one connection. */
export interface ResponseQueue {
  /** Undefined if it is this request's turn to respond. Otherwise resolves when it is. */
  turnOf(request: object): Promise<void> | undefined;
  onResponseEnd(keepsAlive: boolean): void;
  /** The connection no longer carries HTTP. `receiver` gets the bytes that the client has already sent. */
  onSwitch(receiver: Pick<Receiver, 'onData'>): void;
}

const CONTINUE = Buffer.from('HTTP/1.1 100 Continue\r\n\r\n');

/** Node's own request object, for the `ws` package and for drop-ins that hand it to user code. */
function incomingMessage({ socket }: ClientConnection, method: string, head: RequestHead): IncomingMessage {
  const { target: url, isHttp10, headers } = head;
  const joined = Object.entries(groupByName(headers, true)).map(([name, values]) => [
    name,
    name === 'set-cookie' ? [values].flat() : [values].flat().join(name === 'cookie' ? '; ' : ', '),
  ]);
  const message = Object.assign(new IncomingMessage(socket), {
    method,
    url,
    httpVersion: isHttp10 ? '1.0' : '1.1',
    httpVersionMajor: 1,
    httpVersionMinor: isHttp10 ? 0 : 1,
    rawHeaders: headers.flat(),
    headers: Object.fromEntries(joined),
    complete: true,
  });
  message.push(null);
  return message;
}

export class Http1Request extends ServerRequest {
  /** The bytes as the client sent them, until they are forwarded or a mock answers. */
  raw: Buffer[];
  private readonly parsed: RequestHead;
  private readonly queue: ResponseQueue;
  private upstream: Upstream | undefined;
  private relay: ResponseRelay | undefined;
  private hasSentContinue = false;
  private hasClientEnded = false;

  constructor(
    connection: ClientConnection,
    queue: ResponseQueue,
    context: RequestContext,
    head: RequestHead,
    raw: Buffer[],
  ) {
    super(connection, context, head.target, head.headers, () => incomingMessage(connection, context.method, head));
    this.parsed = head;
    this.queue = queue;
    this.raw = raw;
  }

  get isWebSocket(): boolean {
    return isHandshake(this.head) && hasItem(this.head.headers, 'connection', 'upgrade');
  }

  get isRelayed(): boolean {
    return this.isForwarded;
  }

  get hasUnreadableResponse(): boolean {
    return this.relay?.isUnreadable === true;
  }

  override onEnd(): void {
    if (this.exchange && this.isWebSocket && !this.exchange.acceptsHandshake(this.head)) this.acceptSilently();
    else super.onEnd();
  }

  reply(response: OutgoingResponse): Promise<void> | undefined {
    const turn = this.queue.turnOf(this);
    if (turn) return turn.then(() => this.reply(response));
    const { connection, context, parsed } = this;
    // RFC 9112, section 9.3.
    const wantsKeepAlive = parsed.isHttp10
      ? hasItem(parsed.headers, 'connection', 'keep-alive') && connection.isPort
      : !hasItem(parsed.headers, 'connection', 'close');
    const format = {
      isHead: this.head.method === 'HEAD',
      takesChunks: !parsed.isHttp10,
      keepsAlive: wantsKeepAlive && !context.isLast && !connection.mustClose && !this.isWebSocket,
    };
    const end = (keepsAlive: boolean): void => {
      this.finish();
      this.queue.onResponseEnd(keepsAlive);
    };
    this.hasResponded = true;
    this.raw = [];
    const result = writeReply(connection, format, response);
    return typeof result === 'boolean' ? void end(result) : result.then(end);
  }

  cut(error: unknown, isReset: boolean): void {
    const { connection } = this;
    if (!connection.isPort) connection.socket.destroy(error as Error | undefined);
    // A reset could overtake the head and the chunks that the client has yet to read.
    else if (this.hasResponded && error !== undefined) connection.end();
    else if (isReset && !connection.socket.destroyed) connection.socket.resetAndDestroy();
    else connection.socket.destroy();
  }

  protected sendContinue(): void {
    this.hasSentContinue = true;
    const send = (): void => this.connection.send(Buffer.from(CONTINUE));
    if (!this.queue.turnOf(this)?.then(send)) send();
  }

  protected override acceptWebSocket(exchange: Exchange, head: Head): string | undefined {
    if (!this.isWebSocket) return super.acceptWebSocket(exchange, head);
    return this.switchProtocols((request, stream) => upgrade(exchange, request, stream, head, this.connection));
  }

  private switchProtocols(
    accept: (request: IncomingMessage, stream: Duplex) => string | undefined,
  ): string | undefined {
    const stream = this.connection.detach();
    const problem = accept(incomingMessage(this.connection, this.context.method, this.parsed), stream);
    if (problem) return problem;
    this.queue.onSwitch({
      onData(bytes, done) {
        stream.push(bytes);
        done();
      },
    });
    return undefined;
  }

  /**
   * A handshake that its test has left behind must be settled. jsdom opens a document's sockets one at a time, and a
   * client that closes a socket which is still connecting gets an error that it may no longer listen for.
   */
  private acceptSilently(): void {
    this.finish();
    const problem = this.switchProtocols((request, stream) => upgradeSilently(request, stream, this.head.url));
    if (problem) super.drop();
    else this.connection.abandon?.();
  }

  protected override drop(): void {
    if (this.isWebSocket && this.isComplete && !this.isForwarded && !this.hasResponded && !this.connection.isPort)
      this.acceptSilently();
    else super.drop();
  }

  protected forward(): void {
    const { network } = this.connection;
    if (!network) return void this.connection.refusePassthrough?.(this);
    if (!this.queue.turnOf(this)?.then(() => this.startRelay(network))) this.startRelay(network);
  }

  private startRelay(network: Network): void {
    const { connection, context, queue } = this;
    if (connection.mustClose) return void connection.end();
    const upstream = context.agent
      ? openThroughAgent(context.agent, this.parsed.target, this.parsed.headers)
      : network.upstream();
    this.relay = new ResponseRelay(connection, this, {
      hasSentContinue: this.hasSentContinue,
      onComplete() {
        upstream.receiver = undefined;
        if (context.agent) upstream.close();
        queue.onResponseEnd(!context.isLast);
      },
      onSwitch: () => queue.onSwitch(network.splice(upstream)),
    });
    upstream.receiver = this.relay;
    this.upstream = upstream;
    this.flush();
    if (this.hasClientEnded) upstream.end();
  }

  /** Sends the bytes that have come to the real server, if the request is being forwarded. */
  flush(done?: Done): void {
    if (this.upstream) this.upstream.write(Buffer.concat(this.raw.splice(0)), done);
    else done?.();
  }

  /** The client has closed its half of the connection. */
  onClientEnd(): void {
    this.hasClientEnded = true;
    this.upstream?.end();
  }

  onClientClose(error: Error): void {
    this.finish(error, true);
    this.upstream?.close();
  }
}
