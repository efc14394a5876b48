import http from 'node:http';
import type { Http2Server } from 'node:http2';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { platform } from '#platform';
import { isHandshake } from '../../../request/handshake.ts';
import { pairUp } from '../../../request/headers.ts';
import {
  headText,
  type NodeRequest,
  type NodeResponse,
  refuseAsMalformed,
  type ServerRequest,
  serve,
} from './serve.ts';
import { upgrade } from './websocket.ts';

/** One connection's way in: in memory, or through a port. */
export interface ServerConnection {
  readonly isReal: boolean;
  /** Whether a client has said that a request is coming. */
  readonly expectsRequest?: boolean;
  /** The request and response are missing where the head could not be parsed. */
  admit(method: string, target: string, request?: NodeRequest, response?: NodeResponse): ServerRequest;
  tunnel(request: NodeRequest, end: Duplex): void;
  socks?(end: Duplex): void;
}

interface Latest {
  readonly serverRequest: ServerRequest;
  readonly request: NodeRequest;
}

const connections = new WeakMap<object, ServerConnection>();
const latest = new WeakMap<ServerConnection, Latest>();

function onRequest(
  connection: ServerConnection,
  request: NodeRequest,
  response: NodeResponse,
  accept?: ServerRequest['accept'],
): void {
  const serverRequest = connection.admit(request.method as string, request.url ?? '', request, response);
  if (accept) serverRequest.accept = accept;
  if (!connection.isReal) response.sendDate = false;
  if (serverRequest.isLast) Object.assign(response, { shouldKeepAlive: false });
  else if (!connection.isReal && request.httpVersionMajor === 1) response.removeHeader('connection');
  latest.set(connection, { serverRequest, request });
  serve(serverRequest, request, response);
}

const FIRST_LINE = /^([!-~]+) (\S*)/;
const UNFRAMED =
  'more bytes followed it than its head announced. A body needs a content-length that is right, or transfer-encoding: chunked';

function onUnparsable(error: Error & { code?: string; reason?: string; rawPacket?: Buffer }, end: Duplex): void {
  const connection = connections.get(end) as ServerConnection;
  const last = latest.get(connection);
  const [, method, target = ''] = FIRST_LINE.exec(error.rawPacket?.toString('latin1', 0, 2048) ?? '') ?? [];
  const cause = `${error.reason} (${error.code})`;
  // A client that hangs up has made no request, and nor has one that talks to a port in another protocol.
  if (
    !error.code?.startsWith('HPE_') ||
    error.code === 'HPE_INVALID_EOF_STATE' ||
    (connection.isReal && !last && !method)
  )
    return void end.destroy();
  if (last && !last.request.complete) refuseAsMalformed(last.serverRequest, last.request, cause);
  else if (last && !connection.expectsRequest && !(method && last.serverRequest.exchange?.isOver))
    refuseAsMalformed(last.serverRequest, last.request, UNFRAMED);
  else refuseAsMalformed(connection.admit(method ?? 'GET', method ? target : '/'), undefined, cause);
  end.end();
}

/** For a client that says it has sent all of a request. The server would wait for the rest for ever. */
export async function checkComplete(connection: ServerConnection, exchange: ServerRequest['exchange']): Promise<void> {
  const incomplete = (): Latest | undefined => {
    const last = latest.get(connection);
    return last && last.serverRequest.exchange === exchange && !last.request.complete ? last : undefined;
  };
  if (exchange?.call || (latest.has(connection) && !incomplete())) return;
  await platform.nextTurn();
  const last = incomplete();
  if (last && !exchange?.isOver)
    refuseAsMalformed(last.serverRequest, last.request, 'its body is shorter than its content-length');
}

const listener = (request: http.IncomingMessage, response: http.ServerResponse): void =>
  onRequest(connections.get(request.socket) as ServerConnection, request, response);

/** It never listens: every connection is handed to it. */
function createHttp1(): http.Server {
  const options = { maxHeaderSize: 2 ** 20, requestTimeout: 0, requireHostHeader: false };
  return Object.assign(http.createServer(options, listener), { maxHeadersCount: 0 })
    .on('checkExpectation', listener)
    .on('clientError', onUnparsable)
    .on('connect', (request, end) => connections.get(end)?.tunnel(request, end));
}

let withoutUpgrades: http.Server | undefined;

/** Node has let go of the connection. Any upgrade but a WebSocket may have a body, so it is read again as a request. */
function onUpgrade(request: http.IncomingMessage, end: Duplex, rest: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  const headers = pairUp(rawHeaders);
  if (rest.length) end.unshift(rest);
  if (!isHandshake({ headers })) {
    const text = headText(`${method} ${url} HTTP/${httpVersion}`, headers);
    end.unshift(Buffer.from(text, 'latin1'));
    withoutUpgrades ??= createHttp1();
    withoutUpgrades.emit('connection', end);
    return void end.resume();
  }
  const connection = connections.get(end) as ServerConnection;
  const response = Object.assign(new http.ServerResponse(request), { shouldKeepAlive: false });
  const hangUp = (): unknown => end.destroy();
  response.assignSocket(end as Socket);
  response.once('finish', () => end.end());
  end.once('end', hangUp).on('drain', () => response.emit('drain'));
  onRequest(connection, request, response, (exchange, head) => {
    end.off('end', hangUp);
    return upgrade(exchange, request, end, head, !connection.isReal);
  });
}

const http1 = createHttp1().on('upgrade', onUpgrade);

/** One for each connection, since a request knows its socket only through a stand-in. */
function createHttp2(connection: ServerConnection): Http2Server {
  const serveStream = (request: NodeRequest, response: NodeResponse): void => onRequest(connection, request, response);
  return process
    .getBuiltinModule('node:http2')
    .createServer({ maxHeaderListPairs: 2 ** 14, maxSessionMemory: 2 ** 10 }, serveStream)
    .on('checkExpectation', serveStream)
    .on('connect', serveStream);
}

/** Hands a connection to the server for the protocol that its first bytes show. */
export function accept(end: Duplex, connection: ServerConnection): void {
  connections.set(end, connection);
  latest.delete(connection);
  end.once('data', (first: Buffer) => {
    end.pause().unshift(first);
    if (first.toString('latin1', 0, 4) === 'PRI ') return void createHttp2(connection).emit('connection', end);
    if (first[0] === 5 && connection.socks) connection.socks(end);
    else http1.emit('connection', end);
    end.resume();
  });
  end.resume();
}
