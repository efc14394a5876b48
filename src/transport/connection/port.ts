import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { platform } from '#platform';
import { BodyTooLargeError, UsageError } from '../../base/errors.ts';
import { builtin } from '../../base/platform/host.ts';
import { type Answer, Exchange } from '../../engine/exchange.ts';
import { NETWORK } from '../../engine/routing.ts';
import type { Scope } from '../../engine/scope.ts';
import { UnmatchedRequestError } from '../../engine/unmatched-request-error.ts';
import { isFault } from '../../reply/fault.ts';
import type { OutgoingResponse } from '../../reply/plan.ts';
import type { Content } from '../../request/bytes.ts';
import { BodyBuffer, type Chunks, isChunks } from '../../request/chunks.ts';
import { pairUp } from '../../request/headers.ts';
import { urlOfPort, urlOfTarget } from '../../request/url.ts';
import type { WireRequest } from '../../request/wire.ts';
import type { OpenPort } from '../types.ts';

export interface PortOptions {
  /** Keeps Node's request object with each call, for drop-ins that hand it to user code. */
  readonly keepOriginal?: boolean;
}

function refuse(response: ServerResponse, status: number, text: string): void {
  response
    .writeHead(status, { 'content-type': 'text/plain; charset=utf-8', connection: 'close' })
    .end(`nearmiss: ${text}\n`);
}

/** A port cannot throw into its client. A reply's own failure cuts the connection, and ours are explained in text. */
function fail(exchange: Exchange, response: ServerResponse, error: unknown): void {
  exchange.finish(error);
  const isOurs = error instanceof UnmatchedRequestError || !exchange.call || exchange.hasFailedTest;
  if (error instanceof BodyTooLargeError) refuse(response, 413, error.message);
  else if (isOurs && !response.headersSent && !isFault(error))
    refuse(response, exchange.call?.miss ? 501 : 500, String((error as Error | undefined)?.message ?? error));
  else if (isFault(error) && response.socket && !response.socket.destroyed) response.socket.resetAndDestroy();
  else response.destroy();
}

async function pump(chunks: Chunks, response: ServerResponse): Promise<void> {
  response.flushHeaders();
  try {
    for (let chunk = await chunks.read(); chunk; chunk = await chunks.read()) {
      if (!response.write(chunk)) await new Promise((resolve) => response.once('drain', resolve));
    }
    response.end();
  } catch {
    // Closed in order: a reset could overtake the head and the chunks that the client has yet to read.
    response.socket?.end();
  }
}

function send(exchange: Exchange, response: ServerResponse, answer: Answer): void {
  if (answer === NETWORK) {
    const error = new UsageError(
      'A request to the port of listen() has no network to pass through to. Mock it, or use catch().',
    );
    // An unmatched call is here only because onUnmatched says that it must not fail the test.
    if (!exchange.call?.miss) exchange.scope.report(error);
    exchange.finish(error);
    refuse(response, 502, error.message);
    return;
  }
  const { status, statusText, headers, body }: OutgoingResponse = answer;
  response.writeHead(status, statusText, headers as [string, string][]);
  if (isChunks(body)) void pump(body, response);
  else response.end(body);
}

function serve(
  scope: Scope,
  origin: string,
  request: IncomingMessage,
  response: ServerResponse,
  options: PortOptions,
): void {
  const exchange = new Exchange(scope);
  const onError = (error: unknown): void => fail(exchange, response, error);
  const method = request.method as string;
  const url = urlOfTarget(origin, request.url as string);
  const headers = pairUp(request.rawHeaders);
  const respond = (body: Content): void => {
    const wire: WireRequest = options.keepOriginal
      ? { method, url, headers, body, original: request }
      : { method, url, headers, body };
    try {
      // In the scope's context, so that a reply function finds the right ambient server.
      const answer = scope.rules.isReported
        ? platform.runInContext(scope.context, () => exchange.answer(wire))
        : exchange.answer(wire);
      if (typeof answer === 'object' && 'then' in answer)
        answer.then((late) => send(exchange, response, late)).catch(onError);
      else send(exchange, response, answer);
    } catch (error) {
      onError(error);
    }
  };
  exchange.onDrop = () => response.destroy();
  response.on(
    'close',
    () =>
      exchange.isOver ||
      exchange.finish(Object.assign(new Error('The client closed the connection.'), { code: 'ECONNRESET' })),
  );
  let buffer: BodyBuffer | undefined;
  request.on('data', (chunk: Uint8Array) => {
    buffer ??= new BodyBuffer(scope.option('maxBodyBytes'));
    if (!exchange.isOver && !buffer.add(chunk)) onError(exchange.refuseAsTooLarge({ method, url, headers }));
  });
  request.on('end', () => exchange.isOver || respond(buffer?.bytes()));
}

function explain(error: NodeJS.ErrnoException, port: number): Error {
  const problem = { EADDRINUSE: 'is already in use', EACCES: 'needs rights that this process lacks' }[
    error.code as string
  ];
  if (!problem) return error;
  return Object.assign(
    new UsageError(`Port ${port} ${problem}. Choose another, or leave the port out to get a free one.`, {
      cause: error,
    }),
    { code: error.code },
  );
}

/** A real HTTP server on loopback. Node itself answers bytes that are not HTTP with a 400. */
export function openPort(scopeOf: () => Scope, port: number, options: PortOptions = {}): Promise<OpenPort> {
  let origin = '';
  const server = builtin('node:http').createServer(
    { maxHeaderSize: 2 ** 20, requestTimeout: 0, requireHostHeader: false },
    (request, response) => serve(scopeOf(), origin, request, response, options),
  );
  const close = async (): Promise<void> => {
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections();
    await closed;
    // Clients in this process need these turns to notice, or they would reuse a dead connection to a reopened port.
    await platform.nextTurn();
    await platform.nextTurn();
  };
  return new Promise((resolve, reject) => {
    server.on('error', (error) => reject(explain(error, port)));
    server.listen({ port, host: '127.0.0.1', backlog: 4096 }, () => {
      const { port: number } = server.address() as AddressInfo;
      origin = urlOfPort(number);
      resolve({ number, close });
    });
  });
}
