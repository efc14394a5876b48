import assert from 'node:assert/strict';
import { beforeEach, test } from 'node:test';
import { createServer } from 'nearmiss';

let server;

beforeEach((t) => {
  // This hook also runs for subtests. Keep the parent test's server, to restore it when the subtest ends.
  const parent = server;
  server = createServer().intercept();
  t.after(async () => {
    try {
      await server.flush();
      server.verify();
    } finally {
      await server.close();
      server = parent;
    }
  });
});

test('loads the user', async () => {
  server.get('https://a.test/me', 'Ada');
  assert.equal(await (await fetch('https://a.test/me')).text(), 'Ada');
});
