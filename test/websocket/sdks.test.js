import { createClient } from 'graphql-ws';
import { server } from 'nearmiss';
import { io } from 'socket.io-client';
import { WebSocket } from 'ws';

test('socket.io-client connects, emits, gets an acknowledgement and reconnects', async () => {
  server.websocket('wss://127.0.0.9:4010/socket.io/', (socket) => {
    socket.send('0{"sid":"a","upgrades":[],"pingInterval":25000,"pingTimeout":20000}');
    socket.onMessage(({ text }) => text === '40' && socket.send('40{"sid":"b"}'));
  });
  const client = io('https://127.0.0.9:4010', { transports: ['websocket'], reconnectionDelay: 1 });
  const acknowledged = client.emitWithAck('join', { room: 7 });
  const first = await server.waitForSocket();
  await first.waitForMessage('420["join",{"room":7}]');
  first.send('430["welcome"]');
  expect(await acknowledged).toBe('welcome');
  first.terminate();
  await (await server.waitForSocket()).waitForMessage('40');
  client.disconnect();
});

test('graphql-ws subscribes', async () => {
  server.websocket('wss://127.0.0.9:4010/graphql', (socket) =>
    socket.onMessage(({ body: { type, id } }) => {
      if (type === 'connection_init') socket.send({ type: 'connection_ack' });
      if (type !== 'subscribe') return;
      for (const price of [1, 2]) socket.send({ id, type: 'next', payload: { data: { price } } });
      socket.send({ id, type: 'complete' });
    }),
  );
  const client = createClient({ url: 'wss://127.0.0.9:4010/graphql', webSocketImpl: WebSocket });
  const prices = [];
  for await (const { data } of client.iterate({ query: 'subscription { price }' })) prices.push(data.price);
  expect(prices).toEqual([1, 2]);
  expect(server).toHaveReceivedMessage(expect.objectContaining({ payload: { query: /price/ } }));
});
