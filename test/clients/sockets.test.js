import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { connect as connectTls } from 'node:tls';
import { server, UnmatchedRequestError } from 'nearmiss';
import * as undici from 'undici';
import { credentials } from '../support/certificate.js';
import { API, http2Request, httpRequest, messageOf, rejection } from '../support/helpers.js';
import { startObserved } from '../support/observed-servers.js';
import { startProxy } from '../support/proxies.js';

// Taken before nearmiss patches node:tls, as by a library that destructures the module.
const unpatchedConnect = connectTls;
const ca = credentials.cert;
let real;
beforeAll(async () => {
  real = await startObserved();
});
afterAll(() => real.stop());
afterEach(() => real.takeSeen());

async function query(socket = net.connect(real.database, '127.0.0.1')) {
  await once(socket, 'data');
  return String(Buffer.concat(await socket.end('select').toArray()));
}

async function rawGet(socket, path) {
  socket.write(`GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`);
  return String(Buffer.concat(await socket.toArray()));
}

function failure() {
  const message = messageOf(server.verify);
  server.reset();
  return message;
}

async function listening(listener, ...address) {
  await once(listener.listen(...address), 'listening');
  onTestFinished(() => listener.close());
  return listener.address().port;
}

describe('a socket of another protocol is left alone', () => {
  test('in the handler of an HTTP/2 server of this process', async () => {
    const own = http2.createServer(async (_, response) => response.end(await query()));
    const session = http2.connect(`http://127.0.0.1:${await listening(own, 0, '127.0.0.1')}`);
    expect((await http2Request(session, 'GET /')).text).toBe('real select');
    session.close();
  });

  test.each([
    ['another port', () => API],
    ['the same port of another host', () => `http://127.0.0.9:${real.database}`],
    ['the same host and port', () => `http://127.0.0.1:${real.database}`],
  ])('in the tick of an undici request to %s, whose connector is async', async (_, origin) => {
    const connect = (options, done) => setTimeout(() => undici.buildConnector({})(options, done), 5);
    const dispatcher = new undici.Client(origin(), { connect });
    server.get('/x', 'ours');
    const sent = dispatcher.request({ method: 'GET', path: '/x' });
    expect([await query(), await (await sent).body.text()]).toEqual(['real select', 'ours']);
  });

  test("in an agent's own createConnection", async () => {
    const agent = new http.Agent();
    agent.createConnection = (options, done) => void query().then(() => done(null, net.connect(options)));
    server.get('/x', 'ours');
    expect([(await httpRequest(`${API}/x`, { agent })).text, await real.takeSeen()]).toEqual(['ours', ['select']]);
  });

  test.each([
    ['only a path', () => server.get('/x')],
    ['any port', () => server.mock('http://127.0.0.1:*')],
    ['a RegExp', () => server.mock({ origin: /127/ })],
    ['the start of the port', () => server.mock(`begin:http://127.0.0.1:${String(real.database).slice(0, -1)}`)],
    ['a passthrough', () => server.passthrough(`http://127.0.0.1:${real.database}/*`)],
  ])('where a pattern has %s', async (_, declare) => {
    declare();
    expect(await query()).toBe('real select');
  });

  test.each(['*', 'the host'])('in a tunnel through a proxy, under a passthrough of %s', async (pattern) => {
    const proxy = await startProxy();
    onTestFinished(proxy.stop);
    server.passthrough(pattern === '*' ? pattern : `http://127.0.0.1:${real.database}/*`);
    const [, socket, greeting] = await openTunnel(proxy, real.database);
    if (greeting.length) socket.unshift(greeting);
    expect([await query(socket), server.calls()]).toEqual(['real select', []]);
  });
});

function openTunnel(proxy, port) {
  const options = { host: '127.0.0.1', port: new URL(proxy.url).port, method: 'CONNECT', path: `127.0.0.1:${port}` };
  return once(http.request(options).end(), 'connect');
}

