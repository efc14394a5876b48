import assert from 'node:assert/strict';
import { afterEach, beforeEach, test } from 'node:test';
import { createServer } from 'nearmiss';

let server;

beforeEach(() => {
  server = createServer().intercept();
});

afterEach(async () => {
  try {
    server.verify();
  } finally {
    await server.close();
  }
});

test('loads the user', async () => {
  server.get('https://a.test/me', 'Ada');
  assert.equal(await (await fetch('https://a.test/me')).text(), 'Ada');
});
