import { createHash } from 'node:crypto';
import { createServer, server } from 'nearmiss';
import { credentials } from '../support/certificate.js';
import { inChild, start } from '../support/children.js';
import { API, messageOf, sleep, streamOf } from '../support/helpers.js';
import { startProxy } from '../support/proxies.js';
import { startRemote } from '../support/remote.js';

const SECURE = API.replace('http', 'https');

test('every client gets its mock, and is recorded', async () => {
  server.post(`${SECURE}/:client`, ({ params, body }) => ({ status: 201, body: `${params.client} ${body.n}` }));
  const results = await inChild(
    await server.env(),
    async (origin) => {
      const [body, headers] = ['{"n":1}', { 'content-type': 'application/json' }];
      const init = { method: 'POST', body, headers };
      const read = async (stream) => (await stream.toArray()).join('');
      const viaHttps = async (path, agent) =>
        read(
          (
            await once(
              require('node:https')
                .request(origin + path, { ...init, agent })
                .end(body),
              'response',
            )
          )[0],
        );
      const session = require('node:http2').connect(origin);
      const stream = session.request({ ':method': 'POST', ':path': '/http2', ...headers }).end(body);
      return [
        await read(stream).finally(() => session.close()),
        await text(`${origin}/fetch`, init),
        await viaHttps('/https'),
        await viaHttps('/proxied', new (require('hpagent').HttpsProxyAgent)({ proxy: 'http://127.0.0.9:3128' })),
        await (await new (require('undici').Pool)(origin).request({ path: '/undici', ...init })).body.text(),
      ];
    },
    SECURE,
  );
  const clients = ['http2', 'fetch', 'https', 'proxied', 'undici'];
  expect(results).toEqual(clients.map((client) => `${client} 1`));
  expect(server.calls()).toMatchObject(
    clients.map((client) => ({ url: `${SECURE}/${client}`, body: { n: 1 }, response: { status: 201 } })),
  );
  expect(server).not.toHaveBeenCalledWithRequest({ aborted: true });
});

test('redirects, delays, headers, trailers and bodies of every size', async () => {
  const large = Buffer.alloc(5 * 2 ** 20, 'abc');
  server.get('/old', { status: 302, headers: { location: '/new' } });
  server.get('/new', { delay: 30, body: 'é', headers: { 'set-cookie': ['a=1', 'b=2'] }, trailers: { sum: '1' } });
  server.get('/stream', () => ({ body: streamOf('a', '', 'b') }));
  server.post('/large', { body: large });
  const result = await inChild(
    await server.env(),
    async (origin) => {
      const response = await fetch(`${origin}/old`);
      const [raw] = await once(require('node:http').get(`${origin}/new`), 'response');
      await raw.toArray();
      const body = require('node:stream').Readable.from(Array(100).fill(Buffer.alloc(30_000, 'x')));
      const large = await text(`${origin}/large`, { method: 'POST', body, duplex: 'half' });
      const hash = require('node:crypto').createHash('sha1').update(large).digest('hex');
      return [
        response.url,
        await response.text(),
        response.headers.getSetCookie(),
        raw.trailers,
        await text(`${origin}/stream`),
        hash,
      ];
    },
    API,
  );
  const hash = createHash('sha1').update(large).digest('hex');
  expect(result).toEqual([`${API}/new`, 'é', ['a=1', 'b=2'], { sum: '1' }, 'ab', hash]);
  expect(server.lastCall('/large').body).toHaveLength(3_000_000);
  expect(server.lastCall('/stream').response.body).toBe('ab');
});

