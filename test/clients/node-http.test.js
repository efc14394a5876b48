import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import tls from 'node:tls';
import got from 'got';
import { createServer, server, UnmatchedRequestError } from 'nearmiss';
import { credentials } from '../support/certificate.js';
import { API, httpRequest, messageOf, rejection } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

let remote;
let secure;
beforeAll(async () => {
  [remote, secure] = await Promise.all([startRemote(), startRemote({ tls: credentials, h2: true })]);
});
afterAll(() => Promise.all([remote.stop(), secure.stop()]));
afterEach(() => vi.useRealTimers());

function failure() {
  const message = messageOf(server.verify);
  server.reset();
  return message;
}

describe('the request line', () => {
  test.each([
    ['/bucket/a/../b', '/bucket/a/../b'],
    ['/./%2e%2E/a\\b?x=/../', '/./%2e%2E/a\\b?x=/../'],
    ['/é"?q="é"', '/%C3%A9%22?q=%22%C3%A9%22'],
    ['users', '/users'],
    ['?a=1', '/?a=1'],
    ['*', '/*'],
  ])('the path %s is recorded as %s', async (path, recorded) => {
    server.get('*');
    await httpRequest(API, { path });
    expect(server.lastCall().url).toBe(API + recorded);
  });

  test('a method that Node does not know is mocked, also on a connection that is used again', async () => {
    server.mock('BAN /x', ({ text }) => text).head('/users', 'no body');
    for (const body of ['one', 'two']) expect((await httpRequest(`${API}/x`, { method: 'BAN', body })).text).toBe(body);
    expect((await httpRequest(API, { method: 'HEAD', path: 'users' })).headers['content-length']).toBe('7');
  });

  test.each([{ path: 'users' }, { method: 'BAN' }, { headers: { expect: 'nothing' } }])(
    '%j fails the test if unmatched',
    async (options) => {
      expect(await rejection(httpRequest(API, options))).toBeInstanceOf(UnmatchedRequestError);
      expect(failure()).toContain('1 request matched no mock');
    },
  );
});

describe('a request that cannot be parsed is recorded, and fails with the cause', () => {
  const UNFRAMED =
    'its body is longer than its headers declare. Send a correct content-length, or transfer-encoding: chunked';

  test.each([
    [{ headers: { 'content-length': 'many' } }, 'Invalid character in Content-Length (HPE_INVALID_CONTENT_LENGTH)'],
    [{ headers: { 'content-length': 9 }, body: 'four' }, 'its body is shorter than its content-length'],
    [{ headers: { 'content-length': 2 }, body: '{"a":1}' }, UNFRAMED],
    [{ method: 'DELETE', body: 'no length' }, UNFRAMED],
    [
      { headers: { 'transfer-encoding': 'gzip' }, body: 'x' },
      'Request has invalid `Transfer-Encoding` (HPE_INVALID_TRANSFER_ENCODING)',
    ],
    [{ headers: { big: 'a'.repeat(2 ** 20) } }, 'Header overflow (HPE_HEADER_OVERFLOW)'],
  ])('case %#', async ({ method = 'POST', ...options }, cause) => {
    server.mock('*');
    // The second time, the connection has served a request before.
    for (const _ of [1, 2]) {
      const message = `${method} ${API}/x could not be read as an HTTP request: ${cause}.`;
      expect((await rejection(httpRequest(`${API}/x`, { method, ...options }))).message).toBe(message);
      expect(server.calls()).toMatchObject([{ method, path: '/x', matched: false, error: { message } }]);
      expect(messageOf(server.verify)).toBe(message);
      await httpRequest(API);
      server.resetCalls();
    }
  });
});

