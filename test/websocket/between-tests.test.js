import { once } from 'node:events';
import { server } from 'nearmiss';
import { WebSocket } from 'ws';
import { API, messageOf, plain, rejection, sleep } from '../support/helpers.js';

const ORIGIN = 'ws://127.0.0.9:4010';

async function connect(path, options) {
  const client = new WebSocket(ORIGIN + path, options);
  await once(client, 'open');
  return client;
}

describe('a socket that was opened in beforeAll', () => {
  let client;
  let socket;
  beforeAll(async () => {
    server.websocket(`${ORIGIN}/early`);
    [client, socket] = await Promise.all([connect('/early'), server.waitForSocket()]);
    client.send('before');
    await sleep(5);
  });

  test.each(['c', 'd'])('shows a test the messages that arrived during it: %s', async (text) => {
    client.send(text);
    expect((await socket.waitForMessage()).text).toBe(text);
    for (const subject of [server, socket]) {
      expect(() => expect(subject).not.toHaveReceivedMessage(text)).toThrow('1 of 1 message matched');
      expect(subject).not.toHaveReceivedMessage('before');
    }
    expect(socket.messages()[0].text).toBe('before');
  });
});

describe('keepOpen', () => {
  let client;
  beforeAll(() => {
    const onOpen = (socket) =>
      socket.onMessage(({ text }) => (text === 'throw' ? Promise.reject(new Error('mine')) : socket.send(text)));
    server.websocket(`${ORIGIN}/shared`, onOpen, { keepOpen: true });
  });

  test.each(['a', 'b', 'c'])('gives test %s the one socket, and the requests that its messages cause', async (name) => {
    client ??= (await connect('/shared')).on('message', (path) => fetch(`${API}/${path}`));
    server.get(`/${name}`);
    client.send(name);
    const socket = await server.waitForSocket('/shared');
    expect([(await socket.waitForMessage()).text, socket.isOpen]).toEqual([name, true]);
    await server.waitForCall(`/${name}`);
    expect(server).not.toHaveReceivedMessage(name === 'a' ? 'b' : 'a');
    expect(plain((await rejection(server.waitForSocket('/shared', { timeout: 1 }))).message)).toContain(
      'already returned by an earlier wait',
    );
  });

  test('fails the running test with the error of a listener', async () => {
    client.send('throw');
    await once(client, 'close');
    expect(messageOf(server.verify)).toBe('mine');
    server.reset();
  });
});

describe('what a test leaves on a shared socket', () => {
  let client;
  const heard = [];
  beforeAll(async () => {
    const onOpen = async (socket) => {
      await sleep(1);
      socket.onMessage(({ text }) => heard.push(`mock ${text}`));
    };
    server.websocket(`${ORIGIN}/kept`, onOpen, { keepOpen: true });
  });
  afterAll(() => client.close());

  test.each(['one', 'two'])('is not seen by the next: %s', async (name) => {
    client ??= await connect('/kept');
    await sleep(5);
    expect(server).not.toHaveReceivedMessage('one');
    (await server.waitForSocket('/kept')).onMessage(({ text }) => heard.push(`${name} ${text}`));
    client.send(name);
  });

  test("and the mock's own listener stays", () => {
    expect(heard).toEqual(['mock one', 'one one', 'mock two', 'two two']);
  });
});

describe('a client that sends a request before it reconnects', () => {
  const steps = [];

  test('is left open', async () => {
    server.websocket('/hub');
    (await connect('/hub')).on('close', async () => {
      await sleep(1);
      steps.push('negotiating');
      await fetch(`${API}/hub/negotiate`, { method: 'POST' }).finally(() => steps.push('settled'));
    });
  });

  test('and gets no answer, which fails nothing', async () => {
    await sleep(30);
    expect([steps, server.calls()]).toEqual([['negotiating'], []]);
  });
});

describe('an app that connects once, and reconnects', () => {
  const HINT = `The socket to ${ORIGIN}/app was closed when an earlier test ended, and its reconnection was ignored.
If your tests share one connection, declare its mock outside them, with the option { keepOpen: true }.`;
  let connection;
  const open = () => {
    connection = connect('/app').then((client) => client.on('close', open));
  };

  test('works in its first test', async () => {
    server.websocket(`${ORIGIN}/app`);
    open();
    expect((await server.waitForSocket()).isOpen).toBe(true);
    await connection;
  });

  test('and the second is told why it has no socket', async () => {
    server.websocket(`${ORIGIN}/app`);
    (await connection).send('unread');
    const { message } = await rejection(server.waitForSocket('/app', { timeout: 20 }));
    expect(plain(message)).toBe(`waitForSocket timed out after 20 ms.\n\nNo WebSocket was opened.\n${HINT}`);
    expect(plain((await rejection(server.waitForSocket('/other', { timeout: 1 }))).message)).not.toContain('keepOpen');
    expect(plain((await rejection(server.waitForSocket(`${ORIGIN}/app`, { timeout: 1 }))).message)).toContain(HINT);
    expect(messageOf(() => expect(server).not.toHaveReceivedMessage('unread'))).toBe(
      `nearmiss cannot confirm that no matching message was sent, because this test wrote to a socket whose messages it cannot see.\n${HINT}`,
    );
  });
});

