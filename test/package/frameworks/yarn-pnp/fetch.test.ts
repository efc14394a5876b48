import { get } from 'node:https';
import { test } from 'nearmiss/vitest';
import { expect } from 'vitest';

test('fetch', async ({ server }) => {
  server.get('https://shop.test/me', 'Ada');
  expect(await (await fetch('https://shop.test/me')).text()).toBe('Ada');
  expect(server).toHaveBeenCalledTimesWith(1, '/me');
});

test('node:https, whose code is loaded from the archive on first use', async ({ server }) => {
  server.get('https://shop.test/me', 204);
  expect(await new Promise((resolve) => get('https://shop.test/me', resolve))).toHaveProperty('statusCode', 204);
});

test('a swallowed stray request => matched no mock & GET https://shop.test/stray', async () => {
  await fetch('https://shop.test/stray').catch(() => {});
});
