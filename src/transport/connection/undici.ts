import type { AsyncResource } from 'node:async_hooks';
import type { Socket } from 'node:net';
import { platform } from '#platform';
import { builtin, host } from '../../base/platform/host.ts';
import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { hasMethod } from '../../base/validation.ts';
import { type HeaderList, pairUp } from '../../request/headers.ts';
import { normalOrigin } from '../../request/url.ts';
import { subscribe } from '../diagnostics.ts';
import type { Installed } from '../types.ts';
import { addressOfUrl } from './address.ts';
import type { Connections } from './connections.ts';
import type { ExpectedConnect } from './expected-connects.ts';
import type { Http2 } from './http2.ts';
import type { RequestContext } from './request-context.ts';
import type { InterceptedConnection } from './serving/intercepted-connection.ts';
import { isOtherMocksSocket, leadsToOwnSocketPath, realTargetOf, type Sockets } from './sockets.ts';
import { recordUnsent } from './unsent.ts';

// Every copy of undici, Node's own included, publishes its requests and connections on diagnostics channels:
// https://undici.nodejs.org/#/docs/api/DiagnosticsChannel

interface UndiciRequest {
  readonly origin: string | URL;
  readonly path: string;
  readonly method: string;
  readonly completed: boolean;
  readonly aborted: boolean;
  readonly host: string | null;
  readonly upgrade: string | null;
  readonly headers: unknown;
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
  readonly connector: object;
}

const realImmediate = builtin('node:timers').setImmediate;

/** undici waits for an immediate before it reuses a connection. Under a fake clock that never comes. */
function isClockFake(): boolean {
  return globalThis.setImmediate !== realImmediate || host.setImmediate !== realImmediate;
}

