import type { IncomingHttpHeaders, OutgoingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import type { OutgoingResponse } from '../../../../reply/plan.ts';
import { asChunks, isChunks } from '../../../../request/chunks.ts';
import { groupByName, type HeaderList, headerValue, pairUp, withoutHeaders } from '../../../../request/headers.ts';
import { hungUp, pump, ServerRequest } from '../server-request.ts';
import type { ClientConnection } from '../types.ts';
import { type OpenSession, type RelayedRequest, relayStream } from './relay.ts';

/** RFC 9113, section 8.2.2, forbids these. The host is among the pseudo-headers. */
const HTTP1_ONLY = /^(connection|keep-alive|proxy-connection|transfer-encoding|upgrade|http2-settings|host)$/i;

/** The headers as patterns see them: without pseudo-headers, and with `host` as in HTTP/1.1. */
function plainHeaders(all: HeaderList): HeaderList {
  const host = headerValue(all, 'host') === undefined && headerValue(all, ':authority');
  return [...(host ? [['host', host] as const] : []), ...withoutHeaders(all, /^:/)];
}

export class Http2Request extends ServerRequest implements RelayedRequest {
  readonly stream: ServerHttp2Stream;
  readonly fields: OutgoingHttpHeaders;
  trailers: IncomingHttpHeaders | undefined;
  hasSentContinue = false;
  /** The body as it was sent, until the stream is handed to the relay. */
  private chunks: Buffer[] | undefined = [];
  private readonly openSession: OpenSession;

  constructor(
    connection: ClientConnection,
    openSession: OpenSession,
    stream: ServerHttp2Stream,
    headers: IncomingHttpHeaders,
    rawHeaders: string[],
  ) {
    const { Http2ServerRequest, sensitiveHeaders } = process.getBuiltinModule('node:http2');
    const [method = 'GET', target = '/'] = [headers[':method'], headers[':path']];
    const all = pairUp(rawHeaders);
    const original = (): unknown => new Http2ServerRequest(stream, headers, {}, rawHeaders);
    super(connection, connection.contextFor(method, target, stream.id), target, plainHeaders(all), original);
    this.stream = stream;
    this.openSession = openSession;
    this.fields = { ...groupByName(all), [sensitiveHeaders]: Reflect.get(headers, sensitiveHeaders) };
  }

  start(): void {
    const { stream } = this;
    const expectsContinue = headerValue(this.head.headers, 'expect')?.toLowerCase() === '100-continue';
    stream.on('error', () => {}).on('close', () => this.finish(hungUp(), true));
    stream.on('trailers', (trailers) => (this.trailers = trailers));
    stream.on('data', (chunk: Buffer) => {
      this.chunks?.push(chunk);
      this.onBody(chunk);
    });
    // Node also ends a stream that the client has reset.
    stream.on('end', () => stream.aborted || stream.rstCode || this.onEnd());
    if (stream.endAfterHeaders && !expectsContinue) return;
    this.onHead(expectsContinue);
    // A stream may stay open in both directions, so waitForCall() must not wait for its end.
    this.exchange?.announceCall();
  }

  reply({ status, headers, body, trailers }: OutgoingResponse): Promise<void> | undefined {
    const { stream } = this;
    this.hasResponded = true;
    this.chunks = undefined;
    if (stream.destroyed || stream.closed) return undefined;
    const hasTrailers = Boolean(trailers?.length) && this.head.method !== 'HEAD';
    // With no body, the head ends the stream. gRPC sends an error in this form, which it calls Trailers-Only.
    const endStream = !hasTrailers && !isChunks(body) && !body?.length;
    const options = { endStream, waitForTrailers: hasTrailers, sendDate: this.connection.isPort };
    stream.respond({ ...groupByName(withoutHeaders(headers, HTTP1_ONLY), true), ':status': status }, options);
    if (endStream) return undefined;
    stream.once('wantTrailers', () => stream.sendTrailers(groupByName(trailers ?? [], true)));
    return this.sendBody(body);
  }

  private async sendBody(body: OutgoingResponse['body']): Promise<void> {
    await this.context.headArrived;
    await pump(asChunks(body), (chunk, done) => this.stream.write(chunk, () => done()), 3);
    this.stream.end();
  }

  cut(error: unknown): void {
    this.stream.destroy(error as Error | undefined);
  }

  protected sendContinue(): void {
    this.hasSentContinue = true;
    this.stream.additionalHeaders({ ':status': 100 });
  }

  protected forward(): void {
    if (!this.connection.network) return void this.connection.refusePassthrough?.(this);
    this.stream.pause();
    this.keepProcessAlive();
    relayStream(this, this.openSession).catch((error) => this.fail(error));
  }

  takeBody(): { chunks: Buffer[]; isComplete: boolean } {
    const chunks = this.chunks ?? [];
    this.chunks = undefined;
    return { chunks, isComplete: this.isComplete };
  }
}
