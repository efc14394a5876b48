import { graphql, HttpResponse, http, passthrough } from 'msw';
import { server } from 'nearmiss';
import { API, httpRequest, json, messageOf, rejection } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

// configure({ msw }) is tested on msw 2 and 3, under both runners, in test/lifecycle/cases/msw.js.

const once = http.get(`${API}/once`, () => HttpResponse.text('once'), { once: true });
const text = async (path, init) => (await fetch(API + path, init)).text();

test('handlers are mocks, with their params recorded', async () => {
  server.get('*', 'ours').use(
    http.post('/users/:id', async ({ params, request }) => HttpResponse.json({ ...params, ...(await request.json()) })),
    http.post('*', () => HttpResponse.text('second')),
    graphql.query('Me', () => HttpResponse.json({ data: 1 })),
  );
  expect([
    await text('/users/7', json({ a: 1 })),
    (await httpRequest(`${API}/x`, { method: 'POST' })).text,
    await text('/x'),
  ]).toEqual(['{"id":"7","a":1}', 'second', 'ours']);
  expect(await text('/graphql?query=query Me { me }')).toBe('{"data":1}');
  expect(server.calls()[0].params).toEqual({ id: '7' });
});

test.each([1, 2])('a shared once-handler answers one of two parallel requests, in test %i too', async () => {
  server.get('/once', 'after').use(once);
  expect(await Promise.all([text('/once'), text('/once')])).toEqual(['once', 'after']);
});

test('a handler that returns nothing leaves the request unmatched, and passthrough() lets it out', async () => {
  const remote = await startRemote();
  server.use(
    http.get('*/quiet', () => {}),
    http.get('*/out', () => passthrough()),
  );
  await rejection(fetch(`${remote.url}/quiet`));
  expect(await remote.connections()).toBe(0);
  expect(messageOf(server.verify)).toContain(
    'Closest mock: GET */quiet, declared at <here>\n    This msw handler did not match, or returned nothing.',
  );
  server.resetCalls();
  expect(await (await fetch(`${remote.url}/out`)).json()).toMatchObject({ real: true });
  await remote.stop();
});

test('use() refuses what is no handler', () => {
  expect(messageOf(() => server.use([once]))).toBe(
    'Each argument of use() must be an http, graphql or ws.link handler of msw (spread an array: use(...handlers)), but got an array.',
  );
});
