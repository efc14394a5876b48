import { once } from 'node:events';
import { createServer } from 'node:http';
import { HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';
import {
  createFetchMock,
  FetchMock,
  fetchMock,
  MockCallHistory,
  MockCallHistoryLog,
  NativeFetchAdapter,
} from 'nearmiss/compat/msw-fetch-mock';
import { API as A, httpRequest, json, messageOf, rejection } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

const ask = (path, init) =>
  fetch(A + path, init).then(
    async (response) => `${response.status} ${await response.text()}`.trim(),
    (error) => error.name,
  );
const on = (options) => fetchMock.get(A).intercept({ path: '/', ...options });

beforeEach(() => fetchMock.activate());
afterEach(() => fetchMock.deactivate());

test.each([
  [{ path: '/a' }, ['/a?x=1'], ['/a', { method: 'POST' }]],
  [{ path: '/u/1', method: 'put' }, ['/u/1', { method: 'PUT' }], ['/u/1']],
  [{ path: '/u/:id' }, ['/u/:id'], ['/u/1']],
  [{ path: '/v/*' }, ['/v/*'], ['/v/1']],
  [{ path: '/é a?q=*&r=/:x' }, ['/é a?r=/:x&q=*'], ['/é a?q=1&r=/:x']],
  [{ path: /^\/a\?x=1$/ }, ['/a?x=1'], ['/a']],
  [{ path: (path) => path.startsWith('/a') }, ['/ab'], ['/b']],
  [
    { headers: { 'X-A': /^1/, b: (value) => value.length === 1 } },
    ['/', { headers: { 'x-a': '12', B: '1' } }],
    ['/', { headers: { 'x-a': '12' } }],
  ],
  [{ method: 'POST', body: '{"a":1}' }, ['/', json({ a: 1 })], ['/', json({ a: 2 })]],
  [{ method: 'POST', body: (text) => JSON.parse(text).a === 1 }, ['/', json({ a: 1 })], ['/', json({})]],
  [{ query: { a: '1' } }, ['/?a=1&a=2&b=3'], ['/?a=2&a=1']],
])('intercept %# answers once', async (options, hit, miss) => {
  on(options).reply(201);
  expect([await ask(...miss), await ask(...hit), await ask(...hit)]).toEqual(['TypeError', '201', 'TypeError']);
});

test('origins, and a query of undefined', async () => {
  fetchMock
    .get(/127\.0\.0\.9/)
    .intercept({ path: '/a' })
    .reply(201);
  fetchMock
    .get((origin) => origin === A)
    .intercept({ path: '/b' })
    .reply(202);
  fetchMock.get(`${A}/v1/`).intercept({ path: /^\/c$/ }).reply(203);
  on({ query: { a: undefined } }).reply(200);
  expect([await ask('/a'), (await httpRequest(`${A}/b`)).status, await ask('/v1/c'), await ask('/')]).toEqual([
    '201',
    202,
    '203',
    'TypeError',
  ]);
});

test('replies, first unused first', async () => {
  on().reply(200, 'text').times(2);
  on({ method: 'POST' }).reply(201, async ({ body }) => ({ echo: body }));
  on()
    .reply(({ body }) => ({ statusCode: 202, data: [body] }))
    .delay(5);
  on().replyWithError(new Error('down'));
  on().reply(204).persist();
  const answers = [await ask('/', json(1))];
  for (let at = 0; at < 6; at++) answers.push(await ask('/'));
  expect(answers).toEqual(['201 {"echo":"1"}', '200 "text"', '200 "text"', '202 [null]', 'TypeError', '204', '204']);
});

test('reply headers', async () => {
  const headers = async () => Object.fromEntries((await fetch(A)).headers);
  fetchMock.defaultReplyHeaders({ a: '1', b: '1' });
  on()
    .reply(200, {}, { headers: { B: '2' } })
    .replyContentLength();
  expect(await headers()).toEqual({ a: '1', b: '2', 'content-type': 'application/json', 'content-length': '2' });
  fetchMock.reset();
  on().reply(() => ({ statusCode: 200, responseOptions: { headers: { c: '3' } } }));
  expect(await headers()).toEqual({ c: '3' });
});

test('pending interceptors', async () => {
  on({ path: '/a' }).reply(200).times(2);
  on({ path: '/b' }).reply(200).persist();
  await ask('/a');
  expect(fetchMock.pendingInterceptors()).toEqual([
    { origin: A, path: '/a', method: 'GET', consumed: false, times: 2, timesInvoked: 1, persist: false },
    { origin: A, path: '/b', method: 'GET', consumed: false, times: 1, timesInvoked: 0, persist: true },
  ]);
  expect(messageOf(() => fetchMock.assertNoPendingInterceptors())).toContain(
    `Pending interceptor(s):\n  GET ${A}/a, declared at <here>: used 1 of 2 times`,
  );
  await Promise.all([ask('/a'), ask('/b')]);
  fetchMock.assertNoPendingInterceptors();
  expect(fetchMock).toHaveUsedAllMocks();
});

test('the call history', async () => {
  const { calls } = fetchMock;
  on({ path: '/a' }).reply(200).persist();
  on({ path: '/b', method: 'POST' }).reply(200);
  await ask('/a?x=1#top');
  await ask('/b', json({ a: 1 }));
  fetchMock.disableCallHistory();
  await ask('/a');
  fetchMock.enableCallHistory();
  const fullUrl = `${A}/a?x=1`;
  expect(calls.firstCall()).toEqual({
    method: 'GET',
    path: '/a',
    origin: A,
    protocol: 'http:',
    host: '127.0.0.9:4010',
    port: '4010',
    hash: '#top',
    fullUrl,
    body: null,
    headers: {},
    searchParams: { x: '1' },
  });
  expect([
    calls.length,
    [...fetchMock.getCallHistory()].length,
    calls.lastCall().json(),
    calls.nthCall(2).toMap().get('path'),
    calls.called({ path: '/c' }),
  ]).toEqual([2, 2, { a: 1 }, '/b', false]);
  const filtered = [
    calls.filterCalls({ method: 'POST', path: '/a' }),
    calls.filterCalls({ method: 'POST', path: '/a' }, { operator: 'AND' }),
    calls.filterCalls(/method->POST/),
    calls.filterCalls((log) => log.body),
    ...Object.entries({
      Method: 'GET',
      Path: /b/,
      Origin: A,
      Protocol: 'https:',
      Host: /9/,
      Port: '4010',
      Hash: '#top',
      FullUrl: fullUrl,
    }).map(([name, value]) => calls[`filterCallsBy${name}`](value)),
  ];
  expect(filtered.map(({ length }) => length)).toEqual([2, 0, 1, 1, 1, 1, 2, 0, 2, 2, 1, 1]);
  for (const clear of ['clearCallHistory', 'clearAllCallHistory']) {
    await ask('/a');
    fetchMock[clear]();
    expect(calls.all()).toEqual([]);
  }
});

test('onUnhandledRequest and net connect', async () => {
  const remote = await startRemote();
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const reaches = (path = '') =>
    fetch(remote.url + path).then(
      () => true,
      () => false,
    );
  const results = [await reaches(), await remote.connections()];
  for (const matcher of [new URL(remote.url).host, /^127/, () => true, undefined, 'other']) {
    fetchMock.enableNetConnect(matcher);
    fetchMock.reset();
    results.push(await reaches());
  }
  fetchMock.disableNetConnect();
  for (const onUnhandledRequest of [
    'warn',
    'bypass',
    (request, print) => request.url.endsWith('/ok') || print.error(),
  ]) {
    await fetchMock.activate({ onUnhandledRequest });
    results.push(await reaches());
  }
  expect([...results, await reaches('/ok'), warn.mock.calls.length]).toEqual([
    false,
    0,
    true,
    true,
    true,
    true,
    false,
    true,
    true,
    false,
    true,
    1,
  ]);
  warn.mockRestore();
  await remote.stop();
});

test('shares an msw server, and refuses to run beside one that it does not know', async () => {
  const msw = setupServer(http.get(`${A}/theirs`, () => HttpResponse.text('msw')));
  const shared = createFetchMock(msw);
  msw.listen();
  shared.get(A).intercept({ path: '/ours' }).reply(201);
  const answers = [await ask('/ours'), await ask('/theirs')];
  const error = await rejection(new FetchMock().activate());
  msw.close();
  expect([...answers, error.message]).toEqual([
    '201',
    '200 msw',
    'Another MSW server is already active. Pass it to createFetchMock(server).',
  ]);
});

test.each(['node', 'browser', 'native', 'legacy'])('/%s is the same module', async (name) => {
  expect((await import(/* @vite-ignore */ `nearmiss/compat/msw-fetch-mock/${name}`)).createFetchMock).toBe(
    createFetchMock,
  );
});

test.each([[() => new FetchMock(new NativeFetchAdapter())], [() => createFetchMock({ post() {} })]])(
  'an instance of its own %#',
  async (create) => {
    const own = create();
    await own.activate();
    own.get(A).intercept({ path: '/' }).reply(201);
    expect(await ask('/')).toBe('201');
    own.deactivate();
  },
);

test('a server in this process is a host like any other', async () => {
  let arrived = 0;
  const local = createServer((_, response) => response.end(String(++arrived))).listen(0, '127.0.0.1');
  await once(local, 'listening');
  const url = `http://127.0.0.1:${local.address().port}`;
  const tryBoth = async () => (await Promise.allSettled([fetch(url), httpRequest(url)])).map(({ status }) => status);
  fetchMock.disableNetConnect();
  expect([await tryBoth(), arrived]).toEqual([['rejected', 'rejected'], 0]);
  fetchMock.get(/127/).intercept({ path: '/' }).reply(201);
  expect((await fetch(url)).status).toBe(201);
  fetchMock.enableNetConnect(/^127/);
  expect([await tryBoth(), arrived]).toEqual([['fulfilled', 'fulfilled'], 2]);
  fetchMock.disableNetConnect();
  local.close().closeAllConnections();
});

test('a reply chains on to the next interceptor of its origin', async () => {
  on().reply(201).times(1).intercept({ path: '/b' }).reply(202);
  expect([await ask('/b'), await ask('/')]).toEqual(['202', '201']);
});

test('under a RegExp origin, a path may be the tail', async () => {
  fetchMock.get(/127/).intercept({ path: '/users?a=1' }).reply(201).persist();
  const paths = ['/users?a=1', '/v1/users?a=1', '/v1/myusers?a=1', '/users/7?a=1', '/users'];
  expect(await Promise.all(paths.map((path) => ask(path)))).toEqual([
    '201',
    '201',
    'TypeError',
    'TypeError',
    'TypeError',
  ]);
});

test('an interceptor with no reply is pending, and answers nothing', async () => {
  const interceptor = on();
  expect([fetchMock.pendingInterceptors().length, await ask('/')]).toEqual([1, 'TypeError']);
  expect(messageOf(() => fetchMock.assertNoPendingInterceptors())).toContain('This interceptor was given no reply().');
  interceptor.reply(201);
  interceptor.reply(202);
  expect([await ask('/'), await ask('/'), fetchMock.pendingInterceptors()]).toEqual(['201', '202', []]);
});

test('a query may be given only once', () => {
  expect(() => on({ path: '/a?x=1', query: { y: '2' } })).toThrow(
    'Cannot use both a query string in "path" and "query". Put all parameters into one of them.',
  );
  expect(fetchMock.pendingInterceptors()).toEqual([]);
});

test('JSON has a length, and a reply that throws gives a 500', async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  const error = new RangeError('mine');
  on().reply(200, { é: 1 });
  on().reply(200, () => Promise.reject(error));
  on().reply(() => {
    throw error;
  });
  expect((await fetch(A)).headers.get('content-length')).toBe('8');
  for (const response of [await fetch(A), await fetch(A)])
    expect([response.status, await response.json()]).toMatchObject([500, { name: 'RangeError', message: 'mine' }]);
  expect(log.mock.calls).toEqual([[error], [error]]);
  log.mockRestore();
});

