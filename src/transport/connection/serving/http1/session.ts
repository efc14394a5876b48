import { METHODS } from 'node:http';
import { headerValue } from '../../../../request/headers.ts';
import type { RequestContext } from '../../request-context.ts';
import { hungUp } from '../server-request.ts';
import type { ClientConnection, Done, Receiver } from '../types.ts';
import { type MessageHead, MessageParser } from './parser.ts';
import { Http1Request, type RequestHead, type ResponseQueue } from './request.ts';
import { REQUEST, whyInvalid } from './syntax.ts';

const UNFRAMED =
  'its body is longer than its headers declare. Send a correct content-length, or transfer-encoding: chunked';
const LOOSE_START_LINE = /^([!-~]+) (\S*)/;
const ASCII = /^[!-~]*$/;

/** The server's side of one HTTP/1.1 connection: it splits the bytes into requests, and keeps their responses in order. */
export class Http1Session implements Receiver, ResponseQueue {
  private readonly connection: ClientConnection;
  private parser = this.createParser();
  private headBytes: Buffer[] = [];
  /** The request whose body is being read. */
  private reading: Http1Request | undefined;
  private latest: Http1Request | undefined;
  /** The requests that have no complete response yet, oldest first. */
  private readonly open: Http1Request[] = [];
  private readonly turns = new Map<object, (() => void)[]>();
  /** True until the response to an upgrade shows which protocol the next bytes are in. */
  private isUpgrading = false;
  private held: [bytes: Buffer, done: Done] | undefined;
  private isStopped = false;
  private hasClientEnded = false;

  constructor(connection: ClientConnection) {
    this.connection = connection;
  }

  get isBusy(): boolean {
    return this.open.length > 0;
  }

  private createParser(): MessageParser {
    return new MessageParser(REQUEST, (chunk) => this.reading?.onBody(chunk));
  }

  onData(bytes: Buffer, done: Done): void {
    let rest = bytes;
    let started: Http1Request | undefined;
    while (rest.length && !this.isStopped) {
      if (this.isUpgrading) {
        this.held = [rest, done];
        return;
      }
      const { parser } = this;
      const used = parser.feed(rest);
      (this.reading?.raw ?? this.headBytes).push(used === rest.length ? rest : rest.subarray(0, used));
      rest = rest.subarray(used);
      if (parser.state === 'invalid') this.refuse(rest);
      else if (!this.reading && parser.head) {
        const [, method = '', target = ''] = parser.head.line;
        const context = this.connection.contextFor(method, target);
        const { network } = this.connection;
        if (method === 'CONNECT' && !context.isForNetwork && network?.tunnel)
          return void network.tunnel(target, Buffer.concat(this.headBytes)).onData(rest, done);
        started = this.begin(parser.head, context);
        // A client that has not ended its request may never do so, if it has sent all that it declared.
        if (context.claimed && (context.claimed.writableEnded || rest.length !== parser.remaining))
          parser.ignoreLength();
      }
      if (parser.state !== 'complete' || this.isStopped) continue;
      this.complete(rest.length > 0);
      started = undefined;
    }
    if (started && !this.isStopped && !expectsContinue(started)) started.onHead(false);
    if (this.latest) this.latest.flush(done);
    else done();
  }

  private begin({ line, headers }: MessageHead, context: RequestContext): Http1Request {
    const [, method = '', sent = '', minor] = line;
    // Only the client knows how it has encoded other characters.
    const target = ASCII.test(sent) ? sent : context.target;
    const request = this.add(context, { target, isHttp10: minor === '0', headers });
    this.reading = request;
    if (this.connection.isPort && method === 'CONNECT')
      this.stop(request, 'the port of listen() is not a proxy, so it does not accept CONNECT');
    else if (this.connection.isPort && !METHODS.includes(method))
      this.stop(request, whyInvalid(Buffer.concat(request.raw)));
    else if (expectsContinue(request)) request.onHead(true);
    return request;
  }

