import { execFile } from 'node:child_process';
import { server } from 'nearmiss';
import { describe, expect, mocker, sleep, test } from './runner.js';
import ws from './ws.cjs';

const URL = 'wss://127.0.0.9:4010/chat';
const Client = globalThis.WebSocket ?? ws.WebSocket;
const next = (socket, type) => new Promise((resolve) => socket.addEventListener(type, resolve, { once: true }));

function connect(url = URL, protocols = []) {
  const socket = new Client(url, protocols);
  socket.addEventListener('error', () => {});
  return socket;
}

async function say(text, url = URL) {
  const socket = connect(url);
  await next(socket, 'open');
  socket.send(text);
  return socket;
}

test(`a stray => Call 1: GET ${URL}s & Closest mock: ${URL} & ✗ path & server.websocket('${URL}s');`, async () => {
  server.websocket(URL);
  await next(connect(`${URL}s`), 'close');
});

test('a stray that is not awaited => matched no mock', () => void connect());

test('an error in onOpen => ONCE mine', async () => {
  server.websocket(URL, () => Promise.reject(new Error('mine')));
  expect((await next(connect(), 'close')).code).toBe(1011);
});

test('an expect in a listener => sent & other', async () => {
  server.websocket(URL, (socket) => socket.onMessage(({ body }) => expect(body).toBe('other')));
  await next(await say('sent'), 'close');
});

test('a protocol that was not offered => answers with the protocol "b" & offered "a"', async () => {
  server.websocket(URL, undefined, { protocol: 'b' });
  await next(connect(URL, ['a']), 'close');
});

test('a message past the limit => larger than maxBodyBytes (4 bytes)', async () => {
  server.configure({ maxBodyBytes: 4 }).websocket(URL);
  expect((await next(await say('12345'), 'close')).code).toBe(1009);
});

test('a counted socket that never came => used fewer times than expected', () =>
  void server.websocket(URL, undefined, { times: 1 }));

test('a wait that was not awaited => waitForMessage was not awaited', async () => {
  server.websocket(URL, (socket) => void socket.waitForMessage('never'));
  await say('hi');
});

test('the matcher => Closest is message 2 of call 1 & -   "n": 1 & +   "n": 2', async () => {
  server.websocket(URL);
  (await say('hello')).send('{"type":"ping","n":2}');
  await (await server.waitForSocket()).waitForMessage(expect.any(Object));
  expect(server).toHaveReceivedMessage({ type: 'ping', n: 1 });
});

test('under fake timers', async () => {
  mocker.useFakeTimers(mocker.advanceTimersByTimeAsync && !mocker.waitFor ? { doNotFake: ['nextTick'] } : undefined);
  try {
    server.websocket(URL, (socket) => socket.onMessage(({ text }) => socket.send(text)));
    const client = await say('echo');
    expect((await next(client, 'message')).data).toBe('echo');
    const socket = await server.waitForSocket();
    await expect(socket.waitForMessage('other', { timeout: 5 })).rejects.toThrow('timed out');
    socket.close(1000);
    expect((await next(client, 'close')).code).toBe(1000);
  } finally {
    mocker.useRealTimers();
  }
});

describe('at once', () => {
  for (const name of ['a', 'b', 'c'])
    test.concurrent(`test ${name} sees its own`, async () => {
      server.websocket(URL, (socket) => socket.onMessage(() => socket.send(name)));
      await sleep(5);
      const client = await say(name);
      expect((await next(client, 'message')).data).toBe(name);
      expect((await server.waitForSocket()).messages().map(({ text }) => text)).toEqual([name]);
      expect(server.calls()).toHaveLength(1);
    });
});

describe('a client that reconnects', () => {
  const clients = [];
  const reconnect = () => {
    clients.push(connect(`${URL}?attempt=${clients.length}`));
    clients.at(-1).addEventListener('close', () => setTimeout(reconnect, 1));
  };

  test('is waited for again, and left open', async () => {
    server.websocket(URL);
    reconnect();
    (await server.waitForSocket()).close(1012);
    expect((await server.waitForSocket()).request.query).toEqual({ attempt: '1' });
  });

  test('was closed, and its loop has stopped without reaching this test', async () => {
    await sleep(100);
    expect([clients[1].readyState, clients.length, server.calls()]).toEqual([3, 3, []]);
  });
});

test('a child process', async () => {
  server.websocket('/chat', (socket) => socket.onMessage(({ body }) => socket.close(4000, `got ${body.n}`)));
  const program = `const socket = new (require('ws'))(process.argv[1]);
    socket.on('open', () => socket.send('{"n":7}')).on('close', (code, reason) => console.log(code + ' ' + reason));`;
  const url = `${(await server.listen()).replace('http', 'ws')}/chat`;
  const output = await new Promise((resolve) =>
    execFile(process.execPath, ['-e', program, url], (_, text) => resolve(text)),
  );
  expect(output).toBe('4000 got 7\n');
  expect(server).toHaveReceivedMessage({ n: 7 });
});
