import type { AsyncResource } from 'node:async_hooks';
import type { Socket } from 'node:net';
import { platform } from '#platform';
import { builtin, host } from '../../base/platform/host.ts';
import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { hasMethod } from '../../base/validation.ts';
import { normalOrigin } from '../../request/url.ts';
import { isBypassing } from '../bypass.ts';
import { subscribe } from '../diagnostics.ts';
import type { Installed } from '../types.ts';
import type { Connections } from './connections.ts';
import type { Http2 } from './http2.ts';
import type { OpenSocket, RequestContext } from './request-context.ts';
import type { Connection } from './serving/connection.ts';
import { isOtherMocksSocket, type Sockets } from './sockets.ts';

// Every copy of undici, Node's own included, tells of its requests and connections on diagnostics channels.

interface UndiciRequest {
  readonly origin: string | URL;
  readonly path: string;
  readonly method: string;
  readonly completed: boolean;
  readonly aborted: boolean;
  readonly host: string | null;
  readonly upgrade: string | null;
}

interface ConnectParams {
  readonly protocol: string;
  readonly host: string;
  readonly hostname: string;
  readonly port: string;
}

interface Message {
  readonly request: UndiciRequest;
  readonly error: unknown;
  readonly headers: string;
  readonly socket: Socket;
  readonly connectParams: ConnectParams;
  connector(params: ConnectParams, done: (error: Error | null, socket: Socket) => void): void;
}

const realImmediate = builtin('node:timers').setImmediate;

/** undici waits for an immediate before it uses a connection again. */
function isClockFake(): boolean {
  return globalThis.setImmediate !== realImmediate || host.setImmediate !== realImmediate;
}

function portOf({ protocol, port }: Pick<URL, 'protocol' | 'port'>): number {
  return Number(port) || (protocol === 'https:' ? 443 : 80);
}

function originOf(request: UndiciRequest): string {
  return normalOrigin(String(request.origin));
}

