import { once } from 'node:events';
import http2, { connect } from 'node:http2';
import net from 'node:net';
import tls from 'node:tls';
import { server, UnmatchedRequestError } from 'nearmiss';
import { credentials } from '../support/certificate.js';
import { API, http2Request, messageOf, rejection } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

describe.each([
  ['h2c', { h2: true }],
  ['h2', { h2: true, tls: credentials }],
])('%s', (_, kind) => {
  const ca = credentials.cert;
  const open = (port) =>
    kind.tls ? tls.connect({ port, host: '127.0.0.1', ca, ALPNProtocols: ['h2'] }) : net.connect(port, '127.0.0.1');
  let remote;
  beforeAll(async () => {
    remote = await startRemote(kind);
  });
  afterAll(() => remote.stop());

  test.each(
    Object.entries({
      'a session': () => [connect(remote.url, { ca }), 0],
      'one with createConnection': () => [connect(remote.url, { createConnection: () => open(remote.port) }), 0],
      'one over a socket that is already open, as gRPC makes it': async () => {
        const raw = net.connect(remote.port, '127.0.0.1');
        await once(raw, 'connect');
        const socket = kind.tls ? tls.connect({ socket: raw, host: '127.0.0.1', ca, ALPNProtocols: ['h2'] }) : raw;
        return [connect(remote.url, { createConnection: () => socket }), 1];
      },
    }),
  )('%s is mocked, blocked and passed through', async (_, create) => {
    const before = await remote.connections();
    const [session, opened] = await create();
    server.post({ url: `${remote.url}/x`, body: 'sent' }, { body: 'ours', trailers: { a: 1 } }).passthrough('/real');
    expect(await http2Request(session, 'POST /x', 'sent')).toMatchObject({
      status: 200,
      text: 'ours',
      trailers: { a: '1' },
    });
    expect(await rejection(http2Request(session, 'GET /stray'))).toBeInstanceOf(UnmatchedRequestError);
    expect(await remote.connections()).toBe(before + opened);
    expect(await http2Request(session, 'PUT /real', 'out')).toMatchObject({
      text: expect.stringContaining('"body":"out"'),
      trailers: { 'x-version': '2.0' },
    });
    expect(server.lastCall()).toMatchObject({
      text: 'out',
      headers: { host: `127.0.0.1:${remote.port}` },
      response: { body: { real: true } },
    });
    expect(messageOf(server.verify)).toContain(`Call 2: GET ${remote.url}/stray`);
    server.reset();
    await new Promise((resolve) => session.close(resolve));
  });

  test('a stream both ways is passed through as it goes', async () => {
    server.passthrough(`${remote.url}/*`);
    const session = connect(remote.url, { ca });
    const stream = session.request({ ':method': 'POST', ':path': '/echo' });
    for (const word of ['a', 'b']) {
      stream.write(word);
      expect(String((await once(stream, 'data'))[0])).toBe(word);
    }
    await once(stream.end(), 'close');
    expect(server.lastCall()).toMatchObject({ text: 'ab', response: { body: 'ab' } });
    session.close();
  });
});

describe('a session that tests share', () => {
  let session;
  beforeAll(() => {
    session = connect(API);
  });
  afterAll(() => new Promise((resolve) => session.close(resolve)));

  test.concurrent.each(['a', 'b', 'c'])('serves concurrent test %s', async (name) => {
    server.get('/same', () => ({ body: name + server.calls().length, delay: 5 }));
    for (const count of [1, 2]) expect((await http2Request(session, 'GET /same')).text).toBe(name + count);
  });

  test('outlives a request that is left waiting', async () => {
    server.get('/never', { delay: Infinity });
    http2Request(session, 'GET /never');
    await server.waitForCall('/never');
  });

  test('gets the errors of replies, each on its stream', async () => {
    server.get('/down', { error: 'ECONNRESET' }).get('/breaks', { body: 'a', bodyError: 'ECONNRESET' });
    server.get('/old', { headers: { connection: 'close', 'transfer-encoding': 'chunked' }, body: 'fine' });
    for (const path of ['/down', '/breaks'])
      expect((await rejection(http2Request(session, `GET ${path}`))).code).toBe('ECONNRESET');
    expect((await http2Request(session, 'GET /old')).text).toBe('fine');
  });

  test('carries large bodies, under fake timers too', async () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    server.post('/echo', ({ text }) => text);
    expect((await http2Request(session, 'POST /echo', 'a'.repeat(3e6))).text).toHaveLength(3e6);
  });
});

test('a server of this process is reached, until a mock names it', async () => {
  const own = http2.createServer((_, response) => response.end('real')).listen(0, '127.0.0.1');
  await once(own, 'listening');
  const url = `http://127.0.0.1:${own.address().port}`;
  const session = connect(url);
  expect([(await http2Request(session, 'GET /')).text, server.calls()]).toEqual(['real', []]);
  server.get(`${url}/`, 'ours');
  expect((await http2Request(session, 'GET /')).text).toBe('ours');
  session.close();
  own.close();
});
