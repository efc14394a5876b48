import http from 'node:http';
import { server as ambient } from 'nearmiss';
import { fixtures, it, test } from 'nearmiss/vitest';
import { test as base, beforeAll, describe, expect } from 'vitest';
import { API, sleep } from './runner.js';

test('the setup file and the fixture run a reply once', async ({ server }) => {
  let runs = 0;
  server.get('/x', () => String(++runs));
  await fetch(`${API}/x`);
  expect([runs, ambient.calls().length]).toEqual([1, 1]);
});

const extended = base.extend(fixtures).extend({
  user: ({ server }, use) => use(server.get('/me', 'Ada') && 'Ada'),
});

extended("the user's own test.extend", async ({ user }) => expect(await (await fetch(`${API}/me`)).text()).toBe(user));

it('expect.poll', async ({ server }) => {
  server.get('/x');
  setTimeout(() => fetch(`${API}/x`), 30);
  await expect.poll(() => server).toHaveBeenCalledWithRequest('/x');
});

it('expect.soft => Expected: "/a" & Expected: "/b"', ({ server }) => {
  expect.soft(server).toHaveBeenCalledWithRequest('/a');
  expect.soft(server).toHaveBeenCalledWithRequest('/b');
});

it('a test that skips itself => SKIPPED', ({ server, skip }) => {
  server.once('/never');
  skip();
});

describe.concurrent('200 concurrent tests', () => {
  for (let id = 0; id < 200; id++) {
    test(`number ${id}`, async ({ server, expect }) => {
      server.get('/same', `test ${id}`);
      await sleep(id % 5);
      expect([await (await fetch(`${API}/same`)).text(), await (await server.fetch(`${API}/same`)).text()]).toEqual([
        `test ${id}`,
        `test ${id}`,
      ]);
      const response = await new Promise((resolve) => http.get(`${API}/same`, resolve));
      expect(String(await new Promise((resolve) => response.on('data', resolve)))).toBe(`test ${id}`);
      expect(server).toHaveBeenCalledTimesWith(3, '*');
    });
  }
});

describe.concurrent('a beforeAll, while a test of another suite runs,', () => {
  let declared;
  const done = new Promise((resolve) => {
    declared = resolve;
  });

  describe('the other suite', () => test('is waiting', () => done));

  describe('declares for the file', () => {
    beforeAll(async () => {
      await sleep(20);
      ambient.get('/late-suite', 201);
      declared();
      await sleep(20);
      // A cleanup comes after every afterAll, and still has the file's mocks.
      return async () => expect((await fetch(`${API}/late-suite`)).status).toBe(201);
    });

    test('so its mock outlives that test', async () => expect((await fetch(`${API}/late-suite`)).status).toBe(201));
  });
});
