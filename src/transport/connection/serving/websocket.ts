import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import { platform } from '#platform';
import type { Exchange } from '../../../engine/exchange.ts';
import type { Channel } from '../../../engine/upgrade.ts';
import type { Head } from '../../../reply/plan.ts';
import { headerValue } from '../../../request/headers.ts';

/** Turns in which a client in memory has answered a close frame, if it is going to. */
const CLOSING_TURNS = 3;

function channelOf(socket: WebSocket, end: Duplex, isInMemory: boolean): Channel {
  let isCut = false;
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
    terminate() {
      isCut = true;
      // What was sent before arrives first, as it does over a real connection.
      end.write('', () => socket.terminate());
    },
    async drop() {
      // Through a port, a reconnection could not be told from the next test's own. It ends when the port closes.
      if (!isInMemory) return;
      socket.close(1001);
      for (let turn = 0; turn < CLOSING_TURNS && socket.readyState !== socket.CLOSED; turn++) await platform.nextTurn();
      socket.terminate();
    },
  };
}

/** Completes a handshake that a mock has accepted. Gives the cause if it is not a valid one. */
export function upgrade(
  exchange: Exchange,
  request: IncomingMessage,
  end: Duplex,
  { headers }: Head,
  isInMemory: boolean,
): string | undefined {
  const { WebSocketServer } = platform.load('ws');
  let problem: string | undefined;
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: Math.min(exchange.scope.option('maxBodyBytes'), 2 ** 31 - 1),
    handleProtocols: () => headerValue(headers, 'sec-websocket-protocol') ?? false,
  });
  server.on('wsClientError', (error) => (problem = error.message));
  server.handleUpgrade(request, end, Buffer.alloc(0), (socket) =>
    exchange.upgrade?.(channelOf(socket, end, isInMemory)),
  );
  return problem;
}
