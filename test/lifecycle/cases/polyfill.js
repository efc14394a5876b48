import { server } from 'nearmiss';
import { API, expect, mocker, test } from './runner.js';

// Global fetch is a polyfill's, or the environment's.

test('a mocked request', async () => {
  server.post('/orders', { status: 201, headers: { 'x-id': '7' }, body: { id: 7 } });
  const response = await fetch(`${API}/orders`, { method: 'POST', body: '{"qty":2}' });
  expect([response.ok, response.status, response.url]).toEqual([true, 201, `${API}/orders`]);
  expect(response.headers.get('x-id')).toBe('7');
  expect([await response.clone().text(), await response.json()]).toEqual(['{"id":7}', { id: 7 }]);
  expect(server).toHaveBeenCalledWithRequest({ method: 'POST', body: { qty: 2 } });
});

test(`a swallowed stray request => 1 request matched no mock & GET ${API}/stray`, async () => {
  await fetch(`${API}/stray`).catch(() => {});
});

test('it hides no calls', async () => {
  expect(server.calls()).toEqual([]);
  server.configure({ onUnmatched: 'reject' });
  await fetch(`${API}/refused`).catch(() => {});
  expect(server).toHaveBeenCalledWithRequest('/refused');
  expect(server).not.toHaveBeenCalledWithRequest('/other');
});

test('a stub over it does => cannot confirm that no matching call was made', async () => {
  const spy = mocker.spyOn(globalThis, 'fetch').mockResolvedValue({});
  try {
    await fetch(`${API}/other`);
    expect(server).not.toHaveBeenCalledWithRequest('/other');
  } finally {
    spy.mockRestore();
  }
});