/** The dns interceptor has put an address in the place of the name, which only the host header still holds. */
function namedOriginOf(request: UndiciRequest): string {
  const origin = originOf(request);
  const isResolved =
    request.host && /\/\/[\d[]/.test(origin) && /interceptor.dns/.test(captureSite(REQUEST_FRAMES).stack ?? '');
  return isResolved && request.host
    ? Object.assign(new platform.web.URL(origin), { hostname: request.host.replace(/:\d+$/, '') }).origin
    : origin;
}

/** A busy pool makes its request later, in the context of the one before. The handler still has the caller's. */
function asCaller<Result>(request: UndiciRequest, run: () => Result): Result {
  const values = Object.getOwnPropertySymbols(request).map((key) => Reflect.get(request, key));
  const handler = values.find((value) => hasMethod(value, 'runInAsyncScope')) as AsyncResource | undefined;
  return handler ? handler.runInAsyncScope(run) : run();
}

/** The request is failed with `error` when its socket is, or is left waiting. Its callback has a name in each version. */
function replaceError(request: UndiciRequest, error?: unknown): void {
  for (const name of ['onError', 'onResponseError']) {
    const original: unknown = Reflect.get(request, name);
    if (typeof original === 'function')
      Reflect.set(request, name, () => (error ? original.call(request, error) : Reflect.set(request, 'aborted', true)));
  }
}

export function watchUndici(connections: Connections, sockets: Sockets, http2: Http2): Installed[] {
  const contexts = new WeakMap<UndiciRequest, RequestContext>();
  /** Our requests that are waiting for a connection, by origin. */
  const unsent = new Map<string, Set<UndiciRequest>>();
  const dials = new WeakMap<Socket, OpenSocket>();
  const carriers = new WeakMap<UndiciRequest, Socket>();
  const latest = new WeakMap<Socket, UndiciRequest>();
  const idle = new Set<Socket>();
  /** Ends when the connections that are done can be used again. Replies within one turn would each need a new one. */
  let turn: Promise<unknown> | undefined;

  const leaveQueue = (request: UndiciRequest): RequestContext | undefined => {
    const requestContext = contexts.get(request);
    const origin = requestContext?.exchange ? originOf(request) : '';
    const queue = unsent.get(origin);
    if (queue?.delete(request) && !queue.size) unsent.delete(origin);
    return requestContext;
  };
  const closeIdle = (): void => {
    for (const socket of idle) socket.destroy();
  };

  const onCreate = ({ request }: Message): void => {
    if (!request.origin) return;
    const origin = originOf(request);
    const requestContext = asCaller(request, () =>
      connections.issue(namedOriginOf(request), request.method, request.path, request.upgrade),
    );
    contexts.set(request, requestContext);
    if (requestContext.exchange) unsent.set(origin, (unsent.get(origin) ?? new Set<UndiciRequest>()).add(request));
    if (isClockFake() || sockets.yields) closeIdle();
  };

  const onBeforeConnect = ({ connectParams }: Message): void => {
    const origin = `${connectParams.protocol}//${connectParams.host}`;
    const isOpen = (): boolean => unsent.has(origin);
    // undici 6 also connects again for a request that was aborted.
    const isOurs = isOpen() || connections.isOurs(origin, 'GET', '/');
    if (!isOurs && !isBypassing()) return;
    sockets.beginConnect(
      isOurs ? { port: portOf(connectParams), isOpen } : undefined,
      connectParams.protocol === 'https:',
    );
    void Promise.resolve().then(() => sockets.endConnect());
  };

  const onConnected = ({ socket, connector, connectParams }: Message): void => {
    dials.set(
      socket,
      () =>
        new Promise((resolve, reject) =>
          connector(connectParams, (error, real) => (error ? reject(error) : resolve(real))),
        ),
    );
    socket.once('close', () => idle.delete(socket));
  };

  /** A real connection from the pool: one that a passthrough or a server of this process has left there. */
  const replaceSocket = (socket: Socket, origin: string): Connection => {
    const url = new platform.web.URL(origin);
    const target = { host: url.hostname.replace(/^\[|\]$/g, ''), port: portOf(url) };
    const isSecure = 'encrypted' in socket;
    const plainDial: OpenSocket = () =>
      isSecure ? sockets.handshake(target, sockets.dial(target)) : sockets.dial(target);
    const connection = connections.take(socket, target.host, target.port, dials.get(socket) ?? plainDial);
    if (isSecure) connection.secure(target.host, ['http/1.1']);
    return connection;
  };

  const onSend = ({ request, socket, headers }: Message): void => {
    const requestContext = leaveQueue(request);
    if (!requestContext) return;
    if (!headers.includes(' HTTP/1.1\r\n')) return void http2.handOver(requestContext);
    if (requestContext.exchange && isOtherMocksSocket(socket) && sockets.yields) {
      const isOpen = (): boolean => !request.completed && !request.aborted;
      const port = portOf(new platform.web.URL(originOf(request)));
      return void sockets.expectedConnects.add({
        port,
        isOpen,
        onBehalf: connections.leaveToOtherMock(requestContext),
      });
    }
    const connection = connections.of(socket) ?? (requestContext.exchange && replaceSocket(socket, originOf(request)));
    if (!connection) return;
    idle.delete(socket);
    carriers.set(request, socket);
    latest.set(socket, request);
    const fail = (error: unknown): void => {
      // Not as the socket's error, since undici gives some codes a meaning of its own.
      replaceError(request, error);
      socket.destroy(new Error('The request has failed.', { cause: error }));
    };
    connection.expect({ ...requestContext, fail, mute: () => replaceError(request), notBefore: turn });
  };

  const onDone = ({ request }: Message): void => {
    const socket = carriers.get(request);
    if (!socket || latest.get(socket) !== request || request.upgrade || request.method === 'CONNECT') return;
    idle.add(socket);
    if (isClockFake()) void Promise.resolve().then(closeIdle);
    // After undici has set its own immediate.
    else
      turn ??= Promise.resolve()
        .then(platform.nextTurn)
        .then(() => (turn = undefined));
  };

  return [
    subscribe('undici:request:create', onCreate),
    subscribe('undici:client:beforeConnect', onBeforeConnect),
    subscribe('undici:client:connected', onConnected),
    subscribe('undici:client:sendHeaders', onSend),
    subscribe('undici:request:trailers', onDone),
    subscribe('undici:request:error', ({ request, error }: Message) => leaveQueue(request)?.exchange?.finish(error)),
  ];
}
