import { once } from 'node:events';
import { createServer as createHttp } from 'node:http';
import { createServer, server } from 'nearmiss';
import { WebSocket, WebSocketServer } from 'ws';
import { httpRequest, messageOf, rejection, sleep } from '../support/helpers.js';

const W = 'wss://127.0.0.9:4010';
const H = 'https://127.0.0.9:4010';
const outcomeOf = (url, ...args) =>
  once(new WebSocket(url, ...args), 'open').then(
    () => 'open',
    ({ code, message }) => code ?? message,
  );

async function opened(...sent) {
  server.websocket(`${W}/chat`);
  const client = new WebSocket(`${W}/chat`);
  await once(client, 'open');
  const socket = await server.waitForSocket();
  for (const data of sent)
    client.send(typeof data === 'string' || data instanceof Uint8Array ? data : JSON.stringify(data));
  while (socket.messages().length < sent.length) await sleep(1);
  return { client, socket };
}

test("messages are objects of the test's own sandbox", async () => {
  const { socket } = await opened([{}]);
  expect(socket.messages()).toStrictEqual([{ body: [{}], text: '[{}]', bytes: Uint8Array.of(91, 123, 125, 93) }]);
});

describe('patterns', () => {
  const calls = async () => {
    server.get(`${H}/rooms/7`).websocket('/rooms/:id');
    await Promise.all([fetch(`${H}/rooms/7`), outcomeOf(`${W}/rooms/7`, { headers: { authorization: 'a' } })]);
  };

  test.each([
    [`${W}/rooms/:id`, 1],
    ['wss://*', 1],
    ['ws*://*/rooms/7', 1],
    [/^wss:/, 1],
    [/wss?:\/\/127/, 1],
    [new URL(`${W}/rooms/7`), 1],
    [`begin:${W}/`, 1],
    [{ origin: W, headers: { authorization: 'a' } }, 1],
    [{ url: expect.stringContaining('wss://') }, 1],
    ['ws://127.0.0.9:4010/rooms/7', 0],
    [`${H}/rooms/7`, 2],
    [/^https:/, 2],
    [/^(https|wss):/, 2],
    ['/rooms/7', 2],
  ])('%s finds %i of a handshake and a fetch', async (pattern, found) => {
    await calls();
    expect(server.calls(pattern)).toHaveLength(found);
  });
});

test('an ordinary mock refuses or holds a handshake, and a count runs out', async () => {
  server.mock(`${W}/denied`, 401).mock(`${W}/down`, { error: 'ECONNREFUSED' }).mock(`${W}/slow`, { delay: Infinity });
  server.mock(`${W}/once`, 503).websocket(`${W}/once`, undefined, { times: 1, name: 'first' });
  const outcomes = [];
  for (const path of ['denied', 'down', 'slow', 'once', 'once'])
    outcomes.push(await outcomeOf(`${W}/${path}`, { handshakeTimeout: path === 'slow' ? 30 : 0 }));
  expect(outcomes).toEqual([
    'Unexpected server response: 401',
    'ECONNREFUSED',
    'Opening handshake has timed out',
    'open',
    'Unexpected server response: 503',
  ]);
  expect(server.lastCall({ mock: 'first' }).response.status).toBe(101);
});

test('a message is JSON, else text, else bytes, and each wait takes one', async () => {
  const { socket } = await opened({ n: 1 }, 'é', new Uint8Array([0, 255]), '', { n: 1 });
  expect(socket.messages().map(({ body }) => (ArrayBuffer.isView(body) ? [...body] : body))).toEqual([
    { n: 1 },
    'é',
    [0, 255],
    '',
    { n: 1 },
  ]);
  const waits = [{ n: 1 }, undefined, { n: expect.any(Number) }, new Uint8Array([0, 255]), ''];
  const taken = await Promise.all(waits.map((value) => socket.waitForMessage(value)));
  expect(taken.map(({ bytes }) => bytes.length)).toEqual([7, 2, 7, 2, 0]);
  expect(socket).toHaveReceivedMessage(/é/);
  expect(socket).not.toHaveReceivedMessage({ n: 2 });
  server.resetCalls();
  expect(server).not.toHaveReceivedMessage({ n: 1 });
});

test('two waits at once get one message each', async () => {
  const { client, socket } = await opened();
  const waits = [socket.waitForMessage(), socket.waitForMessage()];
  for (const text of 'ab') client.send(text);
  expect((await Promise.all(waits)).map(({ text }) => text)).toEqual(['a', 'b']);
  client.close(3000, 'bye');
  expect(await socket.closed).toEqual({ code: 3000, reason: 'bye' });
});

