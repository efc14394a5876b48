import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { platform } from '#platform';
import { stayAlive } from '../../../base/timers.ts';
import type { Answer, Exchange } from '../../../engine/exchange.ts';
import type { Head, OutgoingResponse } from '../../../reply/plan.ts';
import type { Content } from '../../../request/bytes.ts';
import { BodyBuffer, type Chunks, isChunks } from '../../../request/chunks.ts';
import { groupByName, type HeaderList, headerValue, pairUp, toKeep, withoutHeaders } from '../../../request/headers.ts';
import { urlOfTarget } from '../../../request/url.ts';
import { sizeOf, type WireRequest } from '../../../request/wire.ts';
import type { RequestContext } from '../request-context.ts';

export type NodeRequest = IncomingMessage | Http2ServerRequest;
export type NodeResponse = ServerResponse | Http2ServerResponse;

/** One request's stay at the server. */
export interface ServerRequest extends RequestContext {
  /** Keeps Node's request object with the call, for drop-ins that hand it to user code. */
  readonly keepsOriginal?: boolean | undefined;
  /** In memory, an HTTP/2 client would get a body before its "response" event if both came at once. */
  readonly headArrived?: Promise<unknown> | undefined;
  /** There for a WebSocket's handshake. Completes it, or gives the cause why it is not valid. */
  accept?(exchange: Exchange, head: Head): string | undefined;
  fail(error: unknown): void;
  /** Frees the connection of a request whose test has ended. */
  drop(): void;
  /** Sends the request on to the network: with this body, or else with the one that is still arriving. */
  forward(request: NodeRequest, response: NodeResponse, body?: Uint8Array): void;
}

/** HTTP/2 forbids these, and has the host among its pseudo-headers. */
export const HTTP1_ONLY = /^(connection|keep-alive|proxy-connection|transfer-encoding|upgrade|http2-settings|host)$/i;

export function headersOf({
  rawHeaders,
  httpVersionMajor,
}: Pick<NodeRequest, 'rawHeaders' | 'httpVersionMajor'>): HeaderList {
  const headers = pairUp(rawHeaders);
  if (httpVersionMajor === 1) return headers;
  const host = headerValue(headers, 'host') === undefined && headerValue(headers, ':authority');
  return [...(host ? [['host', host] as const] : []), ...withoutHeaders(headers, /^:/)];
}

function headOf(
  { origin, method, target }: ServerRequest,
  request: NodeRequest | undefined,
): Omit<WireRequest, 'body'> {
  return {
    method: method.toUpperCase(),
    url: urlOfTarget(origin, target),
    headers: request ? toKeep(headersOf(request)) : [],
  };
}

/** The head of an HTTP/1.1 message, for a socket that Node's server has let go of. */
export function headText(firstLine: string, headers: HeaderList): string {
  return [firstLine, ...headers.map((header) => header.join(': ')), '', ''].join('\r\n');
}

export function writeHead(response: NodeResponse, { status, statusText, headers }: Head): void {
  if ('stream' in response) response.writeHead(status, groupByName(withoutHeaders(headers, HTTP1_ONLY), true));
  else response.writeHead(status, statusText, headers as [string, string][]);
}

export function writeEnd(response: NodeResponse, trailers: HeaderList | undefined, body?: Content): void {
  if (trailers?.length) response.addTrailers(groupByName(trailers, 'stream' in response));
  if (body?.length) response.end(body);
  else response.end();
}

/** Each chunk waits until the one before was taken. Gives the number of bytes, which stops at `length`. */
export async function pump(
  serverRequest: ServerRequest,
  chunks: Chunks,
  response: NodeResponse,
  length = Infinity,
): Promise<number> {
  const outgoing = response as ServerResponse;
  let size = 0;
  outgoing.flushHeaders();
  await serverRequest.headArrived;
  try {
    while (size < length) {
      const chunk = await chunks.read();
      if (!chunk) return size;
      size += chunk.length;
      if (chunk.length) await new Promise((resolve) => outgoing.write(chunk, resolve));
    }
  } catch (error) {
    // The client is to have the head and the chunks first.
    const turns = 'stream' in response ? 3 : 1;
    for (let turn = 0; turn < turns; turn++) await platform.nextTurn();
    throw error;
  }
  chunks.cancel();
  return size;
}

