import { type Call, createServer, defineField, type MockRequest, server } from 'nearmiss';
import fetchMock from 'nearmiss/compat/fetch-mock';
import fetchMock9 from 'nearmiss/compat/fetch-mock-9';
import { MockServer } from 'nearmiss/compat/mocaron';
import type * as Mfm from 'nearmiss/compat/msw-fetch-mock';
import { createFetchMock, FetchMock, NodeMswAdapter } from 'nearmiss/compat/msw-fetch-mock/node';
import { helpers, http } from 'nearmiss/compat/wirepig';
import withMock from 'nearmiss/compat/with-fetch-mock';
import * as matchers from 'nearmiss/matchers';

declare module 'nearmiss' {
  interface CustomFields {
    tenant: string;
  }
}

defineField('tenant', (request, expected) => request.headers['x-tenant'] === expected.toLowerCase());
expect.extend({ ...matchers });

server
  .get('/users/:id', (request) => ({ body: { id: request.params.id } }), { times: 2 })
  .post({ path: /a/, tenant: 'north', headers: { a: (value) => value.startsWith('b') } }, async () => {})
  .mock(({ url }) => url.length > 1, new Response('a'));

expect(server).toHaveBeenCalledWithRequest({ body: { id: expect.any(String) }, query: { a: expect.anything() } });
expect(server).not.toHaveBeenCalledTimesWith(1, { matched: false });
expect(server).toHaveBeenCalledWithRequestsInOrder(['GET /a', (request: MockRequest) => request.text]);
expect(createServer({ onUnmatched: () => 'reject' })).toHaveUsedAllMocks();

interface Filter {
  page: string;
}
declare const filter: Filter;
server.get({ query: filter, headers: filter }, { headers: filter, trailers: filter });
server.post({
  body: { qty: (n) => n > 1, name: (name) => name.startsWith('A'), items: [{ tags: (tags) => tags.length > 0 }] },
});
server.post({
  partialBody: { name: (name: string) => /a/.test(name) },
  query: { ids: [1], by: { page: (page) => page > 1 } },
});
server.post({ body: (body) => typeof body === 'string' && body.length > 1 });
server.configure({ parsers: { 'application/x-protobuf': ({ bytes }) => bytes.length } });

// @ts-expect-error: the key is headers
expect(server).toHaveBeenCalledWithRequest({ header: {} });
// @ts-expect-error: the count is missing
expect(server).toHaveBeenCalledTimesWith('/a');
// @ts-expect-error: data goes under body
server.get('/a', { id: 1 });
// @ts-expect-error: a tenant is a string
server.get({ tenant: 1 });

export const calls: Call[] = server.calls();
export const injected: (typeof fetch)[] = [server.fetch, fetchMock.fetchHandler, fetchMock9.sandbox().get('/a', 200)];
fetchMock.get('/a', ({ url }) => url.length).callHistory.lastCall()?.options.method?.length;
fetchMock9.postOnce('/a', (url, options) => [url, options.body]).lastCall('/a')?.[0].length;
new MockServer({ port: 0 }).get('/a', ({ path }) => ({ body: path }));
createFetchMock()
  .get('https://a.test')
  .intercept({ path: '/a' })
  .reply(200, ({ body }) => body)
  .times(2);
http().then((dep) =>
  dep.mock({ req: { body: helpers.match.json({}) }, res: (request) => helpers.res.text(request.pathname) }),
);
withMock(
  () => 1,
  200,
  (url) => url.length,
).then(([result]) => result.toFixed());

export function throughAdapters(
  msw: Mfm.SetupServerLike,
  body: unknown,
  data: Mfm.MockCallHistoryLogData,
  _: Mfm.HandlerFactory,
) {
  const adapter: Mfm.MswAdapter = new NodeMswAdapter(msw);
  const echo: Mfm.ReplyCallback = (request) => request.body;
  const whole: Mfm.SingleReplyCallback = (): Mfm.SingleReplyResult => ({ statusCode: 200 });
  const pool = new FetchMock(adapter).get('https://a.test');
  pool.intercept({ path: '/' }).reply(200, body).intercept({ path: '/' }).reply(200, echo);
  pool
    .intercept({ path: '/' })
    .reply(200, (request) => request.body?.length)
    .intercept({ path: '/' })
    .reply(whole);
  new FetchMock(msw).calls.record(data);
  return new FetchMock().activate({ timeout: 1, forceConnectionClose: true });
}

server.websocket(
  'wss://a.test/:id',
  (socket) => socket.onMessage(({ text }) => socket.send([text, socket.request.params.id])),
  { protocol: 'a', times: 1 },
);
server.waitForSocket().then(async (socket) => {
  expect(socket).toHaveReceivedMessage({ type: /ping/ });
  socket.close((await socket.waitForMessage({ n: expect.any(Number) }, { timeout: 1 })).bytes.length);
});

server
  .replay()
  .replay({ ignore: ['at'] })
  .replay('a.har', { record: 'new', only: /a/, mask: ['pin'] })
  .replay({ log: { entries: [] } });

server.contract('openapi.yaml', { strict: true }).mock({ operationId: 'createOrder' }, 201, { contract: false });
