import { createServer, server, UnmatchedRequestError } from 'nearmiss';
import { API, httpRequest, json, messageOf, plain, rejection, sleep } from '../support/helpers.js';

test('a call holds the request and what became of it', async () => {
  server.post('/u/:id', { status: 201, headers: { a: ['1', '2'] }, body: { ok: true } }, { name: 'save' });
  await httpRequest(`${API}/u/a%20b?q=1&q=2`, json({ n: 1 }, { Cookie: 'id=7', 'X-Two': ['a', 'b'] }));
  expect(server.calls()).toEqual([
    {
      method: 'POST',
      url: `${API}/u/a%20b?q=1&q=2`,
      origin: API,
      path: '/u/a%20b',
      params: { id: 'a b' },
      query: { q: ['1', '2'] },
      headers: expect.objectContaining({ 'content-type': 'application/json', 'x-two': ['a', 'b'] }),
      cookies: { id: '7' },
      body: { n: 1 },
      text: '{"n":1}',
      bytes: Uint8Array.from(Buffer.from('{"n":1}')),
      matched: true,
      mock: 'save',
      response: {
        status: 201,
        headers: { a: ['1', '2'], 'content-type': 'application/json', 'content-length': '11' },
        body: { ok: true },
      },
    },
  ]);
});

test('a text fetch is in the history before its promise settles', () => {
  server.post('/x');
  fetch(`${API}/x`, json({ a: 1 }));
  expect(server).toHaveBeenCalledWithRequest({ body: { a: 1 } });
});

test.each([1, 20_000])('nothing changes the history (a body of %i items)', async (length) => {
  const spoil = (request) => {
    request.body.list.length = 0;
    request.headers.a = 'spoiled';
    request.bytes.fill(0);
    return true;
  };
  const bytes = Buffer.from(JSON.stringify({ list: Array(length).fill(1) }));
  server.post(spoil, (request) => spoil(request) && 200);
  await fetch(API, { method: 'POST', body: bytes, headers: { a: '1' } });
  bytes.fill(0);
  spoil(server.lastCall());
  server.calls().pop();
  server.called({ body: (body) => body.list.pop() });
  expect(server).toHaveBeenCalledWithRequest({ headers: { a: 1 }, body: { list: Array(length).fill(1) } });
});

test('mocks, pending and done', async () => {
  server
    .configure({ mustUse: 'none' })
    .get('/a', 200, { name: 'a', times: 2 })
    .post({ path: '/b', body: {} }, 200, { name: 'b' });
  await fetch(`${API}/a`);
  expect(server.mocks()).toEqual([
    { name: 'a', label: 'GET /a', times: 2, used: 1 },
    { name: 'b', label: 'POST /b (+ body)', times: undefined, used: 0 },
  ]);
  await fetch(`${API}/a`);
  expect([server.pending().map(({ name }) => name), server.done('a'), server.done('b'), server.done()]).toEqual([
    ['b'],
    true,
    false,
    false,
  ]);
  expect(messageOf(() => server.done('aa'))).toBe('No mock is named "aa". Did you mean "a"?');
});

test('the resets are bound', async () => {
  const { reset, resetCalls, resetMocks } = server;
  const counts = [];
  for (const undo of [resetCalls, resetMocks, reset]) {
    reset();
    await server.get('/a').fetch('/a');
    undo();
    counts.push([server.mocks().length, server.calls().length]);
  }
  expect(counts).toEqual([
    [1, 0],
    [0, 1],
    [0, 0],
  ]);
});

test('waitForCall finds a past or a future call', async () => {
  server.get('/:n');
  await fetch(`${API}/1`);
  setTimeout(() => fetch(`${API}/2`), 10);
  expect([(await server.waitForCall('/1')).path, (await server.waitForCall('/2')).response.status]).toEqual([
    '/1',
    200,
  ]);
  expect((await rejection(server.waitForCall('/3', { timeout: 5 }))).message).toMatch(
    /^waitForCall timed out after 5 ms.\n\nNone of 2 calls matched. Closest is call 1/,
  );
});

test('flush waits for chains of requests that nobody awaited', async () => {
  server.get('/a', { body: { next: '/b' }, delay: 10 }).get('/b', () => sleep(10).then(() => 'end'));
  let result;
  (async () => {
    const { next } = await (await fetch(`${API}/a`)).json();
    result = (await httpRequest(API + next)).text;
  })();
  await server.flush();
  expect(result).toBe('end');
});

describe('createServer', () => {
  test('explains a miss in the rejection itself, and again in verify()', async () => {
    const api = createServer().get('/a');
    const error = await rejection(api.fetch('/data.json'));
    expect(error).toBeInstanceOf(UnmatchedRequestError);
    expect(error.request.path).toBe('/data.json');
    expect(plain(error.message)).toContain(
      'No mock matched GET http://localhost/data.json\n  Closest mock: GET /a, declared at <here>',
    );
    expect(messageOf(api.verify)).toMatch(/^1 request matched no mock/);
    api.reset();
    api.verify();
    expect(server.calls()).toEqual([]);
  });

  test.each([
    ['counted', '1 mock was'],
    ['all', '2 mocks were'],
  ])('mustUse: %s', (mustUse, start) => {
    expect(messageOf(createServer({ mustUse }).get('/a').once('/b').verify)).toContain(
      `${start} used fewer times than expected.`,
    );
  });

  test('takes the global traffic until close()', async () => {
    const api = createServer().get('/a', 'inner').intercept();
    server.get('/a', 'outer');
    const before = [await (await fetch(`${API}/a`)).text(), (await httpRequest(`${API}/a`)).text];
    await api.close();
    expect([...before, await (await fetch(`${API}/a`)).text()]).toEqual(['inner', 'inner', 'outer']);
  });

  test('onUnmatched may be a function, and must return a policy', async () => {
    const api = createServer({ onUnmatched: ({ path }) => (path === '/ok' ? 'reject' : 'ignore') });
    await rejection(api.fetch('/ok'));
    api.verify();
    await rejection(api.fetch('/other'));
    expect(messageOf(api.verify)).toContain(
      `The return value of "onUnmatched" must be 'fail' or 'reject' or 'warn' or 'passthrough', but got "ignore".`,
    );
  });
});

test.each([
  [
    { onUnhandled: 'warn' },
    'Unknown key "onUnhandled" in the options. Use one of: onUnmatched, mustUse, baseUrl, msw, maxBodyBytes, parsers, nativeFetch.',
  ],
  [{ mustUse: 'al' }, `"mustUse" must be 'counted' or 'all' or 'none', but got "al". Did you mean "all"?`],
  [
    { baseUrl: '/api' },
    `"baseUrl" must be an http or https URL with no query, such as 'https://a.test/api', but got "/api".`,
  ],
  [{ maxBodyBytes: 0 }, '"maxBodyBytes" must be a whole number of 1 or more, but got 0.'],
  [{ msw: {} }, `"msw" must be what msw's setupServer() or setupWorker() returns, but got an object.`],
])('bad option %j', (options, message) => {
  expect(messageOf(() => server.configure(options))).toBe(message);
});
