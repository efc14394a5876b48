import { WebSocket as GlobalWebSocketTransport } from 'engine.io-client';
import { createClient } from 'graphql-ws';
import { server } from 'nearmiss';
import PartySocket from 'partysocket/ws';
import ReconnectingWebSocket from 'reconnecting-websocket';
import { io } from 'socket.io-client';
import { afterAll, afterEach, describe, expect, mocker, sleep, test } from './runner.js';
import ws from './ws.cjs';

// Each client is left open by its test. It must not disturb the next, which opens a socket of its own to the same URL.

const WebSocket = globalThis.WebSocket ?? ws.WebSocket;
const options = { WebSocket, minReconnectionDelay: 5, maxReconnectionDelay: 5, connectionTimeout: 150 };
const closers = [];
const closing = (client) => closers.push(() => client.close());

const CLIENTS = {
  'reconnecting-websocket': (url) =>
    closing(new (ReconnectingWebSocket.default ?? ReconnectingWebSocket)(url, [], options)),
  partysocket: (url) => closing(new PartySocket(url, [], options)),
  'socket.io-client': (url) =>
    closing(
      io(new URL(url).origin, {
        path: new URL(url).pathname,
        // Under Jest's jsdom the default transport loads the browser stub of ws, which cannot connect.
        transports: [globalThis.window ? GlobalWebSocketTransport : 'websocket'],
        reconnectionDelay: 5,
        reconnectionDelayMax: 5,
        timeout: 150,
        forceNew: true,
      }),
    ),
  'graphql-ws'(url) {
    const retryWait = () => new Promise((resolve) => setTimeout(resolve, 5));
    const client = createClient({
      url,
      webSocketImpl: WebSocket,
      lazy: false,
      retryAttempts: Infinity,
      shouldRetry: () => true,
      retryWait,
      onNonLazyError() {},
    });
    closers.push(() => client.terminate());
  },
};

afterEach(() => void mocker.useRealTimers());
afterAll(() => {
  for (const close of closers) close();
});

let paths = 0;
describe.each(Object.keys(CLIENTS))('%s', (name) => {
  describe.each([
    ['open', 'real'],
    ['held', 'real'],
    ['open', 'fake'],
    ['held', 'fake'],
  ])('left %s, under %s timers', (state, clock) => {
    const url = `ws://127.0.0.9:4010/${paths++}/`;

    test('passes', async () => {
      if (clock === 'fake') mocker.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask'] });
      if (state === 'open') server.websocket(url);
      else server.mock(url, { delay: Infinity });
      CLIENTS[name](url);
      if (clock === 'fake') await mocker.advanceTimersByTimeAsync(10);
      expect((await server.waitForCall(url)).path).toBe(new URL(url).pathname);
    });

    test('and so does the next', async () => {
      server.websocket(url, (socket) => socket.send('fresh'));
      const socket = new WebSocket(url);
      expect((await new Promise((resolve) => socket.addEventListener('message', resolve))).data).toBe('fresh');
      await sleep(clock === 'real' ? 200 : 20);
      expect(server.calls()).toHaveLength(1);
    });
  });
});