  private add(context: RequestContext, head: RequestHead): Http1Request {
    // The client has moved on, so that response must be over.
    if (this.open[0]?.hasUnreadableResponse) this.open.shift()?.finish();
    this.latest = new Http1Request(this.connection, this, context, head, this.headBytes);
    this.headBytes = [];
    this.open.push(this.latest);
    return this.latest;
  }

  private complete(hasMoreBytes: boolean): void {
    const request = this.reading as Http1Request;
    const { context, head } = request;
    this.reading = undefined;
    this.parser = this.createParser();
    const mayUpgrade = head.method === 'CONNECT' || headerValue(head.headers, 'upgrade') !== undefined;
    if (hasMoreBytes && context.isAnnounced && !mayUpgrade && !this.connection.expectsRequest)
      return void this.stop(request, UNFRAMED);
    this.isUpgrading = mayUpgrade && this.open.includes(request);
    request.onEnd();
    request.flush();
  }

  private stop(request: Http1Request, cause: string): void {
    this.isStopped = true;
    request.refuseAsMalformed(cause);
  }

  /** The bytes are not a valid request. `rest` is what came after the invalid line. */
  private refuse(rest: Buffer): void {
    const { connection, reading, latest } = this;
    const bytes = Buffer.concat([...(reading?.raw ?? this.headBytes), rest]);
    if (reading) return void this.stop(reading, reading.isRelayed ? 'its chunks are not valid' : whyInvalid(bytes));
    const loose = LOOSE_START_LINE.exec(bytes.toString('latin1', 0, 2048));
    const [, method, target = ''] = this.parser.line ?? (connection.isPort ? loose : undefined) ?? [];
    if (method || connection.expectsRequest) {
      const context = connection.contextFor(method ?? 'GET', method ? target : '/');
      this.stop(this.add(context, { target: context.target, isHttp10: false, headers: [] }), whyInvalid(bytes));
    } else if (latest) this.stop(latest, UNFRAMED);
    else {
      this.isStopped = true;
      connection.refuseProtocol(bytes);
    }
  }

  /** The client says that it has sent all of a request. If the body is incomplete, both sides would wait for ever. */
  onRequestSent(context: RequestContext): void {
    if (this.reading?.context !== context || this.isStopped) return;
    if (this.parser.endsWithConnection) this.complete(false);
    else if (!context.exchange?.isOver) this.stop(this.reading, 'its body is shorter than its content-length');
  }

  turnOf(request: object): Promise<void> | undefined {
    if (this.open.indexOf(request as Http1Request) <= 0) return undefined;
    return new Promise((resolve) => this.turns.set(request, [...(this.turns.get(request) ?? []), resolve]));
  }

  onResponseEnd(keepsAlive: boolean): void {
    this.open.shift();
    const [next] = this.open;
    if (!keepsAlive || (!next && (this.hasClientEnded || this.connection.mustClose))) {
      this.isStopped = true;
      this.connection.end();
    } else if (next) {
      for (const resolve of this.turns.get(next) ?? []) resolve();
      this.turns.delete(next);
    }
    if (!next) this.release(this);
  }

  onSwitch(receiver: Pick<Receiver, 'onData'>): void {
    this.isStopped = true;
    this.open.length = 0;
    this.release(receiver);
  }

  private release(receiver: Pick<Receiver, 'onData'>): void {
    const { held } = this;
    [this.isUpgrading, this.held] = [false, undefined];
    if (held) receiver.onData(...held);
  }

  onEnd(): void {
    const last = this.open.at(-1);
    this.hasClientEnded = true;
    last?.onClientEnd();
    // A raw socket may close its half and wait for the response. From other clients this means that they have gone.
    const waits = last && !this.reading && !this.connection.isPort && !last.context.isAnnounced;
    if (last?.isRelayed || waits) return;
    this.onClose();
    this.connection.end();
  }

  onClose(): void {
    this.isStopped = true;
    for (const request of this.open.splice(0)) request.onClientClose(hungUp());
  }
}

function expectsContinue({ head }: Http1Request): boolean {
  return headerValue(head.headers, 'expect')?.toLowerCase() === '100-continue';
}
