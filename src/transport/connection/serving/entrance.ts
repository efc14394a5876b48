import http from 'node:http';
import type { Http2Server } from 'node:http2';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { platform } from '#platform';
import { isHandshake } from '../../../request/handshake.ts';
import { pairUp } from '../../../request/headers.ts';
import { headText, type NodeRequest, type NodeResponse, refuseAsMalformed, serve, type Visit } from './serve.ts';
import { upgrade } from './websocket.ts';

/** One connection's way in: in memory, or through a port. */
export interface Entrance {
  readonly isReal: boolean;
  /** Whether a client has said that a request is coming. */
  readonly expectsRequest?: boolean;
  /** The request and response are missing where the head could not be parsed. */
  admit(method: string, target: string, request?: NodeRequest, response?: NodeResponse): Visit;
  tunnel(request: NodeRequest, end: Duplex): void;
  socks?(end: Duplex): void;
}

interface Latest {
  readonly visit: Visit;
  readonly request: NodeRequest;
}

const entrances = new WeakMap<object, Entrance>();
const latest = new WeakMap<Entrance, Latest>();

function onRequest(entrance: Entrance, request: NodeRequest, response: NodeResponse, accept?: Visit['accept']): void {
  const visit = entrance.admit(request.method as string, request.url ?? '', request, response);
  if (accept) visit.accept = accept;
  if (!entrance.isReal) response.sendDate = false;
  if (visit.isLast) Object.assign(response, { shouldKeepAlive: false });
  else if (!entrance.isReal && request.httpVersionMajor === 1) response.removeHeader('connection');
  latest.set(entrance, { visit, request });
  serve(visit, request, response);
}

const FIRST_LINE = /^([!-~]+) (\S*)/;
const UNFRAMED =
  'more bytes followed it than its head announced. A body needs a content-length that is right, or transfer-encoding: chunked';

function onUnparsable(error: Error & { code?: string; reason?: string; rawPacket?: Buffer }, end: Duplex): void {
  const entrance = entrances.get(end) as Entrance;
  const last = latest.get(entrance);
  const [, method, target = ''] = FIRST_LINE.exec(error.rawPacket?.toString('latin1', 0, 2048) ?? '') ?? [];
  const cause = `${error.reason} (${error.code})`;
  // A client that hangs up has made no request, and nor has one that talks to a port in another protocol.
  if (
    !error.code?.startsWith('HPE_') ||
    error.code === 'HPE_INVALID_EOF_STATE' ||
    (entrance.isReal && !last && !method)
  )
    return void end.destroy();
  if (last && !last.request.complete) refuseAsMalformed(last.visit, last.request, cause);
  else if (last && !entrance.expectsRequest && !(method && last.visit.exchange?.isOver))
    refuseAsMalformed(last.visit, last.request, UNFRAMED);
  else refuseAsMalformed(entrance.admit(method ?? 'GET', method ? target : '/'), undefined, cause);
  end.end();
}

/** For a client that says it has sent all of a request. The server would wait for the rest for ever. */
export async function checkComplete(entrance: Entrance, exchange: Visit['exchange']): Promise<void> {
  const incomplete = (): Latest | undefined => {
    const last = latest.get(entrance);
    return last && last.visit.exchange === exchange && !last.request.complete ? last : undefined;
  };
  if (exchange?.call || (latest.has(entrance) && !incomplete())) return;
  await platform.nextTurn();
  const last = incomplete();
  if (last && !exchange?.isOver)
    refuseAsMalformed(last.visit, last.request, 'its body is shorter than its content-length');
}

const listener = (request: http.IncomingMessage, response: http.ServerResponse): void =>
  onRequest(entrances.get(request.socket) as Entrance, request, response);

/** It never listens: every connection is handed to it. */
function createHttp1(): http.Server {
  const options = { maxHeaderSize: 2 ** 20, requestTimeout: 0, requireHostHeader: false };
  return Object.assign(http.createServer(options, listener), { maxHeadersCount: 0 })
    .on('checkExpectation', listener)
    .on('clientError', onUnparsable)
    .on('connect', (request, end) => entrances.get(end)?.tunnel(request, end));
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
  const entrance = entrances.get(end) as Entrance;
  const response = Object.assign(new http.ServerResponse(request), { shouldKeepAlive: false });
  const hangUp = (): unknown => end.destroy();
  response.assignSocket(end as Socket);
  response.once('finish', () => end.end());
  end.once('end', hangUp).on('drain', () => response.emit('drain'));
  onRequest(entrance, request, response, (exchange, head) => {
    end.off('end', hangUp);
    return upgrade(exchange, request, end, head, !entrance.isReal);
  });
}

const http1 = createHttp1().on('upgrade', onUpgrade);

/** One for each connection, since a request knows its socket only through a stand-in. */
function createHttp2(entrance: Entrance): Http2Server {
  const serveStream = (request: NodeRequest, response: NodeResponse): void => onRequest(entrance, request, response);
  return process
    .getBuiltinModule('node:http2')
    .createServer({ maxHeaderListPairs: 2 ** 14, maxSessionMemory: 2 ** 10 }, serveStream)
    .on('checkExpectation', serveStream)
    .on('connect', serveStream);
}

/** Hands a connection to the server for the protocol that its first bytes show. */
export function accept(end: Duplex, entrance: Entrance): void {
  entrances.set(end, entrance);
  latest.delete(entrance);
  end.once('data', (first: Buffer) => {
    end.pause().unshift(first);
    if (first.toString('latin1', 0, 4) === 'PRI ') return void createHttp2(entrance).emit('connection', end);
    if (first[0] === 5 && entrance.socks) entrance.socks(end);
    else http1.emit('connection', end);
    end.resume();
  });
  end.resume();
}