describe('a raw socket to a host and port that a mock names', () => {
  test.each([
    ['a URL', () => server.get(`${API}/x`, 'ours')],
    ['an origin', () => server.get({ origin: API }, 'ours')],
    ['host:', () => server.get('host:127.0.0.9:4010', 'ours')],
    ['begin:', () => server.get(`begin:${API}/`, 'ours')],
    ['baseUrl', () => server.configure({ baseUrl: API }).get('/x', 'ours')],
  ])('is answered, where it is named by %s', async (_, declare) => {
    declare();
    expect(await rawGet(net.connect(4010, '127.0.0.9'), '/x')).toMatch(/^HTTP\/1.1 200 OK\r\n.*\r\n\r\nours$/s);
    expect(server).toHaveBeenCalledWithRequest(`GET ${API}/x`);
  });

  test.each([
    ['tls.connect', () => connectTls(443, '127.0.0.9')],
    ['an unpatched tls.connect', () => unpatchedConnect(443, '127.0.0.9')],
    ['TLS on top of net.connect', () => connectTls({ socket: net.connect(443, '127.0.0.9') })],
    ['the same, unpatched', () => unpatchedConnect({ socket: net.connect(443, '127.0.0.9') })],
  ])('is answered over %s', async (_, open) => {
    server.get('https://127.0.0.9/x', 'ours');
    expect(await rawGet(open(), '/x')).toMatch(/ours$/);
  });

  test('may send byte by byte, pipeline, and close its half before the replies', async () => {
    server.post(`${API}/late`, ({ text }) => ({ body: text, delay: 10 })).get(`${API}/now`, 'second');
    const socket = net.connect({ port: 4010, host: '127.0.0.9', allowHalfOpen: true });
    const requests =
      'POST /late HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nfirst\r\n0\r\n\r\nGET /now HTTP/1.1\r\n\r\n';
    for (const byte of requests) await new Promise((resolve) => socket.write(byte, resolve));
    expect(String(Buffer.concat(await socket.end().toArray()))).toMatch(/\r\n\r\nfirstHTTP.*\r\n\r\nsecond$/s);
  });

  test('fails the test with a stray request, and is passed through where a passthrough says so', async () => {
    const open = () => net.connect(new URL(real.http).port, '127.0.0.1');
    server.get(`${real.http}/x`).passthrough('/real');
    expect(await rawGet(open(), '/real')).toMatch(/real \/real $/);
    expect(await rejection(rawGet(open(), '/stray'))).toBeInstanceOf(UnmatchedRequestError);
    expect(failure()).toContain('1 request matched no mock');
    expect(await real.takeSeen()).toEqual(['/real ']);
  });

  test('keeps its own class, and can connect again, in memory or for real', async () => {
    class Client extends net.Socket {
      async get(port, host) {
        const chunks = [];
        const collect = (chunk) => chunks.push(chunk);
        this.connect(port, host).on('data', collect).write('GET /x HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n');
        await once(this, 'close');
        return String(Buffer.concat(chunks)).split('\r\n\r\n')[1];
      }
    }
    server.get(`${API}/x`, 'ours');
    const client = new Client();
    for (const _ of [1, 2]) expect(await client.get(4010, '127.0.0.9')).toBe('ours');
    expect(await client.get(new URL(real.http).port, '127.0.0.1')).toBe('real /x ');
  });

  test('closes although nobody reads it, and gives its bytes to onread', async () => {
    server.get(`${API}/x`, 'ours');
    await once(net.connect(4010, '127.0.0.9').end(), 'close');
    let text = '';
    const onread = { buffer: Buffer.alloc(7), callback: (size, buffer) => (text += buffer.subarray(0, size)) };
    await once(net.connect({ port: 4010, host: '127.0.0.9', onread }).end('GET /x HTTP/1.1\r\n\r\n'), 'close');
    expect(text).toMatch(/^HTTP\/1.1 200 OK.*ours$/s);
  });

  test('is left alone if that is the port of listen()', async () => {
    server.get(`${await server.listen()}/x`, 'ours');
    expect(await rawGet(net.connect(server.port, '127.0.0.1'), '/x')).toMatch(/\r\nDate: .*ours$/s);
    expect(server.calls()).toHaveLength(1);
  });
});

