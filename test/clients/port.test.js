import { execFile } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { promisify } from 'node:util';
import { createServer, server } from 'nearmiss';
import request from 'supertest';
import { API, http2Request, httpRequest, messageOf, rejection, sleep } from '../support/helpers.js';

const curl = async (...args) => (await promisify(execFile)('curl', ['-s', '--noproxy', '*', ...args])).stdout;

test('curl is mocked, matched and blocked', async () => {
  const api = createServer().post({ path: '/up', body: { a: '1' } }, { body: { ok: true } });
  const url = await api.listen();
  expect([url, await api.listen()]).toEqual([`http://127.0.0.1:${api.port}`, api.url]);
  expect(await curl('-F', 'a=1', `${url}/up`)).toBe('{"ok":true}');
  expect(await curl('-w', '%{http_code}', `${url}/other`)).toMatch(/^nearmiss: No mock matched GET .*\/other\n.*501$/s);
  expect(api).toHaveBeenCalledTimesWith(1, 'POST /up');
  expect(messageOf(api.verify)).toContain('1 request matched no mock');
  await api.close();
  expect((await rejection(curl(url))).code).toBe(7);
});

test('a fetch to the port is recorded once, whether or not a mock names its origin', async () => {
  const url = await server.listen();
  await server.get('/a').fetch(`${url}/a`);
  await server.get(`${url}/b`).fetch(`${url}/b`);
  expect(server.calls().map(({ path }) => path)).toEqual(['/a', '/b']);
});

test('rubbish, odd targets and a client that hangs up do not crash the port', async () => {
  const url = await server.get('*', 'alive').listen();
  const heads = [
    '\x16\x03\x01 not HTTP\r\n\r\n',
    'POST /x HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\nhalf',
    'GET http://[ HTTP/1.1\r\n\r\n',
    'GET //%zz HTTP/1.0\r\n\r\n',
  ];
  for (const bytes of heads) {
    const socket = net.connect(server.port, '127.0.0.1').on('error', () => {});
    socket.write(bytes);
    await sleep(20);
    socket.destroy();
  }
  await server.flush();
  expect((await httpRequest(url)).text).toBe('alive');
  expect(server).not.toHaveBeenCalledWithRequest({ method: 'POST' });
});

test.each([
  ['BAN /x HTTP/1.1\r\n\r\n', 'BAN', 'Invalid method encountered (HPE_INVALID_METHOD)'],
  ['GET /x HTTP/1.1\r\nno colon\r\n\r\n', 'GET', 'Invalid header token (HPE_INVALID_HEADER_TOKEN)'],
  [
    'POST /x HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n',
    'POST',
    'Invalid character in chunk size (HPE_INVALID_CHUNK_SIZE)',
  ],
])('%j is answered 400, recorded, and fails with the cause', async (bytes, method, cause) => {
  const url = await server.mock('*').listen();
  const socket = net.connect(server.port, '127.0.0.1');
  socket.write(bytes);
  const message = `${method} ${url}/x could not be read as an HTTP request: ${cause}.`;
  const reply = Buffer.concat(await socket.toArray()).toString();
  expect([reply.slice(0, 12), reply.includes(message), messageOf(server.verify)]).toEqual([
    'HTTP/1.1 400',
    true,
    message,
  ]);
  expect(server.calls()).toMatchObject([{ method, path: '/x' }]);
  server.reset();
});

test('the port takes cleartext HTTP/2, and sends trailers in both versions', async () => {
  const api = createServer().post('/x', ({ text }) => ({ body: text, trailers: { 'x-sum': 7 } }));
  const url = await api.listen();
  const session = http2.connect(url);
  expect(await http2Request(session, 'POST /x', 'sent')).toMatchObject({ text: 'sent', trailers: { 'x-sum': '7' } });
  expect((await http2Request(session, 'GET /other')).status).toBe(501);
  session.close();
  expect(await curl('--http2-prior-knowledge', '-d', 'a', '-w', ' %{http_version}', `${url}/x`)).toBe('a 2');
  expect(await curl('--http2', '-d', 'a', '--raw', `${url}/x`)).toBe('1\r\na\r\n0\r\nx-sum: 7\r\n\r\n');
  expect(api).toHaveBeenCalledTimesWith(3, `POST ${url}/x`);
  await api.close();
});

test('a port in use, and one that was never opened', async () => {
  expect(messageOf(() => server.url)).toBe('The server has no port yet. Call `await server.listen()` first.');
  await server.listen();
  expect((await rejection(createServer().listen({ port: server.port }))).message).toBe(
    `Port ${server.port} is already in use. Choose another, or leave the port out to get a free one.`,
  );
});

describe('an app in this process', () => {
  const app = async (_, response) => response.end(await (await fetch(`${API}/upstream`)).text());
  let shared;
  afterAll(() => {
    shared.close();
  });

  test('supertest reaches it with no config, while its own calls are mocked', async () => {
    server.get('*', 'mocked');
    expect((await request(app).get('/page')).text).toBe('mocked');
    expect(server.calls().map(({ path }) => path)).toEqual(['/upstream']);
  });

  test.each(['first', 'second'])('one that the first test started serves the %s', async (name) => {
    shared ??= http.createServer(app).listen(0, '127.0.0.1').unref();
    if (!shared.listening) await once(shared, 'listening');
    server.get('/upstream', name);
    expect(await (await fetch(`http://127.0.0.1:${shared.address().port}/`)).text()).toBe(name);
  });

  test('one that listens again at once is still its own', async () => {
    const own = http.createServer(app).listen(0);
    server.get('/upstream', 'mocked');
    await once(own.close().listen(0), 'close');
    expect((await httpRequest(`http://127.0.0.1:${own.address().port}/`)).text).toBe('mocked');
    own.close();
  });

  test.each(['listening', 'about to listen'])('one that is %s when interception begins', async (state) => {
    const program = `
      const own = require('node:http').createServer((_, response) => response.end('real')).listen(0, 'localhost');
      const begin = () => require('nearmiss').createServer().intercept();
      const api = ${state === 'listening' ? 'undefined' : 'begin()'};
      own.on('listening', async () => {
        const mocks = api ?? begin();
        console.log(await (await fetch('http://localhost:' + own.address().port)).text(), mocks.calls().length);
        process.exit();
      });`;
    expect((await promisify(execFile)(process.execPath, ['-e', program])).stdout).toBe('real 0\n');
  });

  test('its port on another address is not its own', async () => {
    const own = http.createServer(app).listen(0, '127.0.0.1');
    await once(own, 'listening');
    server.get('/page', 'mocked');
    for (const host of ['127.0.0.2', '[::1]'])
      expect((await httpRequest(`http://${host}:${own.address().port}/page`)).text).toBe('mocked');
    own.close();
  });

  test('a mock that names its origin takes over', async () => {
    const own = http.createServer(app).listen(0, '127.0.0.1');
    await once(own, 'listening');
    const url = `http://127.0.0.1:${own.address().port}/page`;
    server.get(url, 'taken over');
    expect((await httpRequest(url)).text).toBe('taken over');
    own.close();
  });
});
