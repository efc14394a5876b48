import { ws } from 'msw';
import { setupWorker } from 'msw/browser';
import { server } from 'nearmiss';
import { expect, test, vi } from 'vitest';
import { mockScenario, playClient, SCENARIOS } from './socket-scenarios.js';

const ORIGIN = location.origin.replace('http', 'ws');
const URL = `${ORIGIN}/chat`;
const next = (socket, type) => new Promise((resolve) => socket.addEventListener(type, resolve, { once: true }));
const { WebSocket: Native } = document.body.appendChild(document.createElement('iframe')).contentWindow;

test.for(Object.keys(SCENARIOS).map((title, at) => [title, at]))('as the native class: %s', async ([title, at]) => {
  const scenario = SCENARIOS[title];
  mockScenario(server, URL, scenario);
  expect(await playClient(WebSocket, URL, scenario)).toEqual(
    await playClient(Native, `${ORIGIN}/real/${at}`, scenario),
  );
});

test('a passthrough', async () => {
  const [scenario] = Object.values(SCENARIOS);
  server.passthrough(`${ORIGIN}/real/*`);
  const url = `${ORIGIN}/real/0`;
  expect(await playClient(WebSocket, url, scenario)).toEqual(await playClient(Native, url, scenario));
  expect(server.lastCall().response.status).toBe(101);
});

test(`a stray => matched no mock & server.websocket('ws://localhost:`, () => next(new WebSocket(URL), 'close'));

test('Blobs keep their place, under fake timers', async () => {
  vi.useFakeTimers();
  server.websocket(URL);
  const client = new WebSocket(URL);
  await next(client, 'open');
  for (const data of [new Blob(['{"a":1}']), 'after']) client.send(data);
  const socket = await server.waitForSocket();
  await socket.waitForMessage('after');
  vi.useRealTimers();
  expect([client instanceof WebSocket, socket.messages().map(({ body }) => body)]).toEqual([true, [{ a: 1 }, 'after']]);
});

let left;
test('a socket that is left open', async () => {
  server.websocket(URL);
  left = Object.assign(new WebSocket(URL), { onclose: () => setTimeout(() => new WebSocket(URL)) });
  await server.waitForSocket();
});

test('is closed, and does not come back', async () => {
  await new Promise((resolve) => setTimeout(resolve, 50));
  expect([left.readyState, server.calls()]).toEqual([WebSocket.CLOSED, []]);
});

test("Vite's own socket is left alone", async () => {
  const socket = new WebSocket(ORIGIN, 'vite-ping');
  await next(socket, 'open');
  socket.close();
  expect(server.calls()).toEqual([]);
});

test("a worker's links", async () => {
  const greet = ({ client }) => client.addEventListener('message', ({ data }) => client.send(`${data}!`));
  const worker = setupWorker(ws.link(URL).addEventListener('connection', greet));
  await worker.start({ quiet: true });
  server.configure({ msw: worker });
  const client = new WebSocket(URL);
  await next(client, 'open');
  client.send('hi');
  expect((await next(client, 'message')).data).toBe('hi!');
  expect(worker).toHaveReceivedMessage('hi');
  worker.stop();
});