test('a HEAD with a body reaches onUnhandledRequest', async () => {
  const seen = [];
  await fetchMock.activate({ onUnhandledRequest: ({ method }, print) => seen.push(method) && print.error() });
  await rejection(httpRequest(A, { method: 'HEAD', headers: { 'content-length': '1' }, body: 'a' }));
  expect(seen).toEqual(['HEAD']);
});

test('a history of your own', () => {
  const address = { protocol: 'https:', host: 'a.test', port: '', origin: 'https://a.test', path: '/a', hash: '' };
  const data = { ...address, method: 'PUT', fullUrl: 'https://a.test/a', body: '[1]', headers: {}, searchParams: {} };
  const history = new MockCallHistory();
  history.record(data);
  const either = { method: 'PUT', path: '/other' };
  const found = [history.firstCall(either), history.lastCall(either), history.nthCall(1, either)];
  expect(found).toStrictEqual(Array(3).fill(new MockCallHistoryLog(data)));
  expect([history.called(either), history.called(/\[1\]/), found[0].json(), String(found[0])]).toEqual([
    true,
    false,
    [1],
    'method->PUT|protocol->https:|host->a.test|port->|origin->https://a.test|path->/a|hash->|fullUrl->https://a.test/a',
  ]);
  expect(Object.fromEntries(found[0].toMap())).toEqual(data);
  history.clear();
  expect(history).toHaveLength(0);
});

test('any object with the four methods of a server is accepted, and a log has no enumerable url', async () => {
  const msw = { use: vi.fn(), resetHandlers: vi.fn(), listen: vi.fn(), close: vi.fn() };
  const mock = new FetchMock(msw);
  await mock.activate();
  mock.get('http://127.0.0.9').intercept({ path: '/a' }).reply(201);
  expect((await fetch('http://127.0.0.9/a')).status).toBe(201);
  expect(mock.calls.lastCall().url).toBe('http://127.0.0.9/a');
  expect(Object.keys(mock.calls.lastCall())).not.toContain('url');
  mock.deactivate();
  for (const method of Object.values(msw)) expect(method).toHaveBeenCalledTimes(1);
});

test('deactivate() reaches an adapter that was never activated', () => {
  const adapter = { use() {}, resetHandlers() {}, activate() {}, deactivate: vi.fn() };
  new FetchMock(adapter).deactivate();
  expect(adapter.deactivate).toHaveBeenCalledTimes(1);
});
