// The file => /me was sent while 2 tests were running & It came from a child process or worker whose env was made outside a test. Call server.env() and start the child in each test, or run these tests one at a time.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { server } from 'nearmiss';
import { API, expect, test } from './runner.js';

const SLOW = 30_000;
const program = `fetch('${API}/me').catch(({ cause }) => console.log(cause.name))`;
const env = server.get('/me').env();
let output;

for (const name of ['a', 'b'])
  test.concurrent(
    name,
    async () => {
      output ??= env.then((env) => promisify(execFile)(process.execPath, ['-e', program], { env, timeout: SLOW }));
      expect((await output).stdout).toBe('UsageError\n');
    },
    SLOW,
  );