/** Up to version 5, undici keeps them as text. */
function headersOf({ headers }: UndiciRequest): HeaderList {
  return Array.isArray(headers) ? pairUp(headers) : [];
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

/** A busy pool creates a queued request in the async context of an earlier one. Its handler has the caller's context. */
function asCaller<Result>(request: UndiciRequest, run: () => Result): Result {
  const values = Object.getOwnPropertySymbols(request).map((key) => Reflect.get(request, key));
  const handler = values.find((value) => hasMethod(value, 'runInAsyncScope')) as AsyncResource | undefined;
  return handler ? handler.runInAsyncScope(run) : run();
}

/** When the socket fails, the request gets `error`, or without one is left pending. The callback's name differs by version. */
function replaceError(request: UndiciRequest, error?: unknown): void {
  for (const name of ['onError', 'onResponseError']) {
    const original: unknown = Reflect.get(request, name);
    if (typeof original === 'function')
      Reflect.set(request, name, () => (error ? original.call(request, error) : Reflect.set(request, 'aborted', true)));
  }
}

/** Follows the requests and connections of every copy of undici. */
class UndiciWatcher {
  private readonly connections: Connections;
  private readonly sockets: Sockets;
  private readonly http2: Http2;
  private readonly contexts = new WeakMap<UndiciRequest, RequestContext>();
  /** The requests that are waiting for a connection, by origin. */
  private readonly unsent = new Map<string, Set<UndiciRequest>>();
  /** The connects in progress, oldest first. The clients of one pool share a connector. */
  private readonly connects = new WeakMap<object, { origin: string; expected: ExpectedConnect }[]>();
  private connectError: unknown;
  private readonly socketOf = new WeakMap<UndiciRequest, Socket>();
  private readonly latest = new WeakMap<Socket, UndiciRequest>();
  private readonly idle = new Set<Socket>();
  /** Resolves when undici can reuse the connections that are done. Before that, each request would open a new one. */
  private reusable: Promise<unknown> | undefined;

  constructor(connections: Connections, sockets: Sockets, http2: Http2) {
    this.connections = connections;
    this.sockets = sockets;
    this.http2 = http2;
  }

  private leaveQueue(request: UndiciRequest): RequestContext | undefined {
    const context = this.contexts.get(request);
    const origin = context ? originOf(request) : '';
    const queue = this.unsent.get(origin);
    if (queue?.delete(request) && !queue.size) this.unsent.delete(origin);
    return context;
  }

  private readonly closeIdle = (): void => {
    for (const socket of this.idle) socket.destroy();
  };

  readonly onCreate = ({ request }: Message): void => {
    if (!request.origin) return;
    const origin = originOf(request);
    const { method, path, upgrade } = request;
    const context = asCaller(request, () =>
      this.connections.createContext(namedOriginOf(request), method, path, upgrade),
    );
    this.contexts.set(request, context);
    this.unsent.set(origin, (this.unsent.get(origin) ?? new Set<UndiciRequest>()).add(request));
    if (this.idle.size && (isClockFake() || this.sockets.yields)) this.closeIdle();
  };

  readonly onBeforeConnect = ({ connectParams, connector }: Message): void => {
    const origin = normalOrigin(`${connectParams.protocol}//${connectParams.host}`);
    const waiting = [...(this.unsent.get(origin) ?? [])];
    const scope = this.connections.find();
    if (!scope) return;
    const expected: ExpectedConnect = {
      addresses: [addressOfUrl(connectParams)],
      // undici does not say which request the socket is for. Version 6 also connects again for one that was aborted.
      isForNetwork: waiting.length
        ? waiting.every((request) => this.contexts.get(request)?.isForNetwork)
        : this.connections.engine.skipsInterception(scope, `${origin}/`),
      isOpen: () => expected.isRunning === true || this.unsent.has(origin),
      isUndici: true,
    };
    const open = (this.connects.get(connector) ?? []).filter((connect) => connect.expected.isOpen());
    this.connects.set(connector, [...open, { origin, expected }]);
    // undici calls the connector next, and has no event for its return.
    void Promise.resolve().then(this.sockets.expect(expected, connectParams.protocol === 'https:'));
  };

  /** For both outcomes of a connect. */
  readonly onConnectEnd = ({ connectParams, connector, socket, error }: Message): void => {
    const origin = normalOrigin(`${connectParams.protocol}//${connectParams.host}`);
    const connects = this.connects.get(connector) ?? [];
    const at = connects.findIndex((connect) => connect.origin === origin);
    this.connectError = error;
    this.sockets.settle(at < 0 ? undefined : connects.splice(at, 1)[0]?.expected, socket);
    socket?.once('close', () => this.idle.delete(socket));
  };

  /** For a socket that is not in memory: one that connected for a passthrough, or that a connector has provided. */
  private intercept({ request, socket }: Message, context: RequestContext): InterceptedConnection | undefined {
    const { connections, sockets } = this;
    if (!isOtherMocksSocket(socket)) return connections.divert(socket, context.origin);
    const address = addressOfUrl(new platform.web.URL(originOf(request)));
    if (!sockets.yields) return sockets.takeFromOtherMock(socket, realTargetOf(socket) ?? address);
    const isOpen = (): boolean => !request.completed && !request.aborted;
    const onBehalf = connections.leaveToOtherMock(context, request.upgrade);
    if (context.exchange) connections.expected.add({ addresses: [address], isForNetwork: false, isOpen, onBehalf });
    return undefined;
  }

  readonly onSend = (message: Message): void => {
    const { request, socket, headers } = message;
    const context = this.leaveQueue(request);
    if (!context) return;
    const known = this.connections.of(socket);
    if (!known && leadsToOwnSocketPath(this.connections, socket)) {
      context.exchange?.finish();
      context.exchange = undefined;
    }
    if (!headers.includes(' HTTP/1.1\r\n')) return void this.http2.handOver(context);
    const connection = known ?? ((context.exchange || context.onResponse) && this.intercept(message, context));
    // Once msw 3 has passed a request to a real server, it does the same with later ones on that socket.
    if (!connection && (context.exchange || !isOtherMocksSocket(socket))) return;
    this.idle.delete(socket);
    this.socketOf.set(request, socket);
    this.latest.set(socket, request);
    if (!connection) return;
    context.fail = (error) => {
      // Not as the socket's error, because undici treats some error codes specially (onHttpSocketError in client-h1.js).
      replaceError(request, error);
      socket.destroy(new Error('The request has failed.', { cause: error }));
    };
    context.mute = () => replaceError(request);
    context.notBefore = this.reusable;
    connection.expect(context);
  };

  readonly onDone = ({ request }: Message): void => {
    const socket = this.socketOf.get(request);
    if (!socket || this.latest.get(socket) !== request || request.upgrade || request.method === 'CONNECT') return;
    this.idle.add(socket);
    if (isClockFake()) void Promise.resolve().then(this.closeIdle);
    else
      this.reusable ??= new Promise<void>((resolve) => {
        const end = (): void => {
          this.reusable = undefined;
          resolve();
        };
        // undici sets its own immediate after this event, and ours must come second.
        void Promise.resolve().then(() => realImmediate(end));
      });
  };

  readonly onError = ({ request, error }: Message): void => {
    const context = this.leaveQueue(request);
    if (context && error === this.connectError) recordUnsent(context, headersOf(request), error);
    context?.exchange?.abort(error);
  };
}

export function watchUndici(connections: Connections, sockets: Sockets, http2: Http2): Installed[] {
  const watcher = new UndiciWatcher(connections, sockets, http2);
  return [
    subscribe('undici:request:create', watcher.onCreate),
    subscribe('undici:client:beforeConnect', watcher.onBeforeConnect),
    subscribe('undici:client:connected', watcher.onConnectEnd),
    subscribe('undici:client:connectError', watcher.onConnectEnd),
    subscribe('undici:client:sendHeaders', watcher.onSend),
    subscribe('undici:request:trailers', watcher.onDone),
    subscribe('undici:request:error', watcher.onError),
  ];
}
