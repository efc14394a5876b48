import assert from 'node:assert/strict';
import { withServer } from './with-server.js';

it(
  'loads the user',
  withServer(async (server) => {
    server.get('https://a.test/me', 'Ada');
    assert.equal(await (await fetch('https://a.test/me')).text(), 'Ada');
  }),
);