describe('an agent', () => {
  test('of a subclass runs its own code', async () => {
    class Signing extends http.Agent {
      #made = 0;
      addRequest(request, options) {
        request.setHeader('x-signed', 'yes');
        super.addRequest(request, options);
      }
      createConnection(options, done) {
        this.#made++;
        setTimeout(() => done(null, net.connect(options)));
      }
      get made() {
        return this.#made;
      }
    }
    const [agent, before] = [new Signing({ keepAlive: true }), await remote.connections()];
    server.get({ headers: { 'x-signed': 'yes' } }, 'ours');
    for (const _ of [1, 2]) expect((await httpRequest(remote.url, { agent })).text).toBe('ours');
    expect([agent.made, await remote.connections()]).toEqual([1, before]);
  });

  test('that holds a real connection cannot take a request past the mocks', async () => {
    const socket = net.connect(remote.port, '127.0.0.1');
    await once(socket, 'connect');
    const agent = Object.assign(new http.Agent(), { createConnection: () => socket });
    server.get('/x', 'ours');
    expect([(await httpRequest(`${remote.url}/x`, { agent })).text, socket.bytesWritten]).toEqual(['ours', 0]);
  });

  test('keeps its pool right while a server of this process is mocked and let go', async () => {
    const own = http.createServer((_, response) => response.end('real')).listen(0, '127.0.0.1');
    await once(own, 'listening');
    const url = `http://127.0.0.1:${own.address().port}/`;
    for (const first of ['real', 'ours']) {
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      for (const expected of [first, 'ours', 'real', 'real', 'ours']) {
        server.reset();
        if (expected === 'ours') server.get(url, 'ours');
        expect([(await httpRequest(url, { agent })).text, server.calls().length]).toEqual([
          expected,
          Number(expected === 'ours'),
        ]);
      }
      agent.destroy();
    }
    own.close();
  });

  test('passes on the connection of a request that was destroyed before it was written', async () => {
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    server.get('*', ({ path }) => path);
    await httpRequest(`${API}/first`, { agent });
    http
      .request(`${API}/never`, { agent, method: 'BAN' })
      .on('error', () => {})
      .destroy();
    expect((await httpRequest(`${API}/next`, { agent })).text).toBe('/next');
  });

  const single = new http.Agent({ keepAlive: true, maxSockets: 1 });

  test.each([1, 2])('is not held up by a request that an earlier test left waiting (%i)', async () => {
    server.get('/now', 'now').get('/never', { delay: Infinity });
    expect((await httpRequest(`${API}/now`, { agent: single })).text).toBe('now');
    http.get(`${API}/never`, { agent: single });
    await server.waitForCall('/never');
  });

  test.concurrent.each(['a', 'b', 'c'])('serves concurrent test %s over its one connection', async (name) => {
    server.get('/same', { body: name, delay: 5 });
    for (const _ of [1, 2]) expect((await httpRequest(`${API}/same`, { agent: single })).text).toBe(name);
  });

  test('holds no connection in memory once the interception has ended', async () => {
    const [api, agent] = [createServer().get('*', 'ours').intercept(), new http.Agent({ keepAlive: true })];
    expect((await httpRequest(remote.url, { agent })).text).toBe('ours');
    await api.close();
    server.get('*', 'the test');
    expect((await httpRequest(remote.url, { agent })).text).toBe('the test');
  });
});

describe('a passthrough', () => {
  test("has the client's TLS options, and their errors", async () => {
    server.passthrough('*');
    expect((await httpRequest(secure.url, { ca: credentials.cert }, https)).text).toContain('"real":true');
    expect((await rejection(httpRequest(secure.url, { agent: false }, https))).code).toBe(
      'DEPTH_ZERO_SELF_SIGNED_CERT',
    );
  });

  test('keeps its connection alive, and brings trailers', async () => {
    const [agent, before] = [new http.Agent({ keepAlive: true }), await remote.connections()];
    server.passthrough('*');
    for (const _ of [1, 2, 3]) {
      const [response] = await once(http.get(remote.url, { agent }), 'response');
      await once(response.resume(), 'end');
      expect(response.trailers).toEqual({ 'x-version': '1.1' });
    }
    expect(await remote.connections()).toBe(before + 1);
    agent.destroy();
  });

  test("fails with the client's own errors", async () => {
    server.passthrough('*');
    expect((await rejection(httpRequest(API))).code).toBe('ECONNREFUSED');
    expect((await rejection(httpRequest(`${remote.url}/hang-up`))).message).toBe('socket hang up');
    expect(server.calls().map(({ error }) => error.code)).toEqual(['ECONNREFUSED', 'ECONNRESET']);
  });

  test("uses the request's own createConnection", async () => {
    server.passthrough('*');
    const createConnection = () => net.connect(remote.port, '127.0.0.1');
    expect((await httpRequest(`${API}/x`, { createConnection })).text).toContain('"real":true');
  });

  test('carries an upgrade', async () => {
    server.passthrough('*');
    const [, socket] = await once(
      http.get(remote.url, { headers: { connection: 'upgrade', upgrade: 'echo' } }),
      'upgrade',
    );
    socket.write('hello');
    expect([String((await once(socket, 'data'))[0]), server.lastCall().response.status]).toEqual(['hello', 101]);
    socket.destroy();
  });
});

