import assert from 'node:assert/strict';
import { beforeEach, test } from 'node:test';
import { createServer } from 'nearmiss';

let server;

beforeEach((t) => {
  // The hook also runs for a subtest, after which its parent needs its own server again.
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