test('100,000 messages arrive in order', async () => {
  const { client, socket } = await opened();
  for (let at = 0; at < 100_000; at++) client.send(String(at));
  await socket.waitForMessage('99999', { timeout: 30_000 });
  const messages = socket.messages();
  expect([messages.length, messages.every(({ body }, at) => body === at)]).toEqual([100_000, true]);
}, 60_000);

test('a server in this process is left alone, mocked when named, or passed through', async () => {
  const real = createHttp();
  new WebSocketServer({ server: real }).on('connection', (socket) => socket.close(4000));
  await once(real.listen(0, '127.0.0.1'), 'listening');
  const url = `ws://127.0.0.1:${real.address().port}/`;
  const closeCode = async () => (await once(new WebSocket(url), 'close'))[0];
  const codes = [await closeCode()];
  server.websocket(url, (socket) => socket.close(4001));
  codes.push(await closeCode());
  server.passthrough(url);
  codes.push(await closeCode());
  real.close();
  expect([codes, server.calls().map(({ response }) => response.status)]).toEqual([
    [4000, 4001, 4000],
    [101, 101],
  ]);
  expect(messageOf(() => expect(server).not.toHaveReceivedMessage('a'))).toBe(
    'nearmiss cannot confirm that no matching message was sent, because it does not record the messages of a socket that was passed through. Assert on a mock socket from server.waitForSocket() instead.',
  );
});

test('another upgrade keeps its body, and a broken handshake is refused', async () => {
  const api = createServer()
    .post('/h2c', ({ text }) => text)
    .websocket('/chat');
  const url = await api.listen();
  const ask = (path, upgrade, init) =>
    httpRequest(url + path, { ...init, headers: { connection: 'upgrade', upgrade } });
  expect((await ask('/chat', 'websocket')).status).toBe(400);
  expect((await ask('/h2c', 'h2c', { method: 'POST', body: 'kept' })).text).toBe('kept');
  expect(messageOf(api.verify)).toMatch(
    /could not be read as an HTTP request: Missing or invalid Sec-WebSocket-Key header\.$/,
  );
  await api.close();
});

test('a snapshot of a handshake does not vary', async () => {
  await opened();
  expect(server.lastCall()).toMatchInlineSnapshot(`
    Call {
      "method": "GET",
      "url": "https://127.0.0.9:4010/chat",
      "headers": {
        "sec-websocket-extensions": "permessage-deflate; client_max_window_bits",
        "sec-websocket-key": "<varies>",
        "sec-websocket-version": "13",
        "upgrade": "websocket",
      },
      "matched": true,
      "response": {
        "status": 101,
        "headers": {
          "upgrade": "websocket",
        },
      },
    }
  `);
});

