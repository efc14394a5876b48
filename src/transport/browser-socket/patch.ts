import { type WebSocketConnectionData, WebSocketInterceptor } from '@mswjs/interceptors/WebSocket';
import { platform } from '#platform';
import { Patch } from '../../base/patch.ts';
import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { Exchange } from '../../engine/exchange.ts';
import { NETWORK } from '../../engine/routing.ts';
import { type HeaderList, headerValue } from '../../request/headers.ts';
import { wireUrl } from '../../request/url.ts';
import type { FindScope, Installed } from '../types.ts';
import { channelOf } from './channel.ts';
import { SocketOverrides } from './overrides.ts';

type Protocols = string | string[] | undefined;

// Interceptors that have the same symbol share their sockets. With the default symbol, an msw worker would also get our
// sockets, and would connect them to the network.
WebSocketInterceptor.symbol = Symbol('nearmiss') as typeof WebSocketInterceptor.symbol;

/** Whether Vite or Vitest opened this socket for its own use. */
function isRunnerSocket(url: unknown, protocols: Protocols): boolean {
  return /^vite-(hmr|ping)$/.test(String(protocols)) || /^\w+:\/\/[^/]+\/__vite/.test(String(url));
}

function handshakeHeaders(protocols: Protocols): HeaderList {
  const offered = [protocols ?? []].flat().join(', ');
  return [
    ['upgrade', 'websocket'],
    ['connection', 'Upgrade'],
    ['origin', location.origin],
    ...(offered ? [['sec-websocket-protocol', offered] as const] : []),
  ];
}

/** Connects to the real server, and resolves to the subprotocol that it chose. */
function passThrough({ server }: WebSocketConnectionData, exchange: Exchange): Promise<string> {
  server.connect();
  return new Promise((resolve, reject) => {
    const refuse = (event: Event): void => {
      event.preventDefault();
      reject(new Error('The real server did not accept the WebSocket.'));
    };
    server.addEventListener('error', refuse);
    server.addEventListener('open', () => {
      server.removeEventListener('error', refuse);
      exchange.recordHead(101, []);
      exchange.finish();
      resolve(server.socket.protocol);
    });
  });
}

/** Answers the handshake. The interceptor opens the socket when this resolves, unless the socket has been closed. */
async function answer(
  connection: WebSocketConnectionData,
  exchange: Exchange,
  overrides: SocketOverrides,
): Promise<void> {
  const { client, info } = connection;
  const { socket } = client;
  const url = wireUrl(new URL(socket.url.replace(/^ws/, 'http')));
  exchange.onDrop = () => overrides.end(client, 'silent');
  socket.addEventListener('close', () => exchange.finish(new Error('The client closed the connection.')));
  try {
    const reply = await exchange.answer({
      method: 'GET',
      url,
      headers: handshakeHeaders(info.protocols),
      body: undefined,
    });
    const protocol =
      reply === NETWORK
        ? await passThrough(connection, exchange)
        : headerValue(reply.headers, 'sec-websocket-protocol');
    overrides.protocol = protocol ?? '';
    if (reply === NETWORK) return;
    await platform.nextTask();
    if (!exchange.upgrade) {
      exchange.finish();
      return overrides.end(client, 'refused');
    }
    if (socket.readyState === socket.CONNECTING)
      exchange.upgrade(channelOf(client, overrides, exchange.scope.option('maxBodyBytes')));
  } catch (error) {
    exchange.finish(error);
    await platform.nextTask();
    overrides.end(client, 'refused');
  }
}

export function patchWebSocket(find: FindScope): Installed[] {
  const Native = globalThis.WebSocket;
  const started = new WeakMap<object, [Exchange, SocketOverrides]>();
  const interceptor = new WebSocketInterceptor();
  interceptor.apply();
  interceptor.on('connection', (connection) =>
    answer(connection, ...(started.get(connection.client.socket) as [Exchange, SocketOverrides])),
  );
  // The interceptor reports a new socket asynchronously, when its test and call site are no longer known. So the
  // constructor is wrapped to capture both.
  const patch = new Patch<typeof WebSocket>(
    globalThis,
    'WebSocket',
    (Intercepted = Native) =>
      new Proxy(Native, {
        construct(_, args: [string, Protocols], newTarget) {
          const scope = isRunnerSocket(...args) ? undefined : find();
          if (!scope) return Reflect.construct(Native, args, newTarget);
          const socket = new Intercepted(...args);
          started.set(socket, [new Exchange(scope, captureSite(REQUEST_FRAMES)), new SocketOverrides(socket)]);
          return socket;
        },
        get: (_, key) =>
          key === Symbol.hasInstance
            ? (value: object) => started.has(value) || value instanceof Native
            : Reflect.get(Native, key),
      }),
  );
  return [{ restore: () => interceptor.dispose() }, patch];
}
