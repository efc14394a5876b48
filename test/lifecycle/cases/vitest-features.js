import { server } from 'nearmiss';
import { afterAll, test as base, describe, expect } from 'vitest';
import { API, sleep } from './runner.js';

const status = async (path) => (await fetch(API + path)).status;

describe('onTestFailed', () => {
  let ran = 0;
  base('runs for a failure that nearmiss adds => 1 request matched no mock', async ({ onTestFailed }) => {
    onTestFailed(() => ran++);
    await status('/stray').catch(() => {});
  });
  base(
    'once, for a test that has also failed itself => FIRST mine & 1 request matched no mock',
    async ({ onTestFailed }) => {
      onTestFailed(() => ran++);
      await status('/stray').catch(() => {});
      throw new Error('mine');
    },
  );
  base('and not for one that passes', ({ onTestFailed }) => onTestFailed(() => ran++));
  afterAll(() => expect(ran).toBe(2));
});

describe.concurrent('onTestFinished', () => {
  for (const code of [201, 202])
    base(`reaches the mocks of concurrent test ${code}`, async ({ onTestFinished }) => {
      server.get('/x', code);
      onTestFinished(async () => expect(await status('/x')).toBe(code));
      await sleep(code - 195);
    });
});

base('each repeat starts clean', { repeats: 2 }, () => {
  expect(server.mocks().filter(({ label }) => label === 'GET /mine')).toEqual([]);
  server.get('/mine');
});

const { VITEST_VERSION = '99' } = process.env;

if (Number.parseFloat(VITEST_VERSION) >= 3.2) {
  const test = base.extend({
    session: [
      // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies there
      async ({}, use) => {
        await sleep(1);
        server.get('/session', 201).get('/logout', 204);
        await use('id');
        expect(await status('/logout')).toBe(204);
      },
      { scope: 'file' },
    ],
  });
  for (const count of [1, 2])
    test(`the mocks of a file's fixture serve test ${count}, and its teardown`, async ({ session }) =>
      expect([session, await status('/session')]).toEqual(['id', 201]));
}

if (Number.parseFloat(VITEST_VERSION) >= 4.1) {
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies there
  const test = base.extend('user', { scope: 'file' }, ({}, { onCleanup }) => {
    server.get('/user', 201);
    onCleanup(async () => expect(await status('/user')).toBe(201));
    return 'Ada';
  });
  for (const count of [1, 2])
    test(`so do those of one that returns its value (${count})`, async ({ user }) =>
      expect([user, await status('/user')]).toEqual(['Ada', 201]));

  let tries = 0;
  base("retry.condition sees the test's own error", { retry: { count: 1, condition: /flaky/ } }, async () => {
    if (++tries > 1) return;
    await server.catch().fetch(`${API}/x`);
    throw new Error('flaky');
  });
}