function send(
  serverRequest: ServerRequest,
  response: NodeResponse,
  answer: OutgoingResponse,
): Promise<void> | undefined {
  const { body, trailers } = answer;
  const isHttp1 = !('stream' in response);
  // HTTP/1.1 has trailers only after chunks.
  const isChunked = isHttp1 && trailers?.length && body !== undefined;
  const headers = isChunked ? withoutHeaders(answer.headers, /^content-length$/i) : answer.headers;
  const length = isHttp1 && body !== undefined ? Number(headerValue(headers, 'content-length')) : Number.NaN;
  const end = (size: number, content?: Content): void => {
    // After a reply with the wrong length the connection is of no use, and the client might wait for the rest.
    if (length >= 0 && size !== length) response.once('finish', () => response.req.socket.end());
    writeEnd(response, trailers, content);
  };
  writeHead(response, { ...answer, headers });
  if (isChunks(body)) return pump(serverRequest, body, response, length >= 0 ? length : undefined).then(end);
  if (serverRequest.headArrived && body?.length) return serverRequest.headArrived.then(() => end(0, body));
  end(sizeOf(body), body);
  return undefined;
}

export function refuseAsMalformed(serverRequest: ServerRequest, request: NodeRequest | undefined, cause: string): void {
  const error = serverRequest.exchange?.refuseAsMalformed(headOf(serverRequest, request), cause);
  serverRequest.fail(error ?? new Error(`The request is not valid HTTP: ${cause}.`));
}

/** Reads a request, has the engine answer it, and writes the reply. */
export function serve(serverRequest: ServerRequest, request: NodeRequest, response: NodeResponse): void {
  const { exchange } = serverRequest;
  if (!exchange) return void serverRequest.forward(request, response);
  const head = { ...headOf(serverRequest, request), ...(serverRequest.keepsOriginal && { original: request }) };
  if (serverRequest.accept && !exchange.acceptsHandshake(head.url)) return void serverRequest.drop();
  let buffer: BodyBuffer | undefined;
  const fail = (error: unknown): void => {
    exchange.finish(error);
    serverRequest.fail(error);
  };
  const deliver = (answer: Answer, body: Uint8Array | undefined): Promise<void> | undefined => {
    if (typeof answer === 'string') return void serverRequest.forward(request, response, body);
    if (!exchange.upgrade) return send(serverRequest, response, answer);
    const problem = serverRequest.accept?.(exchange, answer);
    if (problem || !serverRequest.accept)
      refuseAsMalformed(
        serverRequest,
        request,
        problem ?? 'a WebSocket needs "connection: upgrade", on a connection that has asked for no other upgrade',
      );
    return undefined;
  };
  const respond = (body: Uint8Array | undefined, forwarded: Uint8Array | undefined): void => {
    try {
      const given = exchange.answer({ ...head, body });
      const turn = exchange.mustYield ? platform.nextTurn() : !exchange.isForwarded && serverRequest.notBefore;
      const answer = turn ? Promise.all([given, turn]).then(([ready]) => ready) : given;
      const isLate = typeof answer === 'object' && 'then' in answer;
      const rest = isLate ? answer.then((late) => deliver(late, forwarded)) : deliver(answer, forwarded);
      // A real socket would keep the process alive meanwhile, for the client's timeouts to fire.
      if (rest) response.once('close', stayAlive());
      rest?.catch(fail);
    } catch (error) {
      fail(error);
    }
  };
  exchange.onDrop = () => serverRequest.drop();
  response.on('close', () => exchange.isOver || exchange.finish(hungUp()));
  request.on('error', () => {});
  // A stream both ways, as gRPC has, gets its reply before its request ends.
  const isTwoWay = 'stream' in request && !request.stream.endAfterHeaders && exchange.isPassthroughByHead(head);
  request.on('data', (chunk: Uint8Array) => {
    buffer ??= new BodyBuffer(exchange.scope.option('maxBodyBytes'));
    if (!buffer.add(chunk) && !isTwoWay && !exchange.isOver) fail(exchange.refuseAsTooLarge(head));
  });
  request.on('end', () => {
    const body = buffer?.bytes();
    if (isTwoWay) exchange.completeBody(body);
    else if (!exchange.isOver && !request.aborted)
      platform.runInContext(serverRequest.context, () => respond(body, body ?? new Uint8Array()));
  });
  if (!isTwoWay) return;
  // Until the real server is there to take it.
  request.pause();
  platform.runInContext(serverRequest.context, () => respond(undefined, undefined));
}

function hungUp(): Error {
  return Object.assign(new Error('The client closed the connection.'), { code: 'ECONNRESET' });
}
