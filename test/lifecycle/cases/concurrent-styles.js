import { server } from 'nearmiss';
import { API, describe, expect, sleep, test } from './runner.js';

// Jest 29 has neither kind of concurrent test.

describe('concurrent tests', () => {
  for (const code of [202, 203]) {
    test.concurrent(`a generator has its own scope (${code})`, function* () {
      yield sleep(1);
      server.get('/x', code);
      yield sleep(5);
      expect((yield fetch(`${API}/x`)).status).toBe(code);
    });
  }

  test.concurrent('with done => 1 request matched no mock', (done) => {
    fetch(`${API}/stray`).catch(() => done());
  });
});
