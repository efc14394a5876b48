import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import axios from 'axios';
import { server } from 'nearmiss';
import nock from 'nearmiss/compat/nock';
import request from 'supertest';
import { API, messageOf, rejection } from '../support/helpers.js';

const text = async (path, init) => (await fetch(API + path, init)).text();

afterEach(() => {
  nock.cleanAll();
  nock.back.setMode('dryrun');
});

test("interceptors answer before the server's mocks, and the matchers see both", async () => {
  nock(API).get('/a').reply(200, 'nock');
  server.get('/a', 'server');
  expect(server).not.toHaveUsedAllMocks();
  expect([await text('/a'), await text('/a')]).toEqual(['nock', 'server']);
  expect(server).toHaveBeenCalledTimesWith(2, '/a');
  nock(API).get('/b').reply();
  expect(() => expect(server).toHaveUsedAllMocks()).toThrow(`GET ${API}/b`);
});

test('a swallowed miss fails the test with a diff, also after cleanAll()', async () => {
  nock(API).post('/orders', { qty: 2 }).reply(201);
  expect((await rejection(text('/orders', { method: 'POST', body: '{"qty":3}' }))).code).toBe('ERR_NOCK_NO_MATCH');
  nock.cleanAll();
  expect(messageOf(server.verify)).toMatch(/orders, declared at <here>.*✗ body.*"qty": 2.*"qty": 3/s);
  server.reset();
});

test('a report never calls a matcher function', async () => {
  const [asked, skipped] = [vi.fn(() => false), vi.fn(() => true)];
  nock(API).post('/a', asked).reply().put('/a', skipped).reply();
  await rejection(text('/a', { method: 'POST', body: 'x' }));
  expect(server.verify).toThrow('The function did not return true.');
  expect(() => expect(server).toHaveUsedAllMocks()).toThrow();
  expect([asked.mock.calls, skipped.mock.calls]).toEqual([[['x']], []]);
  server.reset();
});

test('a swallowed assertion in an async reply function fails the test', async () => {
  nock(API)
    .get('/')
    .reply(200, async (path) => expect(path).toBe('/other'));
  await rejection(text('/'));
  expect(server.verify).toThrow('/other');
  server.reset();
});

test.each(['reject', 'warn'])("with onUnmatched: '%s', the client gets nock's error", async (onUnmatched) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  server.configure({ onUnmatched });
  expect((await rejection(text('/'))).name).toBe('NetConnectNotAllowedError');
  expect(warn).toHaveBeenCalledTimes(onUnmatched === 'warn' ? 1 : 0);
  warn.mockRestore();
});

test('a server of the test follows the rule for net connects', async () => {
  server.configure({ onUnmatched: 'reject' });
  const ask = () => request((_, response) => response.end('app')).get('/');
  expect((await ask()).text).toBe('app');
  nock.disableNetConnect();
  expect((await rejection(ask())).code).toBe('ENETUNREACH');
  nock.enableNetConnect('127.0.0.1');
  expect((await ask()).text).toBe('app');
});

test('streams, gzip, redirects, plain errors and timeouts reach axios', async () => {
  const scope = nock(API);
  scope.get('/old').reply(302, '', { location: '/new' });
  scope.get('/new').reply(200, () => Readable.from([gzipSync('hi')]), { 'content-encoding': 'gzip' });
  scope.get('/error').replyWithError({ code: 'EPLAIN', message: 'plain' });
  scope.get('/slow').delay(600_000).reply();
  const get = (path) => axios.get(API + path, { proxy: false, timeout: 300_000 });
  expect((await get('/old')).data).toBe('hi');
  expect((await rejection(get('/error'))).code).toBe('EPLAIN');
  expect((await rejection(get('/slow'))).code).toBe('ECONNABORTED');
});

test('a delay runs under fake timers, and restore() keeps the interceptors', async () => {
  nock(API).get('/').delay(5).reply(200, 'nock');
  server.get('/', 'server');
  nock.restore();
  expect(await text('/')).toBe('server');
  nock.activate();
  vi.useFakeTimers();
  expect(await text('/').finally(vi.useRealTimers)).toBe('nock');
});

test('recording names its replacement', () => {
  for (const run of [nock.recorder.rec, nock.recorder.play, () => nock.back.setMode('update')])
    expect(run).toThrow('server.replay()');
});

test('allowUnmocked sends what does not match to the real server', async () => {
  const real = createServer((_, response) => response.end('real')).listen(0, '127.0.0.1');
  await once(real, 'listening');
  const origin = `http://127.0.0.1:${real.address().port}`;
  nock(origin, { allowUnmocked: true }).get('/a').reply(200, 'nock');
  expect(await (await fetch(`${origin}/b`)).text()).toBe('real');
  expect(await (await fetch(`${origin}/a`)).text()).toBe('nock');
  real.close();
});

test('require() and import share their interceptors', () => {
  expect(createRequire(import.meta.url)('nearmiss/compat/nock')).toBe(nock);
});

test('a definition may filter the path, and an interceptor with no reply is pointed out', async () => {
  nock.define([{ scope: API, method: 'GET', path: '/a', response: 'a', filteringPath: () => '/a' }]);
  expect(await text('/anything')).toBe('a');
  nock(API).get('/b');
  await rejection(text('/b'));
  expect(server.verify).toThrow('This interceptor has no reply, so it answers nothing. Add .reply() to it.');
  server.reset();
});

test.fails("with mustUse: 'all', an unused interceptor fails its test, although a hook cleans it away", () => {
  server.configure({ mustUse: 'all' });
  nock(API).get('/').reply();
});