test('each error of a reply reaches the client', async () => {
  const codes = ['ECONNRESET', 'ECONNREFUSED', 'ENOTFOUND', 'ETIMEDOUT', 'EPIPE'];
  for (const error of codes) server.get(`/${error}`, { error });
  server.get('/own', { error: Object.assign(new RangeError('Mine'), { code: 'MINE' }) });
  server.get('/cut', { body: 'start', bodyError: 'ECONNRESET' });
  const errors = await inChild(
    await server.env(),
    (origin, paths) =>
      Promise.all(paths.map((path) => Promise.all([text, get].map((send) => attempt(send(`${origin}/${path}`)))))),
    API,
    [...codes, 'own', 'cut'],
  );
  expect(errors).toMatchObject([
    ...codes.map((code) => [{ message: 'fetch failed', cause: { code } }, { code }]),
    [{ cause: { code: 'MINE' } }, { name: 'RangeError', message: 'Mine', code: 'MINE' }],
    [{ message: 'terminated' }, { code: 'ECONNRESET' }],
  ]);
});

test('an event stream that the test drives, and that the child cancels', async () => {
  server.sse('/feed');
  const { next, closed } = start(
    await server.env(),
    async (url) => {
      for await (const chunk of (await fetch(url)).body) {
        print(String(Buffer.from(chunk)));
        if (chunk.length > 10) break;
      }
    },
    `${API}/feed`,
  );
  const stream = await server.waitForStream('/feed', { timeout: 20_000 });
  for (const data of ['1', 'the last']) {
    stream.send(data);
    expect(await next()).toBe(`data: ${data}\n\n`);
  }
  await stream.closed;
  expect(await closed).toEqual({ status: 0, stderr: '' });
  expect(server).toHaveBeenCalledWithRequest({ aborted: true });
});

test('an abort reaches the mock, and an endless reply that nobody reads lets the child exit', async () => {
  let produced = 0;
  server.get('/slow', { delay: Infinity });
  server.get('/endless', () => ({
    body: (async function* () {
      for (; ; produced++) yield Buffer.alloc(2 ** 16);
    })(),
  }));
  const { child, next, closed } = start(
    await server.env(),
    async (origin) => {
      const controller = new AbortController();
      process.stdin.on('end', () => controller.abort()).resume();
      const { name } = await attempt(fetch(`${origin}/slow`, controller));
      await once(require('node:http').get(`${origin}/endless`), 'response');
      return name;
    },
    API,
  );
  const { signal } = await server.waitForCall('/slow', { timeout: 20_000 });
  child.stdin.end();
  expect([await next(), (await closed).status, signal.aborted]).toEqual(['AbortError', 0, true]);
  expect(produced).toBeLessThan(10);
});

test.each([
  ['ws', "(require('ws'))"],
  ['undici', "(globalThis.WebSocket ?? require('undici').WebSocket)"],
])('a WebSocket of %s', async (_, source) => {
  server.websocket('wss://127.0.0.9:4010/chat', (socket) => socket.send('hello'));
  const main = `(url) => new Promise((resolve) => {
    const [socket, seen] = [new ${source}(url), []];
    socket.binaryType = 'arraybuffer';
    socket.onmessage = ({ data }) => socket.send(data, seen.push(data.length ? data : [...new Uint8Array(data)]) && undefined);
    socket.onclose = ({ code, reason }) => resolve([...seen, code, reason]);
  })`;
  const result = inChild(await server.env(), main, 'wss://127.0.0.9:4010/chat');
  const socket = await server.waitForSocket('/chat', { timeout: 20_000 });
  await socket.waitForMessage('hello');
  await socket.ping();
  socket.send(Uint8Array.of(1, 2));
  await socket.waitForMessage(Uint8Array.of(1, 2));
  socket.close(4000, 'bye');
  expect(await result).toEqual(['hello', [1, 2], 4000, 'bye']);
  expect((await socket.closed).code).toBe(4000);
});

