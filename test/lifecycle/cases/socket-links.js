import { setupServer } from 'msw/node';
import { server } from 'nearmiss';
import { ws as links } from './msw-version.js';
import { describe, expect, test } from './runner.js';
import ws from './ws.cjs';

const ORIGIN = 'ws://127.0.0.9:4010';
const next = (socket, type) => new Promise((resolve) => socket.addEventListener(type, resolve, { once: true }));

function handlers() {
  const chat = links.link(`${ORIGIN}/rooms/:id`);
  return [
    chat.addEventListener('connection', ({ client, params }) => client.send(`room ${params.id}`)),
    chat.addEventListener('connection', ({ client }) =>
      client.addEventListener('message', ({ data }) =>
        data === 'bye' ? client.close(4000) : chat.broadcast(`all: ${data}`),
      ),
    ),
  ];
}

describe.each(globalThis.WebSocket ? ['ws', 'global'] : ['ws'])('%s', (name) => {
  test.each(['use', 'named', 'named, then listening', 'listening, then named'])('%s', async (way) => {
    const msw = setupServer(...handlers());
    if (way.startsWith('listening')) msw.listen();
    if (way === 'use') server.use(...handlers());
    else server.configure({ msw });
    if (way.endsWith('listening')) msw.listen();
    try {
      const client = new (name === 'ws' ? ws.WebSocket : WebSocket)(`${ORIGIN}/rooms/7`);
      expect((await next(client, 'message')).data).toBe('room 7');
      client.send('hi');
      expect((await next(client, 'message')).data).toBe('all: hi');
      client.send('bye');
      expect((await next(client, 'close')).code).toBe(4000);
      expect(server).toHaveReceivedMessage('hi');
      expect(server).toHaveUsedAllMocks();
      expect(server.calls().map(({ params }) => params)).toEqual([{ id: '7' }]);
    } finally {
      if (way.includes('listening')) msw.close();
    }
  });
});

test('a link that wants the real server => use server.passthrough(url)', async () => {
  server.use(links.link(ORIGIN).addEventListener('connection', (connection) => connection.server.connect()));
  await next(new ws.WebSocket(ORIGIN), 'close');
});

test(`a stray beside a link => Closest mock: ${ORIGIN}/rooms/:id & ✗ url`, async () => {
  server.configure({ msw: setupServer(...handlers()) });
  await next(new ws.WebSocket(`${ORIGIN}/room/7`), 'error');
});