describe('an intercepted socket that does not speak HTTP fails the test', () => {
  const messageFor = (symptom) =>
    `The connection to 127.0.0.9:4010 was intercepted, because the mock GET ${API}/x, declared at <here>, names that host and port. It does not speak HTTP: ${symptom}. Give that mock another host or port, or only a path. Other sockets are left alone.`;

  test.each([
    ['*2\r\n$4\r\nAUTH\r\n$6\r\nsecret\r\n', '"*2\\r\\n"'],
    ['\0\0\0\x08\x04\x52\x16\x2f', '"\\u0000\\u0000\\u0000\\b"'],
    ['SSH-2.0-client\r\n', '"SSH-"'],
    ['EHLO a.test\r\n', '"EHLO"'],
    ['\x05\x01\x00', '"\\u0005\\u0001\\u0000"'],
  ])('%j', async (bytes, shown) => {
    server.get(`${API}/x`);
    const socket = net.connect(4010, '127.0.0.9');
    socket.write(bytes);
    const [error] = await once(socket, 'error');
    expect([error.name, failure()]).toEqual(['UsageError', messageFor(`its first bytes are ${shown}`)]);
  });

  test('if it waits for a greeting, or for an answer to half a line', async () => {
    server.get(`${API}/x`);
    const sockets = [0, 1, 2].map(() => net.connect(4010, '127.0.0.9'));
    sockets[1].write('PING');
    await Promise.all(sockets.slice(0, 2).map((socket) => rejection(once(socket, 'data'))));
    expect(failure().split('\n\n')).toEqual([
      messageFor('it has sent nothing for 2000 ms, and is waiting for the server to speak first'),
      messageFor('its first bytes are "PING"'),
    ]);
    // One that was not reading is only slow.
    server.get(`${API}/x`, 'ours');
    expect(await rawGet(sockets[2], '/x')).toMatch(/ours$/);
  });

  test('in a tunnel through a proxy', async () => {
    const [, socket] = await openTunnel({ url: API }, 5432);
    socket.write('\0\0\0\x08');
    await once(socket, 'error');
    expect(failure()).toBe(
      'The connection to 127.0.0.1:5432 was intercepted, because it is a tunnel through a proxy. It does not speak HTTP: its first bytes are "\\u0000\\u0000\\u0000\\b". To let it through, add server.passthrough("http://127.0.0.1:5432/*").',
    );
  });
});

describe('a client that needs another address first', () => {
  const elsewhere = (_, done) => {
    const socket = net.connect(4011, '127.0.0.9', () => done(null, socket)).once('error', done);
  };

  test.each([
    [
      'node:http',
      () => httpRequest(`${API}/x`, { agent: Object.assign(new http.Agent(), { createConnection: elsewhere }) }),
    ],
    ['undici', () => undici.request(`${API}/x`, { dispatcher: new undici.Agent({ connect: elsewhere }) })],
  ])('fails the test if it cannot connect there: %s', async (_, send) => {
    server.get('/x');
    expect((await rejection(send())).code).toBe('ECONNREFUSED');
    expect(failure()).toBe(
      `GET ${API}/x did not reach the mocks. Its agent or connector first opened a real connection, which failed: connect ECONNREFUSED 127.0.0.9:4011. Only a socket to the request's own host and port is intercepted. Leave that agent or connector out in this test, or start the server that it needs.`,
    );
  });

  test("is mocked if it uses undici's own connector", async () => {
    const connect = (options, done) =>
      undici.buildConnector({})({ ...options, hostname: '127.0.0.8', port: 4011 }, done);
    server.get('/x', 'ours');
    expect(await (await undici.request(`${API}/x`, { dispatcher: new undici.Agent({ connect }) })).body.text()).toBe(
      'ours',
    );
  });
});

test.each([false, true])(
  'an agent that layers TLS on its own socket is mocked and passed through (waits: %s)',
  async (waits) => {
    const agent = new https.Agent({ keepAlive: true });
    agent.createConnection = ({ host, port }, done) => {
      const socket = net.connect(port, host);
      const layer = () => done(null, unpatchedConnect({ socket, host, ca }));
      if (waits) socket.on('connect', layer);
      else layer();
    };
    server.get('/x', 'ours').passthrough('/real');
    const texts = [];
    for (const path of ['/x', '/real', '/x']) texts.push((await httpRequest(real.https + path, { agent }, https)).text);
    expect([texts, await real.takeSeen()]).toEqual([['ours', 'real /real ', 'ours'], ['/real ']]);
    agent.destroy();
  },
);