test('a body past maxBodyBytes is refused, also one that never ends', async () => {
  const api = createServer({ maxBodyBytes: 100 }).post('*');
  const errors = await inChild(
    await api.env(),
    async (origin) => {
      const small = await attempt(text(`${origin}/small`, { method: 'POST', body: 'x'.repeat(101) }));
      const { Readable, promises } = require('node:stream');
      const endless = new Readable({ read: () => endless.push(Buffer.alloc(1000)) });
      const request = require('node:http').request(`${origin}/endless`, { method: 'POST' });
      return [small.cause, await attempt(promises.pipeline(endless, request))];
    },
    API,
  );
  expect(errors).toMatchObject(Array(2).fill({ name: 'BodyTooLargeError' }));
  expect(messageOf(api.verify)).toMatch(
    /\/small is .*maxBodyBytes \(100 bytes.*\/endless is .*maxBodyBytes \(100 bytes/s,
  );
  await api.close();
});

test('a raw socket is intercepted only if a mock names its host and port', async () => {
  const remote = await startRemote();
  server.get(`${API}/ping`, 'pong').get('/real', 'mocked');
  const replies = await inChild(
    await server.env(),
    async (port) => {
      const send = async (port, host, path) => {
        const socket = require('node:net').connect(port, host);
        socket.write(`GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`);
        return (await socket.toArray()).join('');
      };
      return [
        await send(4010, '127.0.0.9', '/ping'),
        await send(port, '127.0.0.1', '/real'),
        await attempt(send(5432, '127.0.0.9', '/')),
      ];
    },
    remote.port,
  );
  await remote.stop();
  expect(replies).toMatchObject([
    expect.stringMatching(/pong$/),
    expect.stringContaining('"real":true'),
    { code: 'ECONNREFUSED' },
  ]);
  expect(server.calls().map(({ path }) => path)).toEqual(['/ping']);
});

describe('a passthrough', () => {
  let remote;
  beforeAll(async () => {
    remote = await startRemote({ tls: credentials, h2: true });
  });
  afterAll(() => remote.stop());

  test("is sent by the child, with the child's own TLS settings and proxy", async () => {
    const proxy = await startProxy();
    server.passthrough(`${remote.url}/*`).passthrough(`${API}/*`).get('/mocked', 'mocked');
    const results = await inChild(
      await server.env(),
      async (origin, ca, proxy, closed) => {
        const [response] = await once(require('node:https').get(`${origin}/first`, { ca }), 'response');
        const issuer = response.socket.getPeerCertificate().issuer.CN;
        await response.toArray();
        const agent = new (require('hpagent').HttpsProxyAgent)({ proxy });
        return [
          issuer,
          await get(`${origin}/mocked`, { ca }),
          JSON.parse(await get(`${origin}/proxied`, { ca, agent })).url,
          (await attempt(text(`${origin}/untrusted`))).cause.code,
          (await attempt(get(`${closed}/refused`))).code,
        ];
      },
      remote.url,
      credentials.cert,
      proxy.url,
      API,
    );
    proxy.stop();
    expect(results).toEqual(['localhost', 'mocked', '/proxied', 'DEPTH_ZERO_SELF_SIGNED_CERT', 'ECONNREFUSED']);
    expect(proxy.seen).toEqual([`${remote.port} user:word`]);
    expect(server.lastCall('/first').response).toMatchObject({ status: 200, body: { real: true } });
    expect(server.lastCall('/refused').error.code).toBe('ECONNREFUSED');
    expect(server).not.toHaveBeenCalledWithRequest({ aborted: true });
  });

  test.each([
    ['its URL', () => `${remote.url}/*`],
    ['a header', () => ({ headers: { 'x-token': 'a' } })],
  ])('that is decided by %s streams in both directions', async (_, pattern) => {
    server.passthrough(pattern());
    const echoes = await inChild(
      await server.env(),
      async (origin, ca) => {
        const headers = { 'x-token': 'a' };
        const session = require('node:http2').connect(origin, { ca });
        const stream = session.request({ ':method': 'POST', ':path': '/echo', ...headers });
        stream.write('two');
        const [second] = await once(stream, 'data');
        await once(stream.end(), 'close');
        session.close();
        const request = require('node:https').request(`${origin}/echo`, { method: 'POST', ca, headers });
        request.write('one');
        const [response] = await once(request, 'response');
        const [first] = await once(response, 'data');
        request.end();
        await once(response, 'end');
        return [String(first), String(second)];
      },
      remote.url,
      credentials.cert,
    );
    expect(echoes).toEqual(['one', 'two']);
    expect(server.calls().map(({ body, response }) => [body, response.body])).toEqual([
      ['two', 'two'],
      ['one', 'one'],
    ]);
  });

  test('is not made for a stray request', async () => {
    const api = createServer();
    const before = await remote.connections();
    const error = await inChild(await api.env(), (url) => attempt(text(url)), `${remote.url}/stray`);
    expect(error.cause).toMatchObject({ name: 'UnmatchedRequestError', message: expect.stringContaining('/stray') });
    expect(await remote.connections()).toBe(before);
    expect(messageOf(api.verify)).toContain(`GET ${remote.url}/stray`);
    await api.close();
  });
});

test('fake timers in the test control a delay', async () => {
  server.get('/late', { delay: 3_600_000, body: 'late' });
  const env = await server.env();
  vi.useFakeTimers();
  const result = inChild(env, (url) => text(url), `${API}/late`);
  await server.waitForCall('/late', { timeout: 20_000 });
  vi.advanceTimersByTime(3_600_000);
  vi.useRealTimers();
  expect(await result).toBe('late');
});

test('1,000 requests at once are all answered', async () => {
  server.get('/:n', ({ params }) => sleep(1).then(() => params.n));
  const sum = await inChild(
    await server.env(),
    async (origin) => {
      const replies = await Promise.all(Array.from({ length: 1000 }, (_, n) => get(`${origin}/${n}`)));
      return replies.filter((reply, n) => Number(reply) === n).length;
    },
    API,
  );
  expect([sum, server.calls().length]).toEqual([1000, 1000]);
});

describe("a socket that the child has unref'd", () => {
  const clients = {
    'a request': (origin) =>
      void require('node:http')
        .get(`${origin}/never`)
        .on('socket', (socket) => socket.unref()),
    'an event stream': (origin) =>
      void require('node:http').get(`${origin}/events`, (response) =>
        response.once('data', () => response.socket.unref()),
      ),
    'a WebSocket': (origin) => {
      const socket = new (require('ws'))(`${origin}/chat`).on('open', () => socket._socket.unref());
    },
    'an HTTP/2 session': (origin) => {
      const session = require('node:http2').connect(origin);
      session.request({ ':path': '/events' }).once('data', () => session.unref());
    },
  };

  test.each(Object.keys(clients))('lets it exit: %s', async (name) => {
    server.get('/never', { delay: Infinity }).websocket('/chat');
    server.sse('/events', (stream) => stream.send('a'));
    const { closed, stop } = start(await server.env(), clients[name], API);
    onTestFinished(stop);
    expect([await closed, server.calls().length]).toEqual([{ status: 0, stderr: '' }, 1]);
  });

  test('keeps it alive again after ref(), and does not affect other sockets', async () => {
    server.get('/never', { delay: Infinity }).get('/slow', { delay: 100, body: 'slow' });
    const main = (origin) => {
      const http = require('node:http');
      http.get(`${origin}/never`).on('socket', (socket) => socket.unref());
      const request = http.get(`${origin}/slow`, (response) => print(response.resume().statusCode));
      request.on('socket', (socket) => socket.unref() && setTimeout(() => socket.ref(), 20));
    };
    expect(await inChild(await server.env(), main, API)).toBe(200);
  });
});

test("a recording answers a child's request", async () => {
  const entry = {
    request: { method: 'GET', url: `${SECURE}/me` },
    response: { status: 200, content: { text: 'Ada' } },
  };
  server.replay({ log: { entries: [entry] } });
  expect(await inChild(await server.env(), (url) => text(url), `${SECURE}/me`)).toBe('Ada');
});
