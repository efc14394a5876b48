import { HttpResponse, http } from 'msw';
import { setupWorker } from 'msw/browser';
import { server as ambient } from 'nearmiss';
import fetchMock from 'nearmiss/compat/fetch-mock';
import { createFetchMock, FetchMock } from 'nearmiss/compat/msw-fetch-mock/browser';
import { test } from 'nearmiss/vitest';
import { describe, expect, vi } from 'vitest';

test('fetch, with a file and a gzipped body', async ({ server }) => {
  server.post('/up', { status: 201, body: { id: 7 } });
  const form = new FormData();
  form.append('file', new File(['hi'], 'a.txt'));
  expect(await (await fetch('/up', { method: 'POST', body: form })).json()).toEqual({ id: 7 });
  const packed = await new Response(
    new Blob(['{"a":1}']).stream().pipeThrough(new CompressionStream('gzip')),
  ).arrayBuffer();
  await fetch(new Request('/up', { method: 'POST', body: packed, headers: { 'content-encoding': 'gzip' } }));
  expect(ambient).toHaveBeenCalledWithRequestsInOrder([{ body: { file: { text: 'hi' } } }, { body: { a: 1 } }]);
});

test('a parsed contract => - body: an integer & + body: "7"', async ({ server }) => {
  const content = { 'application/json': { schema: { type: 'integer', minimum: 3 } } };
  const paths = { '/n': { post: { requestBody: { content }, responses: { 200: { content } } } } };
  server.contract({ openapi: '3.1.0', paths }, { answer: true });
  await fetch('/n', { method: 'POST', headers: { 'content-type': 'application/json' }, body: '"7"' });
});

test('a parsed HAR', async ({ server }) => {
  const entry = {
    request: { method: 'GET', url: `${location.origin}/a` },
    response: { status: 200, content: { text: 'kept' } },
  };
  server.replay({ log: { entries: [entry] } });
  expect(await (await fetch('/a')).text()).toBe('kept');
  expect(() => server.replay('a.har')).toThrow('replay() cannot read files in a browser.');
});

test('XMLHttpRequest, under fake timers', async ({ server }) => {
  vi.useFakeTimers();
  server.put('/x', ({ text }) => text.toUpperCase());
  const xhr = new XMLHttpRequest();
  xhr.open('PUT', '/x');
  await new Promise((resolve) => Object.assign(xhr, { onload: resolve }).send('sent'));
  vi.useRealTimers();
  expect([xhr.status, xhr.responseText]).toEqual([200, 'SENT']);
});

test('a passthrough reaches the dev server', async ({ server }) => {
  server.passthrough('/hello.txt');
  expect([await (await fetch('/hello.txt')).text(), server.lastCall().response.status]).toEqual(['hello', 200]);
});

test("a response works with the browser's own functions", async ({ server }) => {
  server.get('/x', 'kept').post('/stats');
  const cache = await caches.open('test');
  const response = await fetch('/x');
  await cache.put('/x', response.clone());
  expect([await (await cache.match('/x')).text(), await Response.prototype.text.call(response), response.url]).toEqual([
    'kept',
    'kept',
    `${location.origin}/x`,
  ]);
  navigator.sendBeacon('/stats', 'sent');
  expect(server).toHaveBeenCalledWithRequest({ path: '/stats', body: 'sent' });
});

test('a drop-in', async () => {
  await fetchMock.get('end:/a', 201).fetchHandler('/a');
  expect(fetchMock).toHaveBeenCalledWithRequest('/a');
});

test('a diff => +   "qty": 3, & -   "qty": 2,', async ({ server }) => {
  await server.post('/x').fetch('/x', { method: 'POST', body: '{"qty":3}' });
  expect(server).toHaveBeenCalledWithRequest({ body: { qty: 2 } });
});

test('a swallowed request => 1 request matched no mock & declared at browser.test.js', async ({ server }) => {
  server.get('/data');
  await fetch('/data.json').catch(() => {});
});

test('a port => A browser cannot open a port. Use global fetch or server.fetch', ({ server }) => server.listen());

test('env() => env() is for child processes and worker threads of Node, which a browser does not have. Run this test in Node.', ({
  server,
}) => server.env());

describe.concurrent('concurrent tests', () => {
  let waiting = 0;
  test.for(['a', 'b'])(
    '%s has its own server.fetch, and the ambient server says why it cannot serve',
    async (name, { server, expect }) => {
      server.get('/same', name);
      waiting++;
      await vi.waitUntil(() => waiting >= 2);
      expect(await (await server.fetch('/same')).text()).toBe(name);
      expect(() => ambient.calls()).toThrow(
        "A browser cannot tell concurrent tests apart: use the fixture's server and its server.fetch",
      );
      waiting++;
      await vi.waitUntil(() => waiting === 4);
    },
  );
});

test("the user's own worker", async ({ server }) => {
  const worker = setupWorker(http.get('/theirs', () => HttpResponse.text('msw')));
  await worker.start({ quiet: true });
  server.configure({ msw: worker }).get('/ours', 'ours').passthrough('/hello.txt');
  const texts = [];
  for (const path of ['/theirs', '/ours', '/hello.txt']) texts.push(await (await fetch(path)).text());
  expect(texts).toEqual(['msw', 'ours', 'hello']);
  expect(worker).toHaveBeenCalledTimesWith(3, '*');
  await worker.stop();
});

test.for([createFetchMock, (worker) => new FetchMock(worker)])(
  'the msw-fetch-mock drop-in on a worker %#',
  async (create) => {
    const worker = setupWorker(http.get('/theirs', () => HttpResponse.text('msw')));
    const start = vi.spyOn(worker, 'start');
    const mock = create(worker);
    await mock.activate();
    const ask = (path) =>
      fetch(path).then(
        (response) => response.text(),
        () => 'rejected',
      );
    mock.get(location.origin).intercept({ path: '/ours' }).reply(200, 1).persist();
    const answers = [await ask('/theirs'), await ask('/ours'), await ask('/hello.txt')];
    worker.use(http.get('/ours', () => HttpResponse.text('later')));
    mock.enableNetConnect();
    answers.push(await ask('/ours'), await ask('/hello.txt'));
    mock.deactivate();
    expect(answers).toEqual(['msw', '1', 'rejected', 'later', 'hello']);
    expect(start).toHaveResolvedWith(expect.any(ServiceWorkerRegistration));
  },
);
