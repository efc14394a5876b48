import http from 'node:http';
import axios from 'axios';
import { server } from 'nearmiss';
import { startRemote } from './remote.js';
import { API, afterAll, afterEach, beforeAll, expect, mocker, test } from './runner.js';

const xhr = axios.create({ adapter: 'xhr' });
let remote;

beforeAll(async () => {
  remote = await startRemote();
});
afterAll(() => remote.stop());
afterEach(() => {
  mocker.useRealTimers();
});

function upload() {
  const form = new FormData();
  form.append('title', 'a');
  form.append('file', new File([Uint8Array.of(255, 1)], 'a.bin', { type: 'a/b' }));
  return form;
}

test('a relative fetch', async () => {
  server.get('/cart', { body: { items: [] } });
  const response = await fetch('/cart');
  expect(response).toBeInstanceOf(Response);
  expect([response.url, response.ok, await response.json()]).toStrictEqual([
    `${location.origin}/cart`,
    true,
    { items: [] },
  ]);
});

test("the DOM's FormData, File, Blob and URLSearchParams, also under fake timers", async () => {
  mocker.useFakeTimers();
  server.post('*');
  await fetch('/up', { method: 'POST', body: upload() });
  await fetch(new Request(`${API}/up`, { method: 'POST', body: upload() }));
  await xhr.post(`${API}/up`, upload());
  await fetch('/blob', { method: 'POST', body: new Blob(['text']) });
  await fetch('/form', { method: 'POST', body: new URLSearchParams('a=1') });
  expect(server).toHaveBeenCalledTimesWith(3, {
    body: { title: 'a', file: { name: 'a.bin', type: 'a/b', bytes: Uint8Array.of(255, 1) } },
  });
  expect(server).toHaveBeenCalledWithRequestsInOrder([{ body: 'text' }, { body: { a: '1' } }]);
});

test('a streamed reply, and a Response as the reply', async () => {
  async function* parts() {
    yield* ['a', 'b'];
  }
  server.get('/stream', { body: parts() }).get('/response', new Response('made', { status: 201 }));
  const reader = (await fetch('/stream')).body.getReader();
  expect(
    [(await reader.read()).value, (await reader.read()).value].map((bytes) => new TextDecoder().decode(bytes)),
  ).toEqual(['a', 'b']);
  expect([await (await fetch('/response')).text(), (await (await fetch('/response')).blob()).size]).toEqual([
    'made',
    4,
  ]);
});

test("the DOM's AbortSignal", async () => {
  server.get('/slow', { delay: Infinity });
  const controller = new AbortController();
  const requests = [
    fetch('/slow', { signal: controller.signal }),
    fetch(new Request(`${API}/slow`, { signal: controller.signal })),
  ];
  controller.abort();
  for (const request of requests) await expect(request).rejects.toMatchObject({ name: 'AbortError' });
});

test('axios through XMLHttpRequest is mocked, matched and timed out', async () => {
  server.post('/orders', { status: 201, headers: { 'x-a': '1' }, body: { id: 7 } }).get('/slow', { delay: Infinity });
  expect(await xhr.post('/orders', { qty: 2 })).toMatchObject({
    status: 201,
    headers: { 'x-a': '1' },
    data: { id: 7 },
  });
  expect(server).toHaveBeenCalledWithRequest({ path: '/orders', body: { qty: 2 } });
  await expect(xhr.get('/slow', { timeout: 10 })).rejects.toThrow('timeout of 10ms exceeded');
});

test('node:http', async () => {
  server.post('/x', ({ text, cookies }) => text + cookies.a);
  const response = await new Promise((resolve) =>
    http.request(`${API}/x`, { method: 'POST', headers: { cookie: 'a=1' } }, resolve).end('sent'),
  );
  expect(String(await new Promise((resolve) => response.on('data', resolve)))).toBe('sent1');
});

test('nothing reaches the network', async () => {
  server.configure({ onUnmatched: 'reject' });
  await expect(xhr.get(remote.url)).rejects.toThrow('Network Error');
  await expect(fetch(remote.url)).rejects.toThrow('No mock matched');
  expect(await remote.connections()).toBe(0);
});

test('unless it is let through', async () => {
  server.passthrough(`${remote.url}/*`);
  const { signal } = new AbortController();
  expect(await (await fetch(`${remote.url}/x`, { method: 'POST', body: 'sent', signal })).json()).toMatchObject({
    body: 'sent',
  });
  expect((await xhr.get(`${remote.url}/x`)).data).toMatchObject({ real: true });
});

test('a swallowed XMLHttpRequest => 1 request matched no mock', () => xhr.get(`${API}/stray`).catch(() => {}));

test("a response's Blob and FormData are the DOM's own, and can be read", async () => {
  server.get('/blob', { headers: { 'content-type': 'a/b' }, body: 'text' }).get('/form', { body: upload() });
  const read = (blob) =>
    new Promise((resolve) =>
      Object.assign(new FileReader(), { onload: ({ target }) => resolve(target.result) }).readAsDataURL(blob),
    );
  const blob = await (await fetch('/blob')).blob();
  const form = await (await fetch('/form')).formData();
  expect([blob instanceof Blob, form instanceof FormData, form.get('file') instanceof File]).toEqual([
    true,
    true,
    true,
  ]);
  expect([await read(blob), await blob.slice(1).text(), await read(form.get('file')), form.get('title')]).toEqual([
    'data:a/b;base64,dGV4dA==',
    'ext',
    'data:a/b;base64,/wE=',
    'a',
  ]);
});

test('one XMLHttpRequest object, with its events, used twice', async () => {
  server.post('/x', ({ text }) => ({ headers: { 'content-type': 'text/xml; charset=utf-8' }, body: `<a>${text}</a>` }));
  const request = new XMLHttpRequest();
  const seen = [];
  request.upload.addEventListener('load', ({ loaded }) => seen.push(loaded));
  for (const body of ['é', 'b']) {
    request.open('POST', '/x');
    const { target } = await new Promise((resolve) => Object.assign(request, { onload: resolve }).send(body));
    seen.push(target === request, request.responseXML.documentElement.textContent);
  }
  expect(seen).toEqual([2, true, 'é', 1, true, 'b']);
});

if (navigator.sendBeacon)
  test('a beacon is one POST', async () => {
    server.post('/stats');
    expect(navigator.sendBeacon(`${API}/stats`, new Blob(['{"a":1}'], { type: 'application/json' }))).toBe(true);
    await server.flush();
    expect(server.calls()).toMatchObject([{ method: 'POST', body: { a: 1 } }]);
  });
