import { once } from 'node:events';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { server, UnmatchedRequestError } from 'nearmiss';
import { credentials } from '../support/certificate.js';
import { API, messageOf, rejection } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';
import { undiciVersions } from '../support/undici-versions.js';

let remote;
let secure;
let h2c;
beforeAll(async () => {
  [remote, secure, h2c] = await Promise.all([{}, { tls: credentials, h2: true }, { h2: true }].map(startRemote));
});
afterAll(() => Promise.all([remote, secure, h2c].map(({ stop }) => stop())));
afterEach(() => vi.useRealTimers());

describe.each(undiciVersions)('undici %s', (_, undici) => {
  const text = async (url, dispatcher, options) => (await undici.request(url, { dispatcher, ...options })).body.text();
  const later = (options, done) => setTimeout(() => undici.buildConnector({})(options, done), 5);

  test('a run of requests needs no more connections than a real server would', async () => {
    const connectionsFor = async (path) => {
      let count = 0;
      const agent = new undici.Agent().on('connect', () => count++);
      for (let sent = 0; sent < 50; sent++) await text(remote.url + path, agent);
      await agent.close();
      return count;
    };
    server.get('/mocked', 'ours').passthrough('/real');
    expect(await connectionsFor('/mocked')).toBeLessThanOrEqual(Math.max(2, await connectionsFor('/real')));
  });

  test.each(
    Object.entries({
      Agent: () => [remote, new undici.Agent()],
      Pool: () => [remote, new undici.Pool(remote.url)],
      BalancedPool: () => [remote, new undici.BalancedPool([remote.url])],
      'a Client with a connector that waits': () => [remote, new undici.Client(remote.url, { connect: later })],
      'a Client that offers HTTP/2': () => [
        secure,
        new undici.Client(secure.url, { allowH2: true, connect: { ca: credentials.cert } }),
      ],
      'a MockAgent that lets requests through': () => [remote, new undici.MockAgent()],
      ...(undici.H2CClient && { H2CClient: () => [h2c, new undici.H2CClient(h2c.url)] }),
    }),
  )('%s is mocked, blocked and passed through', async (_, create) => {
    const [{ url, connections }, dispatcher] = create();
    const before = await connections();
    server.post({ url: `${url}/x`, body: 'sent' }, 'ours').passthrough('/real');
    expect(await text(`${url}/x`, dispatcher, { method: 'POST', body: 'sent' })).toBe('ours');
    expect(await rejection(text(`${url}/stray`, dispatcher))).toBeInstanceOf(UnmatchedRequestError);
    expect(await connections()).toBe(before);
    expect(JSON.parse(await text(`${url}/real`, dispatcher, { method: 'PUT', body: 'out' }))).toMatchObject({
      real: true,
      body: 'out',
    });
    expect(server.calls().map(({ response }) => response?.status)).toEqual([200, undefined, 200]);
    expect(messageOf(server.verify)).toContain('1 request matched no mock');
    server.reset();
    await dispatcher.close();
  });

  test('a global RetryAgent retries a 503 and a reset', async () => {
    const before = undici.getGlobalDispatcher();
    undici.setGlobalDispatcher(new undici.RetryAgent(new undici.Agent(), { minTimeout: 1 }));
    onTestFinished(() => undici.setGlobalDispatcher(before));
    server.once('/x', 503).once('/x', { error: 'ECONNRESET' }).get('/x', 'at last');
    expect([await text(`${API}/x`), server.calls().length]).toEqual(['at last', 3]);
  });

  test("its fetch passes through with its dispatcher's TLS options", async () => {
    server.passthrough('*');
    const dispatcher = new undici.Agent({ connect: { ca: credentials.cert } });
    expect(await (await undici.fetch(secure.url, { dispatcher })).json()).toMatchObject({ real: true });
  });

  test('with the dns interceptor, the call has the name and not the address', async () => {
    const lookup = (_origin, _options, done) => done(null, [{ address: '127.0.0.9', family: 4 }]);
    const dispatcher = new undici.Agent().compose(undici.interceptors.dns({ lookup }));
    server.get('http://localhost:4010/x', 'ours');
    expect(await text('http://localhost:4010/x', dispatcher)).toBe('ours');
  });

  test('a form, a query and a socket path', async () => {
    const body = new undici.FormData();
    body.append('a', '1');
    server.post({ query: { q: 1 }, body: { a: '1' } }, 'ours');
    const dispatcher = new undici.Agent({ connect: { socketPath: join(tmpdir(), 'nearmiss-absent.sock') } });
    expect(await text('http://localhost/x', dispatcher, { method: 'POST', body, query: { q: 1 } })).toBe('ours');
  });

  test('any method and any error code can be mocked', async () => {
    const dispatcher = new undici.Client(API);
    server.mock('BAN /x', 'banned');
    expect(await text(`${API}/x`, dispatcher, { method: 'BAN' })).toBe('banned');
    for (const code of ['ERR_TLS_CERT_ALTNAME_INVALID', 'UND_ERR_INFO', 'ENOTFOUND']) {
      server.once('/fails', { error: code });
      expect((await rejection(text(`${API}/fails`, dispatcher))).code).toBe(code);
    }
  });

  test('a real connection in the pool carries no request past the mocks', async () => {
    const socket = net.connect(remote.port, '127.0.0.1');
    await once(socket, 'connect');
    const dispatcher = new undici.Client(remote.url, {
      connect: (_, done) => queueMicrotask(() => done(null, socket)),
    });
    server.get('/x', 'ours');
    expect(await text(`${remote.url}/x`, dispatcher)).toBe('ours');
  });

  test('under fake timers, one Client sends in turn and all at once', async () => {
    const dispatcher = new undici.Client(API);
    server.get('/x', 'ours').get('/late', { delay: 5000, body: 'late' });
    await text(`${API}/x`, dispatcher);
    await new Promise(setImmediate);
    vi.useFakeTimers();
    for (const _ of [1, 2]) expect(await text(`${API}/x`, dispatcher)).toBe('ours');
    expect(await Promise.all([1, 2, 3].map(() => text(`${API}/x`, dispatcher)))).toEqual(['ours', 'ours', 'ours']);
    const late = text(`${API}/late`, dispatcher);
    await vi.advanceTimersByTimeAsync(5000);
    expect(await late).toBe('late');
  });

  describe.each([
    ['Pool', new undici.Pool(API, { connections: 1 })],
    ['Client', new undici.Client(API)],
  ])('a %s with one connection', (_, shared) => {
    afterAll(() => shared.close());

    test.concurrent.each(['a', 'b', 'c'])('serves concurrent test %s', async (name) => {
      server.get('/same', { body: name, delay: 5 });
      for (const _ of [1, 2]) expect(await text(`${API}/same`, shared)).toBe(name);
    });

    test.each([1, 2])('is not held up by a request that an earlier test left waiting (%i)', async () => {
      server.get('/now', 'now').get('/never', { delay: Infinity });
      expect(await text(`${API}/now`, shared)).toBe('now');
      text(`${API}/never`, shared);
      await server.waitForCall('/never');
    });
  });
});

test("the connection of fetch's passthrough is no way out for undici, nor the reverse", async () => {
  const [[, undici]] = undiciVersions;
  server.passthrough('/real').get('/x', 'ours');
  for (const _ of [1, 2]) {
    expect(await (await fetch(`${remote.url}/real`)).json()).toMatchObject({ real: true });
    await new Promise(setImmediate);
    expect(await (await undici.request(`${remote.url}/x`)).body.text()).toBe('ours');
    expect(await (await undici.request(`${remote.url}/real`)).body.json()).toMatchObject({ real: true });
    await new Promise(setImmediate);
  }
  expect(server.calls()).toHaveLength(6);
});