describe('a passthrough that is still connecting when its test ends', () => {
  let connect;
  let sent;

  test('lets that test pass', () => {
    const connector = (options, done) => (connect = () => undici.buildConnector({})(options, done));
    server.passthrough('/late');
    sent = undici.request(`${real.http}/late`, { dispatcher: new undici.Agent({ connect: connector }) });
    expect(connect).toBeDefined();
  });

  test('and is sent, as no call of the next', async () => {
    connect();
    expect([await (await sent).body.text(), server.calls()]).toEqual(['real /late ', []]);
  });
});

test('every client reaches a Unix socket of this process', async () => {
  const [socketPath, h2Path] = ['h1', 'h2'].map((name) => join(tmpdir(), `nearmiss-${process.pid}-${name}.sock`));
  await listening(
    http.createServer((_, response) => response.end('own')),
    socketPath,
  );
  await listening(
    http2.createServer((_, response) => response.end('own')),
    h2Path,
  );
  const dispatcher = new undici.Agent({ connect: { socketPath } });
  const session = http2.connect('http://localhost', { createConnection: () => net.connect(h2Path) });
  const texts = [
    (await httpRequest('http://localhost/', { socketPath, agent: false })).text,
    (await httpRequest('http://localhost/', { agent: new http.Agent({ socketPath }) })).text,
    await (await undici.request('http://localhost/', { dispatcher })).body.text(),
    (await http2Request(session, 'GET /')).text,
  ];
  expect([texts, server.calls()]).toEqual([['own', 'own', 'own', 'own'], []]);
  session.close();
  await dispatcher.close();
});

describe('an HTTP/2 session over a socket of its own', () => {
  async function connected(wrap = (socket) => socket) {
    const socket = net.connect(new URL(real.h2c).port, '127.0.0.1');
    await once(socket, 'connect');
    return http2.connect(real.h2c, { createConnection: () => wrap(socket) });
  }

  test('has the URL that it was given, wherever its socket leads', async () => {
    const session = http2.connect('http://localhost:4011', { createConnection: () => net.connect(4010, '127.0.0.9') });
    server.get('http://localhost:4011/x', 'ours');
    expect((await http2Request(session, 'GET /x')).text).toBe('ours');
    session.close();
  });

  test('is mocked and blocked also where a Duplex wraps the socket', async () => {
    const session = await connected((socket) => Duplex.from({ readable: socket, writable: socket }));
    server.get(`${real.h2c}/x`, 'ours');
    expect((await http2Request(session, 'GET /x')).text).toBe('ours');
    expect(await rejection(http2Request(session, 'GET /stray'))).toBeInstanceOf(UnmatchedRequestError);
    expect([failure().split('\n')[0], await real.takeSeen()]).toEqual([
      expect.stringContaining('1 request matched no mock'),
      [],
    ]);
    session.on('error', () => {}).destroy();
  });

  test.each([undefined, new Error('mine')])('ends its streams on destroy(%s)', async (error) => {
    const session = (await connected()).on('error', () => {});
    server.get('/never', { delay: Infinity });
    const stream = session.request({ ':path': '/never' }).on('error', () => {});
    await server.waitForCall('/never');
    session.destroy(error);
    expect([stream.destroyed, stream.errored ?? undefined]).toEqual([true, error]);
  });

  test('waits for its streams on close(), and takes no new ones', async () => {
    const session = await connected();
    server.get('/late', { body: 'ours', delay: 20 }).passthrough({ path: '/real', where: () => true });
    const order = [];
    const sent = ['GET /late', 'GET /real'].map((line) =>
      http2Request(session, line).then(({ text }) => order.push(text)),
    );
    await server.waitForCall('/real');
    const closed = new Promise((resolve) => session.close(resolve)).then(() => order.push('closed'));
    expect([session.closed, (await rejection(http2Request(session, 'GET /late'))).code]).toEqual([
      true,
      'ERR_HTTP2_GOAWAY_SESSION',
    ]);
    await Promise.all([...sent, closed]);
    expect([order.slice(0, 2).sort(), order[2]]).toEqual([['ours', 'real /real '], 'closed']);
  });
});
