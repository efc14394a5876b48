import { toSocketIo } from '@mswjs/socket.io-binding';
import { ws } from 'msw';
import { server } from 'nearmiss';
import { io } from 'socket.io-client';

test('a ws.link handler with @mswjs/socket.io-binding answers socket.io-client', async () => {
  const handler = ws.link('wss://127.0.0.9:4010').addEventListener('connection', (connection) => {
    const { client } = toSocketIo(connection);
    client.on('hello', (_, name) => client.emit('greeting', `Hello, ${name}`));
  });
  server.use(handler);
  const client = io('https://127.0.0.9:4010', { transports: ['websocket'], forceNew: true }).emit('hello', 'Ada');
  expect(await new Promise((resolve) => client.on('greeting', resolve))).toBe('Hello, Ada');
  client.disconnect();
});
