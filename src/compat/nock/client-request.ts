import type { ClientRequest, IncomingMessage } from 'node:http';
import { builtin } from '../../base/platform/host.ts';
import { type HeaderList, headerValue } from '../../request/headers.ts';
import type { NockRequest } from './request.ts';

/** What user code may read and change of the response before it is sent. */
export interface ResponseView extends NodeJS.EventEmitter {
  statusCode: number | undefined;
  statusMessage: string | undefined;
  headers: Record<string, unknown>;
  rawHeaders: string[];
}

export interface RequestView extends NodeJS.EventEmitter {
  readonly response: ResponseView;
}

/** For fetch and other clients that have no ClientRequest. `fail` gives the client an error. */
function substitute(request: NockRequest, fail: (error: unknown) => void): object {
  const { protocol, hostname } = request.options;
  const destroy = (error?: unknown): void =>
    fail(error ?? Object.assign(new Error('socket hang up'), { code: 'ECONNRESET' }));
  return Object.assign(new (builtin('node:events').EventEmitter)().on('error', fail), {
    method: request.wire.method,
    path: request.path,
    protocol,
    host: hostname,
    getHeader: (name: string) => request.header(name.toLowerCase()),
    getHeaders: () => ({ ...request.headers }),
    getHeaderNames: () => Object.keys(request.headers),
    hasHeader: (name: string) => request.header(name.toLowerCase()) !== undefined,
    destroy,
    abort: () => destroy(),
    socket: { destroy },
  });
}

/** The request as reply functions and listeners get it, with the properties that nock adds. */
export function requestView(request: NockRequest, fail: (error: unknown) => void = () => {}): RequestView {
  const { headers, options, bytes } = request;
  const response = new (builtin('node:events').EventEmitter)().on('error', fail);
  const destroy = (error?: unknown): void => fail(error ?? Object.assign(new Error('aborted'), { code: 'ECONNRESET' }));
  return Object.assign(request.client ?? substitute(request, fail), {
    headers,
    options,
    requestBodyBuffers: bytes.length ? [bytes] : [],
    response: Object.assign(response, {
      statusCode: undefined,
      statusMessage: undefined,
      headers: {},
      rawHeaders: [],
      destroy,
    }),
  }) as unknown as RequestView;
}

const FRAMING = ['content-length', 'transfer-encoding', 'connection'];

/**
 * nock sends no header that was not declared, and nock 13 does not check a declared length. Our connection needs correct
 * framing headers, so the declared ones are put back once the client has parsed the head.
 */
function showDeclaredHeaders(response: IncomingMessage, declared: HeaderList): void {
  const { headers } = response;
  for (const name of FRAMING) {
    const value = headerValue(declared, name);
    if (value !== undefined) headers[name] = value;
    else if (name in headers) delete headers[name];
  }
  // `headersDistinct` reads as many raw headers as were parsed, so it must be computed before they change.
  if (response.rawHeaders.length !== declared.length * 2) void response.headersDistinct;
  response.rawHeaders = declared.flat();
}

/** Makes the response that a node:http client gets look like nock's. */
export function adaptResponse(client: ClientRequest, declared: HeaderList): void {
  client.prependOnceListener('response', (response: IncomingMessage) => {
    const { socket } = response;
    showDeclaredHeaders(response, declared);
    // Node detaches a keep-alive socket from a response that has ended. nock's stays, and got's users read it then.
    response.once('end', () => {
      response.socket ??= socket;
    });
    // Node discards a response that nobody listens for, and must not take this listener for the user's.
    if (!client.listenerCount('response')) response.resume();
  });
}

/** As in nock 13, a socket timeout that is shorter than the delay fires without being waited for. */
export function timeOutEarly(client: ClientRequest, delay: number, waited: number): void {
  const timeout = client.socket?.timeout ?? 0;
  if (timeout <= waited || timeout >= delay || !client.listenerCount('timeout')) return;
  client.socket?.setTimeout(0);
  client.emit('timeout');
}
