import net from 'node:net';
import type { Duplex } from 'node:stream';
import { platform } from '#platform';
import { BodyTooLargeError, UsageError } from '../../../base/errors.ts';
import type { Exchange } from '../../../engine/exchange.ts';
import { UnmatchedRequestError } from '../../../engine/unmatched-request-error.ts';
import { isFault } from '../../../reply/fault.ts';
import { urlOfPort } from '../../../request/url.ts';
import type { OpenPort } from '../../types.ts';
import { headText, type NodeResponse, refuseAsMalformed, type ServerRequest, writeHead } from './serve.ts';
import { accept, type ServerConnection } from './server-connection.ts';

function refuse(target: NodeResponse | Duplex, status: number, text: string): void {
  const headers = [
    ['content-type', 'text/plain; charset=utf-8'],
    ['connection', 'close'],
  ] as const;
  const statusText = platform.statusText(status);
  if ('writeHead' in target) writeHead(target, { status, statusText, headers });
  else target.write(headText(`HTTP/1.1 ${status} ${statusText}`, headers));
  target.end(`nearmiss: ${text}\n`);
}

/** A port cannot throw into its client. A reply's own failure cuts the connection, and ours are explained in text. */
function fail(exchange: Exchange, socket: net.Socket, response: NodeResponse | undefined, error: unknown): void {
  const isOurs = error instanceof UnmatchedRequestError || !exchange.call || exchange.hasFailedTest;
  const text = String((error as Error | undefined)?.message ?? error);
  if (response?.headersSent) {
    // Closed in order: a reset could overtake the head and the chunks that the client has yet to read.
    if ('stream' in response) response.stream.destroy(error as Error);
    else socket.end();
  } else if (exchange.isMalformed) refuse(response ?? socket, 400, text);
  else if (error instanceof BodyTooLargeError) refuse(response ?? socket, 413, text);
  else if (isOurs && !isFault(error)) refuse(response ?? socket, exchange.call?.miss ? 501 : 500, text);
  else if (response && 'stream' in response) response.stream.destroy(error as Error);
  else if (isFault(error) && !socket.destroyed) socket.resetAndDestroy();
  else socket.destroy();
}

function refusePassthrough(exchange: Exchange, response: NodeResponse): void {
  const error = new UsageError(
    'A request to the port of listen() has no network to pass through to. Mock it, or use catch().',
  );
  // An unmatched call is here only because onUnmatched says that it must not fail the test.
  if (!exchange.call?.miss) exchange.scope.report(error);
  exchange.finish(error);
  refuse(response, 502, error.message);
}

function connectionOf(socket: net.Socket, begin: () => Exchange, keepsOriginal: boolean | undefined): ServerConnection {
  const origin = urlOfPort(socket.localPort as number);
  const admit: ServerConnection['admit'] = (method, target, _request, response): ServerRequest => {
    const exchange = begin();
    const { scope } = exchange;
    return {
      exchange,
      origin,
      method,
      target,
      keepsOriginal,
      // So that a reply function finds the right ambient server.
      context: scope.hooks.isReported ? scope.context : platform.context(),
      fail: (error) => fail(exchange, socket, response, error),
      drop: () => void (response ?? socket).destroy(),
      forward: (_, outgoing) => refusePassthrough(exchange, outgoing),
    };
  };
  const tunnel: ServerConnection['tunnel'] = (request) =>
    refuseAsMalformed(
      admit('CONNECT', request.url as string),
      request,
      'the port of listen() is no proxy, and opens no tunnels',
    );
  return { isReal: true, admit, tunnel };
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

/** The same server with a real socket, on loopback. */
export function listen(begin: () => Exchange, port: number, keepsOriginal?: boolean): Promise<OpenPort> {
  const sockets = new Set<net.Socket>();
  const server = net.createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.add(socket.on('error', () => {}).once('close', () => sockets.delete(socket)));
    socket.once('end', () => socket.bytesRead || socket.destroy());
    accept(socket, connectionOf(socket, begin, keepsOriginal));
  });
  const close = async (): Promise<void> => {
    const closed = new Promise((resolve) => server.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closed;
    // Clients in this process need these turns to expected, or they would reuse a dead connection to a reopened port.
    await platform.nextTurn();
    await platform.nextTurn();
  };
  return new Promise((resolve, reject) => {
    server.on('error', (error) => reject(explain(error, port)));
    server.listen({ port, host: '127.0.0.1', backlog: 4096 }, () =>
      resolve({ number: (server.address() as net.AddressInfo).port, close }),
    );
  });
}