describe('messages', () => {
  test('the closest message', async () => {
    const { socket } = await opened({ type: 'auth', token: 'secret' }, { type: 'say', text: 'helo' }, 'a\u001b[0m');
    expect(
      messageOf(() => expect(socket).toHaveReceivedMessage({ type: 'say', text: 'hello' })),
    ).toMatchInlineSnapshot(`
      "expect(socket).toHaveReceivedMessage(expected)

      None of 3 messages matched. Closest is message 2 of call 1: GET wss://127.0.0.9:4010/chat

      - Expected
      + Received

        body: {
          "type": "say",
      -   "text": "hello",
      +   "text": "helo",
        }

      Other messages, closest first:
        call 1, message 1: {"type": "auth", "token": <masked>}
        call 1, message 3: "a\\u001b[0m""
    `);
    expect(messageOf(() => expect(server).not.toHaveReceivedMessage(/auth/))).toMatchInlineSnapshot(`
      "expect(server).not.toHaveReceivedMessage(expected)

      Expected no message matching: /auth/

      1 of 3 messages matched:
        call 1, message 1: {"type": "auth", "token": <masked>}"
    `);
  });

  test('no message, and no socket', async () => {
    expect((await rejection(server.waitForSocket('/chat', { timeout: 0 }))).message).toMatchInlineSnapshot(`
      "waitForSocket timed out after 0 ms.

      No WebSocket was opened."
    `);
    await opened();
    expect(messageOf(() => expect(server).toHaveReceivedMessage('hi'))).toMatchInlineSnapshot(`
      "expect(server).toHaveReceivedMessage(expected)

      Expected: "hi"

      No message was received on:
        1: GET wss://127.0.0.9:4010/chat → 101
      Messages arrive asynchronously. To wait for one, use await socket.waitForMessage(expected)."
    `);
    expect((await rejection(server.waitForSocket('/chat', { timeout: 0 }))).message).toMatchInlineSnapshot(`
      "waitForSocket timed out after 0 ms.

      These handshakes match:
        1: GET wss://127.0.0.9:4010/chat → 101   already returned by an earlier wait"
    `);
    expect((await rejection(server.waitForSocket(`${W}/chats`, { timeout: 0 }))).message).toMatchInlineSnapshot(`
      "waitForSocket timed out after 0 ms.

      The only call did not match. Received call 1: GET wss://127.0.0.9:4010/chat → 101
        ✓ origin  ✗ path

      - Expected
      + Received

      - path: "/chats"
      + path: "/chat"
                    ^"
    `);
  });

  test('a wait that times out, and one that the close ends', async () => {
    const { client, socket } = await opened({ n: 1 }, { n: 2 });
    await socket.waitForMessage({ n: 1 });
    expect((await rejection(socket.waitForMessage({ n: 1 }, { timeout: 1 }))).message).toMatchInlineSnapshot(`
      "waitForMessage timed out after 1 ms.

      The only message did not match. Received message 2 of call 1: GET wss://127.0.0.9:4010/chat

      - Expected
      + Received

        body: {
      -   "n": 1,
      +   "n": 2,
        }

      These messages match, but earlier waits already returned them:
        call 1, message 1: {"n": 1}"
    `);
    await socket.waitForMessage();
    const waiting = socket.waitForMessage('late', { timeout: 30_000 });
    client.close(1000);
    expect((await rejection(waiting)).message).toMatchInlineSnapshot(`
      "waitForMessage received no matching message before the socket closed with code 1000.

      Expected: "late"

      Earlier waits have already returned every message."
    `);
  });

  test('mistakes', async () => {
    const { socket } = await opened();
    const mistakes = [
      () => socket.close(1006),
      () => socket.close(200),
      () => socket.close(1000, 'é'.repeat(62)),
      () => socket.send(),
      () => socket.send(Promise.resolve()),
      () => socket.send({ n: 1n }),
      () => socket.onMessage('ping'),
      () => socket.waitForMessage('a', { timout: 1 }),
      () => server.websocket(W, { protocol: 'a' }),
      () => server.websocket(W, undefined, { protocols: ['a'] }),
      () => expect(socket).not.toHaveReceivedMessage(),
      () => expect(server.waitForSocket).not.toHaveReceivedMessage('a'),
      () => [socket.close(), socket.send('late')],
    ];
    expect(mistakes.map(messageOf).join('\n')).toMatchInlineSnapshot(`
      "A close code must be 1000 to 1003, 1007 to 1014, or 3000 to 4999, but got 1006. For 1006, use terminate().
      A close code must be 1000 to 1003, 1007 to 1014, or 3000 to 4999, but got 200.
      The reason of close() must be a string of at most 123 bytes, but got "éééééééééééééééééééééééééééééééééééééééééééééééééééééééééééééé".
      send() takes a string, bytes or a JSON value, but got undefined. Convert it to one of those.
      send() takes a string, bytes or a JSON value, but got a Promise. Await it first.
      send() takes a string, bytes or a JSON value, but got an object. It cannot be serialized as JSON: Do not know how to serialize a BigInt.
      The argument of onMessage() must be a function, but got "ping".
      Unknown key "timout" in the options of waitForMessage. Did you mean "timeout"?
      The second argument of websocket() must be a function that receives the socket, but got an object. Pass options as the third argument. To refuse a handshake, use server.mock(pattern, reply).
      Unknown key "protocols" in the options of websocket(). Did you mean "protocol"?
      toHaveReceivedMessage takes one argument, the message. For any message, use expect.anything().
      toHaveReceivedMessage needs a nearmiss server or socket in expect(…), but got a function. Pass the server fixture, or \`server\` from 'nearmiss'.
      send() was called after the socket of GET wss://127.0.0.9:4010/chat had closed. Check socket.isOpen first. If the client reconnects, get the new socket with server.waitForSocket()."
    `);
  });
});

test('what is sent before a cut arrives', async () => {
  server.websocket('*', (socket) => [socket.send('last'), socket.terminate(), socket.terminate()]);
  const client = new WebSocket(W);
  const [[data], [code]] = await Promise.all([once(client, 'message'), once(client, 'close')]);
  expect([String(data), code]).toEqual(['last', 1006]);
});
