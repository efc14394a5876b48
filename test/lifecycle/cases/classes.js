import { server } from 'nearmiss';
import { API, expect, test } from './runner.js';

// Global fetch, Request, Response and Headers are those of a polyfill.

test('a response is of its classes', async () => {
  server.get('/a', 'é');
  const response = await fetch(`${API}/a`);
  expect([response instanceof Response, response.headers instanceof Headers]).toEqual([true, true]);
  expect([[...new Uint8Array(await response.arrayBuffer())], response.bodyUsed]).toEqual([[0xc3, 0xa9], true]);
  await expect(response.text()).rejects.toThrow(TypeError);
  if (response.buffer) expect(String(await (await fetch(`${API}/a`)).buffer())).toBe('é');
});

test('its Request is sent, and its Response is a reply', async () => {
  server.put('/a', () => new Response('{"b":2}', { status: 202, headers: { 'x-b': '2' } }));
  const response = await fetch(new Request(`${API}/a`, { method: 'PUT', headers: { 'x-a': '1' }, body: '{"a":1}' }));
  expect([response.status, response.headers.get('x-b'), await response.json()]).toEqual([202, '2', { b: 2 }]);
  expect(server).toHaveBeenCalledWithRequest({ method: 'PUT', headers: { 'x-a': '1' }, body: { a: 1 } });
});

test('a form in its Request', async () => {
  server.post('/a', 204);
  await fetch(new Request(`${API}/a`, { method: 'POST', body: new URLSearchParams({ a: '1' }) }));
  expect(server).toHaveBeenCalledWithRequest({ body: { a: '1' } });
});
