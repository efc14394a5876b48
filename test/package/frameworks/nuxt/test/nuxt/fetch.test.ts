import { mountSuspended, registerEndpoint } from '@nuxt/test-utils/runtime';
import { server } from 'nearmiss';
import { expect, test } from 'vitest';
import { UserName } from '#components';

registerEndpoint('/api/registered', () => ({ from: 'Nuxt' }));
registerEndpoint('/api/read-only', { method: 'GET', handler: () => 'Nuxt' });

test('useFetch', async () => {
  server.get('/api/users/1', { body: { name: 'Ada' } });
  expect((await mountSuspended(UserName, { props: { id: 1 } })).text()).toBe('Ada');
});

test('$fetch, and the clients that it makes', async () => {
  server.post('/api/orders', { body: { id: 7 } });
  const options = { method: 'POST', body: { qty: 2 } } as const;
  expect(await $fetch('/api/orders', options)).toEqual({ id: 7 });
  expect(await $fetch('https://shop.test/api/orders', options)).toEqual({ id: 7 });
  expect(await $fetch.create({ baseURL: '/api' })('/orders', options)).toEqual({ id: 7 });
  expect(server).toHaveBeenCalledTimesWith(3, { body: { qty: 2 } });
  expect(server).not.toHaveBeenCalledWithRequest('/api/other');
});

test('a stray useFetch => matched no mock & /api/users/2', async () => {
  expect((await mountSuspended(UserName, { props: { id: 2 } })).text()).toBe('Nobody');
});

test('a swallowed stray $fetch => matched no mock & /api/stray', async () => {
  await $fetch('/api/stray').catch(() => {});
});

test('a swallowed stray fetch => matched no mock & /api/stray', async () => {
  await fetch('/api/stray').catch(() => {});
});

test('registerEndpoint answers both, beside our mocks', async () => {
  server.get('/api/other', 204);
  expect(await (await fetch('/api/registered?a=1')).json()).toEqual({ from: 'Nuxt' });
  expect(await $fetch('/api/registered')).toEqual({ from: 'Nuxt' });
});

test('an endpoint leaves other methods to the mocks', async () => {
  server.post('/api/read-only', 'ours');
  expect(await $fetch('/api/read-only')).toBe('Nuxt');
  expect(await $fetch('/api/read-only', { method: 'post' })).toBe('ours');
  expect(await (await fetch('/api/read-only', { method: 'POST' })).text()).toBe('ours');
});

test('a swallowed stray method of an endpoint => matched no mock & DELETE', async () => {
  await $fetch('/api/read-only', { method: 'DELETE' }).catch(() => {});
});

test('a passthrough of a Request', async () => {
  server.passthrough('/real');
  // Nothing listens there, so the error shows that the request went out.
  await expect(fetch(new Request('http://127.0.0.9:4010/real'))).rejects.toThrow('fetch failed');
});

test('a call that it answered cannot be denied => cannot confirm that no matching call was made & registerEndpoint', async () => {
  await $fetch('/api/registered');
  expect(server).not.toHaveBeenCalledWithRequest('/api/registered');
});

test("Nuxt's own manifest is no stray request, and hides no call", async () => {
  expect(await $fetch('/_nuxt/builds/latest.json')).toHaveProperty('id');
  expect(server.calls()).toEqual([]);
});
