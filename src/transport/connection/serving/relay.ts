import { once } from 'node:events';
import http from 'node:http';
import type { ClientHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';
import { type Duplex, PassThrough, type Readable, type Writable } from 'node:stream';
import { platform } from '#platform';
import { stayAlive } from '../../../base/timers.ts';
import type { Head } from '../../../reply/plan.ts';
import { chunksOf } from '../../../request/chunks.ts';
import {
  groupByName,
  type HeaderList,
  headerValue,
  listHeaders,
  pairUp,
  withoutHeaders,
} from '../../../request/headers.ts';
import { bypassing } from '../../bypass.ts';
import { nodeClientRequest } from '../client-request.ts';
import type { OpenSocket } from '../request-context.ts';
import {
  HTTP1_ONLY,
  headersOf,
  headText,
  type NodeRequest,
  type NodeResponse,
  pump,
  type ServerRequest,
  writeEnd,
  writeHead,
} from './serve.ts';

/** The real connection behind one in memory. It opens for the first passthrough, and serves the later ones too. */
export class Upstream {
  readonly dial: OpenSocket;
  private opening: Promise<Socket | ClientHttp2Session> | undefined;

  constructor(dial: OpenSocket) {
    this.dial = dial;
  }

  private async connect(origin: string, isHttp2: boolean): Promise<Socket | ClientHttp2Session> {
    const socket = (await this.dial()).on('error', () => {});
    const isSecure = 'encrypted' in socket;
    if (isSecure && Reflect.get(socket, 'alpnProtocol') === null) await once(socket, 'secureConnect');
    const speaksHttp2 = isSecure ? Reflect.get(socket, 'alpnProtocol') === 'h2' : isHttp2;
    const route = speaksHttp2
      ? process.getBuiltinModule('node:http2').connect(origin, { createConnection: () => socket })
      : socket;
    const forget = (): void => {
      this.opening = undefined;
    };
    (route as Socket).on('error', forget).once('goaway', forget).once('close', forget).once('end', forget).unref();
    return route;
  }

  open(origin: string, isHttp2: boolean): Promise<Socket | ClientHttp2Session> {
    this.opening ??= this.connect(origin, isHttp2);
    return this.opening;
  }

  close(): void {
    this.opening?.then((route) => route.destroy()).catch(() => {});
  }
}

interface Received extends Head {
  readonly body: Readable;
  readTrailers(): HeaderList;
  /** The connection itself, where the server has switched protocols. */
  readonly upgraded?: Socket;
}

type Send = (outgoing: Writable) => void;

function askHttp1(options: http.RequestOptions, headers: HeaderList, send: Send): Promise<Received> {
  const all = { ...options, headers: groupByName(headers), maxHeaderSize: 2 ** 20 };
  // Proxy agents look for node:https on the stack.
  const request =
    options.agent && options.protocol === 'https:'
      ? process.getBuiltinModule('node:https').request(all)
      : new (nodeClientRequest(http))(all);
  return new Promise((resolve, reject) => {
    const receive = (body: http.IncomingMessage, upgraded?: Socket, rest?: Buffer): void => {
      if (rest?.length) upgraded?.unshift(rest);
      const { statusCode: status = 0, statusMessage: statusText = '', rawHeaders } = body;
      resolve({
        status,
        statusText,
        headers: pairUp(rawHeaders),
        body,
        readTrailers: () => pairUp(body.rawTrailers),
        upgraded,
      });
    };
    send(request.on('error', reject).on('response', receive).on('upgrade', receive));
  });
}

function askHttp2(
  session: ClientHttp2Session,
  serverRequest: ServerRequest,
  headers: HeaderList,
  send: Send,
): Promise<Received> {
  const pseudo = {
    ':method': serverRequest.method,
    ':path': serverRequest.target,
    ':authority': headerValue(headers, 'host'),
  };
  const fields = groupByName(withoutHeaders(headers, HTTP1_ONLY), true);
  const stream = session.request({ ...fields, ...pseudo }, { endStream: false });
  // A stream counts as closed before it was read, and could then not be iterated.
  const body = stream.pipe(new PassThrough());
  let trailers: HeaderList = [];
  return new Promise((resolve, reject) => {
    body.on('error', reject);
    stream.on('trailers', (found) => (trailers = listHeaders(found))).on('error', (error) => body.destroy(error));
    stream.on('close', () => {
      const error = new Error(`The server closed the stream with code ${stream.rstCode}.`);
      if (stream.rstCode || !stream.readableEnded) body.destroy(error);
      reject(error);
    });
    stream.on('response', ({ ':status': status = 0, ...found }) =>
      resolve({
        status,
        statusText: platform.statusText(status),
        headers: listHeaders(found),
        body,
        readTrailers: () => trailers,
      }),
    );
    send(stream);
  });
}

interface Client {
  isUpgraded: boolean;
  detach(): Duplex;
}

function splice(client: Client, { status, statusText, headers }: Head, server: Socket): void {
  client.isUpgraded = true;
  const end = client.detach().on('close', () => server.destroy());
  end.write(headText(`HTTP/1.1 ${status} ${statusText}`, headers), 'latin1');
  end.pipe(server.ref().on('error', () => end.destroy())).pipe(end);
}

/** Sends a request on to the network as its client would have, and records the response on its way back. */
export function relay(
  client: Client,
  upstream: Upstream,
  serverRequest: ServerRequest,
  request: NodeRequest,
  response: NodeResponse,
  body?: Uint8Array,
): void {
  const { exchange, method, target: path, via } = serverRequest;
  // The client has had its "continue".
  const headers = withoutHeaders(headersOf(request), /^expect$/i);
  const send: Send = (outgoing) => {
    response.once('close', () => response.writableEnded || client.isUpgraded || outgoing.destroy());
    if (!body) return void request.pipe(outgoing);
    if (request.rawTrailers.length) (outgoing as Partial<http.ClientRequest>).addTrailers?.(request.trailers);
    outgoing.end(body.length ? body : undefined);
  };
  const carry = async (): Promise<void> => {
    const route = via ?? (await upstream.open(serverRequest.origin, 'stream' in request));
    const received = await ('ping' in route
      ? askHttp2(route, serverRequest, headers, send)
      : askHttp1({ ...('pipe' in route ? { createConnection: () => route } : route), method, path }, headers, send));
    exchange?.recordHead(received.status, received.headers);
    if (exchange?.call?.capture) exchange.call.capture.statusText = received.statusText;
    if (received.upgraded) {
      exchange?.finish();
      return splice(client, received, received.upgraded);
    }
    writeHead(response, received);
    const chunks = chunksOf(received.body);
    const read = async (): Promise<Uint8Array | undefined> => {
      const chunk = await chunks.read();
      if (chunk) exchange?.recordChunk(chunk);
      return chunk;
    };
    await pump(serverRequest, { ...chunks, read }, response);
    exchange?.finish();
    writeEnd(response, received.readTrailers());
  };
  response.once('close', stayAlive());
  bypassing(carry).catch((error: NodeJS.ErrnoException) => {
    if (response.headersSent) exchange?.finish(error);
    // Each client has its own error for a server that hangs up.
    if (error.code === 'ECONNRESET' && !error.syscall && !('stream' in response)) return void request.socket.end();
    exchange?.finish(error);
    serverRequest.fail(error);
  });
}
