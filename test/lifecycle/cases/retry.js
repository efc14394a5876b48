import { server } from 'nearmiss';
import { API, afterAll, expect, retrying } from './runner.js';

let tries = 0;

retrying('a stray request fails the first try, and the second starts clean', async () => {
  expect([server.calls(), server.mocks()]).toEqual([[], []]);
  server.get('/mine');
  if (++tries === 1) await fetch(`${API}/stray`).catch(() => {});
});

afterAll(() => {
  expect(tries).toBe(2);
});