test('an IPv6 address, and a socket path', async () => {
  server.get('http://[::1]:4010/x', 'six').get('http://localhost/x', 'path');
  expect((await httpRequest('http://[::1]:4010/x')).text).toBe('six');
  expect((await httpRequest('http://localhost/x', { socketPath: join(tmpdir(), 'nearmiss-absent.sock') })).text).toBe(
    'path',
  );
});

test('a client that stops reading a stream ends its source', async () => {
  const cancel = vi.fn();
  server.get('*', () => ({ body: new ReadableStream({ pull: (stream) => stream.enqueue('x'), cancel }) }));
  const [response] = await once(http.get(API), 'response');
  await once(response, 'data');
  response.destroy();
  await vi.waitFor(() => expect(cancel).toHaveBeenCalled());
});

test('keys and certificates are not read for a mocked request', async () => {
  server.get('*', 'ours');
  expect((await httpRequest(secure.url, { key: 'dummy', cert: 'dummy', agent: false }, https)).text).toBe('ours');
});

test("got's probe for HTTP/2 connects to nothing", async () => {
  const before = await secure.connections();
  server.get('*', 'ours');
  expect([(await got(secure.url, { http2: true })).body, await secure.connections()]).toEqual(['ours', before]);
});

test('a raw socket is left alone, also beside a request to the same port', async () => {
  server.get('*', 'ours');
  for (const [{ url, port }, client, connect] of [
    [remote, http, net.connect],
    [secure, https, tls.connect],
  ]) {
    const mocked = httpRequest(url, { agent: false }, client);
    const raw = connect({ port, host: '127.0.0.1', ca: credentials.cert });
    raw.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n');
    expect([String((await once(raw, 'data'))[0]).includes('x-real'), (await mocked).text]).toEqual([true, 'ours']);
    raw.destroy();
  }
});

test('a request is made before a fake clock runs on', async () => {
  vi.useFakeTimers();
  server.post('*', { delay: 5000, body: 'late' });
  const sent = httpRequest(secure.url, { method: 'POST', body: 'x', agent: false }, https);
  await vi.advanceTimersByTimeAsync(5000);
  expect((await sent).text).toBe('late');
});

test('a reply with the wrong content-length ends its connection, and no other', async () => {
  server.get('/long', { headers: { 'content-length': 9 }, body: 'four' }).get('/x', 'right');
  expect((await rejection(httpRequest(`${API}/long`))).message).toBe('aborted');
  expect((await httpRequest(`${API}/x`)).text).toBe('right');
});

test('a body that breaks off reaches a client that listens only on the response', async () => {
  const mine = new Error('mine');
  server.get('/code', { body: 'a', bodyError: 'ECONNRESET' }).get('/error', { body: 'a', bodyError: mine });
  const errorOf = (path) =>
    new Promise((resolve) => http.get(API + path, (response) => response.resume().on('error', resolve)));
  expect((await errorOf('/code')).message).toBe('aborted');
  expect(await errorOf('/error')).toBe(mine);
});

test('a request that gets past the hook fails the test', async () => {
  const hook = Object.getOwnPropertyDescriptor(http.ClientRequest.prototype, 'agent');
  delete http.ClientRequest.prototype.agent;
  const sent = httpRequest(remote.url, { agent: false });
  Object.defineProperty(http.ClientRequest.prototype, 'agent', hook);
  await sent;
  expect(failure()).toBe(
    'nearmiss could not intercept a node:http request on this version of Node. Use a version from docs/compatibility.md.',
  );
});
