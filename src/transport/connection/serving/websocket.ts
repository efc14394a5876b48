import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { ServerOptions, WebSocket } from 'ws';
import { platform } from '#platform';
import type { Exchange } from '../../../engine/exchange.ts';
import { leftoverSockets } from '../../../engine/reconnections.ts';
import type { Context } from '../../../engine/scope.ts';
import type { Channel, UpgradePlan } from '../../../engine/upgrade.ts';
import type { Head } from '../../../reply/plan.ts';
import { headerValue } from '../../../request/headers.ts';
import type { ClientConnection } from './types.ts';

/** A client in memory that answers a close frame does so within this many ticks of the event loop. */
const CLOSING_TICKS = 3;

function channelOf(socket: WebSocket, end: Duplex, connection: ClientConnection): Channel {
  let isCut = false;
  let pings = 0;
  return {
    get isOpen() {
      return !isCut && socket.readyState === socket.OPEN;
    },
    listen({ message, close, refused }) {
      socket.on('message', (data: Buffer, isBinary) => message(isBinary ? data : data.toString()));
      socket.on('close', (code, reason) => close(code, reason.toString()));
      socket.on('error', (error: NodeJS.ErrnoException) =>
        refused(
          /_(MESSAGE|PAYLOAD)_LENGTH$/.test(error.code ?? '') && !/CONTROL/.test(error.code ?? '')
            ? undefined
            : error.message,
        ),
      );
    },
    send: (data) => socket.send(data),
    close: (code, reason) => socket.close(code, reason),
    ping(onPong) {
      // RFC 6455, section 5.5.3: a pong repeats the data of its ping, and may stand for earlier pings too.
      const number = ++pings;
      const listener = (data: Buffer): unknown =>
        Number(String(data)) >= number && socket.off('pong', listener) && onPong();
      socket.setMaxListeners(0).on('pong', listener).ping(String(number));
    },
    share: () => connection.fixContext?.(),
    terminate() {
      isCut = true;
      // What was sent before arrives first, as it does over a real connection.
      end.write('', () => socket.terminate());
    },
    async drop(context) {
      // Through a port, a reconnection could not be told from the next test's own. It ends when the port closes.
      if (connection.isPort) return;
      if (context) connection.fixContext?.(context);
      socket.close(1001);
      for (let tick = 0; tick < CLOSING_TICKS && socket.readyState !== socket.CLOSED; tick++)
        await platform.nextLoopTick();
      socket.terminate();
    },
  };
}

/** Returns the cause if the handshake is not a valid one. */
function accept(
  request: IncomingMessage,
  end: Duplex,
  options: ServerOptions,
  onOpen: (socket: WebSocket) => void,
): string | undefined {
  const { WebSocketServer } = platform.load('ws');
  let problem: string | undefined;
  const server = new WebSocketServer({ noServer: true, clientTracking: false, ...options });
  server.on('wsClientError', (error) => (problem = error.message));
  server.handleUpgrade(request, end, Buffer.alloc(0), onOpen);
  return problem;
}

/** Completes a handshake that a mock has accepted. */
export function upgrade(
  exchange: Exchange,
  request: IncomingMessage,
  end: Duplex,
  plan: Head & Partial<UpgradePlan>,
  connection: ClientConnection,
): string | undefined {
  const options = {
    autoPong: plan.autoPong !== false,
    maxPayload: Math.min(exchange.scope.option('maxBodyBytes'), 2 ** 31 - 1),
    handleProtocols: () => headerValue(plan.headers, 'sec-websocket-protocol') ?? false,
  };
  return accept(request, end, options, (socket) => exchange.upgrade?.(channelOf(socket, end, connection)));
}

/** Completes a handshake whose test has ended. The socket sends nothing, and its messages are not recorded. */
export function upgradeSilently(request: IncomingMessage, end: Duplex, url: string): string | undefined {
  return accept(request, end, {}, (socket) =>
    socket
      .on('error', () => {})
      .on('message', () => {
        // A message arrives in the async context that sent it. A later test that uses this socket must be told.
        const context = platform.context() as Context | undefined;
        const scope = context && !context.isOver ? context.scope() : undefined;
        if (scope) leftoverSockets.of(scope).add(url);
      }),
  );
}
