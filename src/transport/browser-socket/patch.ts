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
import { Outcome } from './outcome.ts';

type Protocols = string | string[] | undefined;

// Interceptors with one symbol share their sockets, and an msw worker would send ours on to the network.
WebSocketInterceptor.symbol = Symbol('nearmiss') as typeof WebSocketInterceptor.symbol;

function isRunners(url: unknown, protocols: Protocols): boolean {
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

/** Resolves to the protocol of the real server. */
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

/** The socket opens when this resolves, unless it has been closed. */
async function answer(connection: WebSocketConnectionData, exchange: Exchange, outcome: Outcome): Promise<void> {
  const { client, info } = connection;
  const { socket } = client;
  const url = wireUrl(new URL(socket.url.replace(/^ws/, 'http')));
  exchange.onDrop = () => outcome.end(client, 'silent');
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
    outcome.protocol = protocol ?? '';
    if (reply === NETWORK) return;
    await platform.nextTask();
    if (!exchange.upgrade) {
      exchange.finish();
      return outcome.end(client, 'refused');
    }
    if (socket.readyState === socket.CONNECTING)
      exchange.upgrade(channelOf(client, outcome, exchange.scope.option('maxBodyBytes')));
  } catch (error) {
    exchange.finish(error);
    await platform.nextTask();
    outcome.end(client, 'refused');
  }
}

export function patchWebSocket(find: FindScope): Installed[] {
  const Native = globalThis.WebSocket;
  const started = new WeakMap<object, [Exchange, Outcome]>();
  const interceptor = new WebSocketInterceptor();
  interceptor.apply();
  interceptor.on('connection', (connection) =>
    answer(connection, ...(started.get(connection.client.socket) as [Exchange, Outcome])),
  );
  // The interceptor tells of a socket later, when the test and the line that made it are no longer known.
  const patch = new Patch<typeof WebSocket>(
    globalThis,
    'WebSocket',
    (Intercepted = Native) =>
      new Proxy(Native, {
        construct(_, args: [string, Protocols], newTarget) {
          const scope = isRunners(...args) ? undefined : find();
          if (!scope) return Reflect.construct(Native, args, newTarget);
          const socket = new Intercepted(...args);
          started.set(socket, [new Exchange(scope, captureSite(REQUEST_FRAMES)), new Outcome(socket)]);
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
