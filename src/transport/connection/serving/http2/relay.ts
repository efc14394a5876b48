import type {
  ClientHttp2Session,
  ClientHttp2Stream,
  IncomingHttpHeaders,
  OutgoingHttpHeaders,
  ServerHttp2Stream,
} from 'node:http2';
import { platform } from '#platform';
import { listHeaders } from '../../../../request/headers.ts';
import { FORWARDED } from '../../request-context.ts';
import { hungUp, type ServerRequest } from '../server-request.ts';

// RFC 9113: the flag in section 6.2, and the error code in section 7.
const END_STREAM = 0x1;
const CANCEL = 0x8;

export type OpenSession = (origin: string) => Promise<ClientHttp2Session>;

export interface RelayedRequest extends ServerRequest {
  readonly stream: ServerHttp2Stream;
  /** The headers as the client sent them, pseudo-headers included. */
  readonly fields: OutgoingHttpHeaders;
  readonly trailers: IncomingHttpHeaders | undefined;
  readonly hasSentContinue: boolean;
  /** What has been read of the body. The rest is still in the stream. */
  takeBody(): { chunks: Buffer[]; isComplete: boolean };
}

function isOpen(stream: ServerHttp2Stream | ClientHttp2Stream): boolean {
  return !stream.closed && !stream.destroyed;
}

// Both directions use `waitForTrailers`. It also keeps Node's `close(code)` from sending END_STREAM before the reset,
// which would make a cut message look complete.

function sendRequestBody(request: RelayedRequest, real: ClientHttp2Stream): void {
  const { stream } = request;
  const { chunks, isComplete } = request.takeBody();
  if (stream.endAfterHeaders) return void stream.resume();
  real.once('wantTrailers', () => isOpen(real) && !stream.rstCode && real.sendTrailers(request.trailers ?? {}));
  for (const chunk of chunks) real.write(chunk);
  if (isComplete) real.end();
  else stream.pipe(real);
}

/** Passes a response, or a pushed one, to the client. `request` records it. */
function sendResponse(real: ClientHttp2Stream, stream: ServerHttp2Stream, request?: RelayedRequest): void {
  let trailers: IncomingHttpHeaders = {};
  let started: Promise<unknown> | undefined;
  const onHead = (headers: IncomingHttpHeaders, flags: number): void => {
    const { ':status': status, ...fields } = headers;
    const endStream = Boolean(flags & END_STREAM);
    const head = { status: Number(status), statusText: platform.statusText(Number(status)) };
    request?.recordResponse({ ...head, headers: listHeaders(fields) });
    if (endStream) request?.recordEnd();
    if (!isOpen(stream)) return;
    stream.respond(headers, { endStream, waitForTrailers: !endStream, sendDate: false } as object);
    started = Promise.resolve(endStream ? undefined : request?.context.headArrived);
    if (endStream) return void real.resume();
    // The body is read at once, because Node destroys a stream that is reset, along with its unread chunks.
    real.on('data', (chunk: Buffer) => {
      request?.recordChunk(new Uint8Array(chunk));
      void started?.then(() => isOpen(stream) && !stream.writableEnded && (stream.write(chunk) || real.pause()));
    });
    stream.on('drain', () => real.resume());
    real.on('end', () => {
      if (real.rstCode) return;
      request?.recordEnd();
      void started?.then(() => stream.end());
    });
  };
  real.on(request ? 'response' : 'push', onHead).on('trailers', (given) => (trailers = given));
  stream.once('wantTrailers', () => isOpen(stream) && !real.rstCode && stream.sendTrailers(trailers));
  real.on('close', async () => {
    const code = real.rstCode ?? 0;
    request?.finish(real.errored ?? hungUp(`The server closed the stream with code ${code}.`));
    await started;
    if (!isOpen(stream)) return;
    // A complete response is sent first. The reset then stops an upload that the server no longer wants.
    if (!code && real.readableEnded && started) return void (stream.readableEnded || closeWhenSent(stream));
    // The client is to get the chunks that came before the reset.
    if (started) for (let tick = 0; tick < 3; tick++) await platform.nextLoopTick();
    if (isOpen(stream)) stream.close(code);
  });
}

function closeWhenSent(stream: ServerHttp2Stream): void {
  if (!isOpen(stream)) return;
  if (stream.state.localClose) stream.close();
  else
    void platform
      .nextLoopTick()
      .then(() =>
        stream.writableFinished ? closeWhenSent(stream) : stream.once('finish', () => closeWhenSent(stream)),
      );
}

/** Sends a stream to the real server, and passes on everything that either side sends. */
export async function relayStream(request: RelayedRequest, openSession: OpenSession): Promise<void> {
  const { stream, context } = request;
  const session = context.session ?? (await openSession(context.origin));
  if (!isOpen(stream)) return;
  const endStream = stream.endAfterHeaders;
  const options = { endStream, waitForTrailers: !endStream, [FORWARDED]: true };
  const real = session.request(request.fields, options);
  // A reset reaches the client by its code. Any other error belongs to the connection, which the client does not have.
  real.on('error', (error: NodeJS.ErrnoException) => error.code === 'ERR_HTTP2_STREAM_ERROR' || request.fail(error));
  real.on('headers', (headers: IncomingHttpHeaders) => {
    const isRepeated = request.hasSentContinue && Number(headers[':status']) === 100;
    if (isOpen(stream) && !isRepeated) stream.additionalHeaders(headers);
  });
  stream.on(
    'close',
    () => isOpen(real) && (stream.rstCode || !real.readableEnded) && real.close(stream.rstCode ?? CANCEL),
  );
  sendResponse(real, stream, request);
  sendRequestBody(request, real);
}

/** Passes on a response that the real server pushes. Node does not say for which request, so any open one carries it. */
export function relayPush(
  real: ClientHttp2Stream,
  headers: IncomingHttpHeaders,
  parent: ServerHttp2Stream | undefined,
): void {
  real.on('error', () => {});
  if (!parent?.pushAllowed) return void real.close(CANCEL);
  const early: unknown[][] = [];
  const keep = (...args: unknown[]): unknown => early.push(args);
  real.once('push', keep);
  parent.pushStream(headers, (error, stream) => {
    if (error) return void real.close(CANCEL);
    sendResponse(
      real.off('push', keep),
      stream.on('error', () => {}),
    );
    for (const args of early) real.emit('push', ...args);
  });
}
