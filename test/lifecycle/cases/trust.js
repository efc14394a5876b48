import http from 'node:http';
import { server } from 'nearmiss';
import { http as wirepig } from 'nearmiss/compat/wirepig';
import { API, afterEach, beforeAll, describe, expect, mocker, test } from './runner.js';

const quietly = (path, init) => fetch(API + path, init).catch(() => {});

test('swallowed => 1 request matched no mock & Closest mock: GET /users, declared at & trust.test & - path: "/users" & To mock it & !hush', async () => {
  server.get('/users');
  await quietly('/user?api_key=hush', { headers: { authorization: 'hush' } });
});

test('swallowed, through node:http => 1 request matched no mock', () =>
  new Promise((resolve) => http.get(`${API}/data.json`).on('error', resolve)));

test('never awaited => 1 request matched no mock', () => {
  http
    .request(`${API}/x`, { method: 'POST' })
    .on('error', () => {})
    .end('body');
});

test('an expect in a reply => "qty" & !fetch failed & !matched no mock', async () => {
  server.post('/x', ({ body }) => expect(body).toHaveProperty('qty'));
  await quietly('/x', { method: 'POST', body: '{}' });
});

test('a throwing reply is shown once => ONCE reply broke', async () => {
  server.get('/x', () => Promise.reject(new Error('reply broke')));
  await fetch(`${API}/x`);
});

test('a throwing predicate => predicate broke', async () => {
  server.get(() => {
    throw new Error('predicate broke');
  });
  await quietly('/x');
});

test('a bad reply from a function => Unknown key "id" in the reply', async () => {
  server.get('/x', () => ({ id: 1 }));
  await quietly('/x');
});

test('an unused counted mock => 1 mock was used fewer times than expected & used 1 of 2 times', async () => {
  server.get('/x', 200, { times: 2 });
  await fetch(`${API}/x`);
});

test('an earlier failure stays first => FIRST my own failure & Note: 1 request matched no mock. That is allowed here, but it may explain the failure. & answered by catch() & !used fewer times than expected', async () => {
  server.catch().once('/unused');
  await fetch(`${API}/x`);
  throw new Error('my own failure');
});

test('three problems at once => FIRST my own failure & reply broke & 1 request matched no mock', async () => {
  server.get('/x', () => Promise.reject(new Error('reply broke')));
  await Promise.all([quietly('/x'), quietly('/y')]);
  throw new Error('my own failure');
});

test('one diff, pointing here => ONCE - Expected & Closest is call 2 & +   "qty": 3 & trust.test', async () => {
  server.post('*');
  await quietly('/a', { method: 'POST' });
  await quietly('/b', { method: 'POST', body: '{"qty":3}' });
  expect(server).toHaveBeenCalledWithRequest({ path: '/b', body: { qty: 2 } });
});

test('too large a body => larger than maxBodyBytes (4 bytes', async () => {
  server.configure({ maxBodyBytes: 4 }).post('*');
  await quietly('/x', { method: 'POST', body: '12345' });
});

test("a drop-in's misses join the snapshot => my own failure & Closest mock: GET end:/users & fetchMock.get(", async () => {
  const { default: fetchMock } = await import('./drop-in.js');
  await fetchMock
    .get('end:/users', 200)
    .fetchHandler(`${API}/user`)
    .catch(() => {});
  throw new Error('my own failure');
});

test("so do those of a drop-in's port => my own failure & (answered 404) & dep.mock(", async () => {
  const dep = await wirepig();
  await fetch(`http://127.0.0.1:${dep.port}/lost`);
  await dep.teardown();
  throw new Error('my own failure');
});

describe('with a reset after each test', () => {
  afterEach(() => server.reset());

  test('an unused counted mock is not forgotten => 1 mock was used fewer times than expected & /never', () =>
    void server.once('/never'));

  test('unless the test itself has reset it', () => server.once('/never').reset());

  test('a stray request is not forgotten => 1 request matched no mock', () => quietly('/x'));
});

describe('with a request in afterEach', () => {
  afterEach(() => quietly('/cleanup'));

  test('it counts for the test => GET http://127.0.0.9:4010/cleanup', () => expect(server.calls()).toEqual([]));
});

test('a failed test names a shadowed mock => FIRST mine & 1 mock was shadowed & GET /users/me, declared at & answered by GET /users/:id', async () => {
  await server.get('/users/me').get('/users/:id').fetch(`${API}/users/me`);
  throw new Error('mine');
});

test('but not one that was overridden => FIRST mine & !shadowed', async () => {
  await server.get('/users/me').get('/users/me', 401).fetch(`${API}/users/me`);
  throw new Error('mine');
});

test('an unmatched call is explained once => ONCE To mock it', async () => {
  await quietly('/x');
  expect(server).toHaveNoUnmatchedCalls();
});

test('also after verify => ONCE To mock it', async () => {
  await quietly('/x');
  server.verify();
});

describe('after a beforeAll that made a call', () => {
  beforeAll(() => server.get('/early').fetch(`${API}/early`));

  test('an empty history says so => No calls were made in this test. 1 call was made outside any test & 4010/early', () =>
    expect(server).toHaveBeenCalledWithRequest('/early'));
});

test('a wait that is never awaited, and never met => waitForCall was not awaited & trust.test', () => {
  server.waitForCall('/never').then(({ body }) => expect(body).toBe('anything'));
});

test('one that loses a race passes', async () => {
  server.get('/x');
  await Promise.race([server.waitForCall('/never'), server.waitForCall('/x'), quietly('/x')]);
});

describe('with fetch stubbed', () => {
  const ours = fetch;
  afterEach(() => {
    globalThis.fetch = ours;
  });

  test('absence cannot be asserted => cannot confirm that no matching call was made & a stub (a mock function)', () => {
    globalThis.fetch = mocker.fn();
    expect(server).not.toHaveBeenCalledWithRequest('/x');
  });

  test('in any way', async () => {
    globalThis.fetch = async function fakeFetch() {};
    const ways = [
      () => expect(server).toHaveBeenCalledTimesWith(0, '*'),
      () => expect(server).not.toHaveBeenLastCalledWithRequest('*'),
      () => expect(server).not.toHaveBeenCalledWithRequestsInOrder(['*']),
      ...[server.calls, server.called, server.lastCall],
    ];
    for (const way of ways) expect(way).toThrow('Global fetch has been replaced by a stub (fakeFetch)');
  });

  test('a spy or a wrapper hides nothing, and is left as it was', async () => {
    const spy = mocker.spyOn(globalThis, 'fetch');
    expect(server).not.toHaveBeenCalledWithRequest('*');
    expect(spy).not.toHaveBeenCalled();
    await server
      .get('/x')
      .fetch(`${API}/x`)
      .then(() => fetch(`${API}/x`));
    expect(server).not.toHaveBeenCalledWithRequest('/y');
    spy.mockRestore();
    globalThis.fetch = (...args) => ours(...args);
    expect(server).not.toHaveBeenCalledWithRequest('/y');
  });
});

test('tolerated misses and unused standing mocks pass', async () => {
  server.configure({ onUnmatched: 'reject' }).get('/unused');
  await expect(fetch(`${API}/x`)).rejects.toThrow('No mock matched');
});

test('a breach of a contract, before a reset => FIRST matches no operation in the document & trust.test & does not match GET /a', async () => {
  server
    .contract({ openapi: '3.1.0', servers: [{ url: API }], paths: { '/a': { get: { responses: { 204: {} } } } } })
    .get('*', 200);
  await Promise.all([fetch(`${API}/b`), fetch(`${API}/a`)]);
  server.reset();
});
