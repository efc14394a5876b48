import { ExpectationMessage, MockServer } from 'nearmiss/compat/mocaron';
import { json, rejection } from '../support/helpers.js';

const mocks = new MockServer({ port: 0 });
const ask = async (path, init) => {
  const response = await fetch(`http://localhost:${mocks.port()}${path}`, init);
  return `${response.status} ${await response.text()}`.trim();
};
let warn;

beforeAll(() => mocks.start());
afterAll(() => mocks.stop());
beforeEach(() => {
  mocks.reset();
  warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  return () => warn.mockRestore();
});

test.each([
  ['/a', ['/a?x=1', { method: 'PUT' }], ['/a/']],
  [/^\/a\d/, ['/a1'], ['/ab']],
  [{ method: 'post' }, ['/', { method: 'POST' }], ['/']],
  [{ query: { a: '1', b: undefined } }, ['/?a=1&c=2'], ['/?a=1&b=']],
  [{ query: { a: ['1', '2'] } }, ['/?a=1&a=2'], ['/?a=2&a=1']],
  [{ query: { f: { x: '1' } } }, ['/?f[x]=1'], ['/?f[x]=1&f[y]=2']],
  [
    { headers: { 'X-A': '1', b: undefined } },
    ['/', { headers: { 'x-a': '1' } }],
    ['/', { headers: { 'x-a': '1', B: '2' } }],
  ],
  [{ body: 'text' }, ['/', { method: 'POST', body: 'text' }], ['/', { method: 'POST', body: 'texts' }]],
  [{ body: { a: [1] } }, ['/', json({ a: [1] })], ['/', json({ a: [1], b: 2 })]],
  [
    (request) => request.path === '/f' && request.get('X-A') === '1' && request.body === undefined,
    ['/f', { headers: { 'x-a': '1' } }],
    ['/f'],
  ],
])('the matcher %s', async (matcher, hit, miss) => {
  mocks.mock(matcher, 201);
  expect([await ask(...hit), await ask(...hit), await ask(...miss)]).toEqual(['201', '201', '404']);
  expect([mocks.countCalls(matcher), mocks.calls().length, warn.mock.calls.length]).toEqual([2, 2, 1]);
});

test.each(['get', 'post', 'put', 'patch', 'delete'])('%s()', async (name) => {
  expect(mocks[name]('/a', 'yes')).toBe(mocks);
  expect([await ask('/a', { method: name.toUpperCase() }), await ask('/a', { method: 'OPTIONS' })]).toEqual([
    '200 yes',
    '404',
  ]);
});

test('responses', async () => {
  mocks
    .get('/object', { status: 202, headers: { 'x-a': '1' }, body: { a: 1 }, delay: 5 })
    .post('/echo', async ({ body, query }) => ({ body: `${body} ${query.q}` }));
  const response = await fetch(`http://127.0.0.1:${mocks.port()}/object`);
  expect([response.status, response.headers.get('x-a'), await response.json()]).toEqual([202, '1', { a: 1 }]);
  expect(await ask('/echo?q=1', { method: 'POST', body: 'sent' })).toBe('200 sent 1');
});

test('several matches give a 404, unless the last overwrites', async () => {
  mocks.mock('/a', 'first').mock('/a', 'second');
  expect([await ask('/a'), warn.mock.calls[0][0]]).toEqual([
    '404',
    'Ambiguous GET /a: several mocks match. Give the last { overwrite: true }.',
  ]);
  mocks.mock('/a', 'third', { overwrite: true });
  expect(await ask('/a')).toBe('200 third');
});

test('inspection and resets', async () => {
  await (mocks.get('/a', 204) && ask('/a'));
  const matcher = { path: '/a', method: 'GET' };
  expect(mocks.mocks()).toEqual([{ matcher, response: { status: 204 }, options: {} }]);
  expect(mocks.calls()).toMatchObject([{ matcher, request: { path: '/a' } }]);
  expect([
    mocks.hasBeenCalledWith('/a'),
    mocks.hasBeenCalledWith('/b'),
    mocks.hasBeenCalledTimes(1, /a/),
    mocks.hasBeenCalledTimes(2, /a/),
  ]).toEqual([true, false, true, false]);
  expect(mocks).toHaveBeenCalledTimesWith(1, 'GET /a');
  expect(ExpectationMessage.hasBeenCalledWith(mocks, { path: '/b' })).toContain('- path: "/b"\n+ path: "/a"');
  expect(ExpectationMessage.hasBeenCalledTimes(mocks, 2, '/a')).toBe(
    'Expected the mock server to have been called 2 times with "/a", but it was called 1 times.',
  );
  mocks.resetMocks();
  expect([mocks.mocks().length, mocks.calls().length]).toEqual([0, 1]);
  mocks.resetCalls();
  expect(mocks.calls()).toEqual([]);
});

test('start() fails on a port in use, and works again after stop()', async () => {
  expect((await rejection(new MockServer({ port: mocks.port() }).start())).code).toBe('EADDRINUSE');
  await mocks.stop();
  await mocks.start();
  expect(await ask('/')).toBe('404');
});

test.each([
  [{ body: { a: 1 } }, 'text/html; charset=utf-8', '{"a":1}'],
  [{ body: { a: 1 }, headers: { 'Content-Type': 'application/json' } }, 'application/json; charset=utf-8', '{"a":1}'],
  [{ body: 'é', headers: { 'content-type': 'text/csv; charset=latin1' } }, 'text/csv; charset=utf-8', 'é'],
  [{ body: null }, null, ''],
])('%j is sent as express sends it', async (given, type, text) => {
  const response = await fetch(`http://127.0.0.1:${mocks.mock({ body: null }, given).port()}/`);
  expect([response.status, response.headers.get('content-type'), await response.text()]).toEqual([200, type, text]);
});

test('a request that two mocks match counts as a call', async () => {
  mocks.mock('/a', 200).mock(/a/, 201);
  expect([await ask('/a'), await ask('/b')]).toEqual(['404', '404']);
  expect([mocks.calls().map(({ matcher }) => matcher), mocks.countCalls('/a')]).toEqual([[{ path: /a/ }], 1]);
});