test('a listener that has closed the socket gets no message that was on its way', async () => {
  server.websocket('/x', (socket) =>
    socket.onMessage(({ text }) => (text === 'bye' ? socket.close() : socket.send(text))),
  );
  const client = await connect('/x');
  for (const text of ['bye', 'late']) client.send(text);
  await once(client, 'close');
  expect(server).toHaveReceivedMessage('late');
});

test('ping() resolves on the pong, and rejects if the socket closes first', async () => {
  server.websocket('/x');
  const [, answering] = await Promise.all([connect('/x'), server.waitForSocket()]);
  await Promise.all([answering.ping(), answering.ping()]);
  const [client, mute] = await Promise.all([connect('/x', { autoPong: false }), server.waitForSocket()]);
  const pong = mute.ping();
  client.on('ping', () => client.close());
  expect((await rejection(pong)).message).toBe(`ping() got no pong before the socket of GET ${ORIGIN}/x closed.`);
  expect([answering.isOpen, mute.isOpen]).toEqual([true, false]);
});

test('ping() rejects if the client does not answer', async () => {
  server.websocket('/x');
  const [, mute] = await Promise.all([connect('/x', { autoPong: false }), server.waitForSocket('/x')]);
  expect((await rejection(mute.ping())).message).toBe(
    `ping() got no pong on the socket of GET ${ORIGIN}/x in 1000 ms.`,
  );
});

test.each([true, false])('with autoPong: %s', async (autoPong) => {
  server.websocket('/x', (socket) => socket.onMessage(() => socket.send('after')), { autoPong });
  const client = await connect('/x');
  let pongs = 0;
  client.on('pong', () => pongs++).ping();
  client.send('next');
  await once(client, 'message');
  expect(pongs).toBe(Number(autoPong));
});

test.each([
  ['42["join",{"room":7}]', ['join', { room: 7 }], true],
  ['42/admin,13["join",{"room":7}]', ['join', expect.objectContaining({ room: 7 })], true],
  ['40{"token":"t"}', { token: 't' }, true],
  ['42["join"]', '42["join"]', true],
  ['42["join"]', expect.stringContaining('42['), true],
  ['42["join"]', expect.not.arrayContaining(['join']), false],
  ['{"type":6}\x1e{"type":1,"target":"Send"}\x1e', { type: 1, target: 'Send' }, true],
  ['42["join",{"room":7}]', ['join', { room: 8 }], false],
  ['42{"type":"join"}', { type: 'join' }, false],
  ['12["join"]', ['join'], false],
])('the message %j against %j', async (text, expected, isMatch) => {
  server.websocket('/x');
  (await connect('/x')).send(text);
  await (await server.waitForSocket()).waitForMessage();
  (isMatch ? expect(server) : expect(server).not).toHaveReceivedMessage(expected);
});

test('each message in a SignalR frame is taken by one wait', async () => {
  server.websocket('/x');
  (await connect('/x')).send('{"target":"A"}\x1e{"target":"B"}\x1e{"target":"A"}\x1e');
  const socket = await server.waitForSocket();
  for (const target of 'AA') await socket.waitForMessage({ target });
  const { message } = await rejection(socket.waitForMessage({ target: 'A' }, { timeout: 1 }));
  expect(plain(message)).toContain('These messages match, but earlier waits already returned them:');
  await socket.waitForMessage({ target: 'B' });
  expect(plain((await rejection(socket.waitForMessage(undefined, { timeout: 1 }))).message)).toContain(
    'Earlier waits have already returned every message.',
  );
});

test('a diff is about the JSON inside a packet', async () => {
  server.websocket('/x');
  (await connect('/x')).send('42["join",{"room":7}]');
  const { message } = await rejection(
    (await server.waitForSocket()).waitForMessage(['join', { room: 8 }], { timeout: 20 }),
  );
  expect(plain(message)).toMatch(/- +.*"room": 8.*\n\+ +.*"room": 7/);
});

test("an unmatched request of Socket.IO's polling suggests a WebSocket", async () => {
  await rejection(fetch('https://127.0.0.9/socket.io/?EIO=4&transport=polling&t=x1'));
  expect(messageOf(server.verify)).toContain(
    "To mock it: server.websocket('wss://127.0.0.9/socket.io/'); // and give the Socket.IO client { transports: ['websocket'] }",
  );
  server.reset();
});
