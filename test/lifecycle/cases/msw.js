import nodeHttp from 'node:http';
import { bypass, HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';
import { configure, server } from 'nearmiss';
import { graphql, major } from './msw-version.js';
import { startRemote } from './remote.js';
import { API, afterAll, afterEach, beforeAll, describe, expect, test } from './runner.js';

const text = async (url, init) => (await fetch(url, init)).text();
const viaHttp = (url) =>
  new Promise((resolve, reject) =>
    nodeHttp.get(url, (response) => response.on('data', (chunk) => resolve(String(chunk)))).on('error', reject),
  );
const answer = (path, body, init) => http.get(API + path, () => HttpResponse.text(body, init));

test('handlers as mocks', async () => {
  server.use(
    http.post('/u/:id', async ({ params, request }) => HttpResponse.json([params.id, await request.text()])),
    graphql.query('Me', () => HttpResponse.json({ data: 1 })),
  );
  expect(await text(`${API}/u/7`, { method: 'POST', body: 'sent' })).toBe('["7","sent"]');
  expect(
    await text(`${API}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"query":"query Me { me }"}',
    }),
  ).toBe('{"data":1}');
});

test('a request that handlers decline, never awaited => 1 request matched no mock', () => {
  server.use(...Array.from({ length: 50 }, () => http.get('*', async () => {})));
  fetch(`${API}/x`).catch(() => {});
});

describe('a server that nearmiss was not told of', () => {
  const msw = setupServer(answer('/theirs', 'msw'));
  beforeAll(() => msw.listen({ onUnhandledRequest: 'bypass', onUnhandledFrame: 'bypass' }));
  afterAll(() => msw.close());

  test('reading the history => configure({ msw: mswServer })', async () => {
    await text(`${API}/theirs`);
    expect(server).not.toHaveBeenCalledWithRequest('/theirs');
  });
});

describe('configure({ msw })', () => {
  const msw = setupServer(answer('/theirs', 'msw', { headers: { 'set-cookie': 'id=1' } }), answer('/both', 'msw'));
  const started = [];
  let remote;
  beforeAll(async () => {
    remote = await startRemote();
    configure({ msw });
    msw.listen({ onUnhandledRequest: 'error', onUnhandledFrame: 'error' });
    msw.events.on('request:start', ({ request }) => started.push(request.url));
  });
  afterEach(() => msw.resetHandlers());
  afterAll(() => Promise.all([msw.close(), remote.stop()]));

  test.each([1, 2])('carries the traffic, with our mocks first, in test %i', async () => {
    server.get('/both', 'ours');
    msw.use(answer('/both', 'later'), answer('/added', 'added'));
    for (const send of [text, viaHttp]) {
      expect([await send(`${API}/theirs`), await send(`${API}/both`), await send(`${API}/added`)]).toEqual([
        'msw',
        'ours',
        'added',
      ]);
    }
    expect(msw).toHaveBeenCalledTimesWith(6, { matched: true, cookies: { id: undefined } });
    // msw 3 works on sockets, and no socket is opened for a request that is answered.
    expect([started.includes(`${API}/both`), msw.listHandlers().length]).toEqual([major === 2, 4]);
  });

  test('a passthrough is recorded once', async () => {
    server.passthrough(`${remote.url}/*`);
    for (const send of [text, viaHttp]) expect(await send(`${remote.url}/x`)).toContain('"real":true');
    expect(server).toHaveBeenCalledTimesWith(2, '*');
  });

  test('a request to the URL of a passthrough in flight stays in => 1 request matched no mock & !AssertionError & !toEqual', async () => {
    server.passthrough({ url: `${remote.url}/x`, body: { op: 'read' } });
    const send = (op) =>
      text(`${remote.url}/x`, { method: 'POST', body: JSON.stringify({ op }) }).catch(() => 'refused');
    const [read, other] = await Promise.all([send('read'), server.waitForCall('*').then(() => send('delete'))]);
    expect([read.includes('"real":true'), other]).toEqual([true, 'refused']);
  });

  test('a handler reaches the real server with bypass()', async () => {
    msw.use(
      http.get(`${remote.url}/x`, async ({ request }) =>
        HttpResponse.text(`patched ${(await fetch(bypass(request))).status}`),
      ),
    );
    expect(await text(`${remote.url}/x`)).toBe('patched 200');
    expect(server).toHaveBeenCalledTimesWith(1, '*');
  });

  test('what neither answers => 1 request matched no mock & Closest mock: GET http://127.0.0.9:4010/theirs & !No mocks were', () =>
    text(`${API}/their`).catch(() => {}));
});

describe('after msw has closed', () => {
  test('mocks still answer', async () => {
    server.get('/x', 'ours');
    expect([await text(`${API}/x`), await viaHttp(`${API}/x`)]).toEqual(['ours', 'ours']);
  });
});
