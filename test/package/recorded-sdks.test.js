import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { succeed, write } from '../lifecycle/cases.js';
import { createProject } from './project.js';

const SDKS = ['stripe', '@aws-sdk/client-s3', '@aws-sdk/client-dynamodb', 'openai', '@octokit/rest', 'jose'];
const source = (name) => readFileSync(join(import.meta.dirname, 'recorded-sdks', name), 'utf8');

test('real SDKs record against a fake, and replay with the same results once it is stopped', async () => {
  const { folder, options } = createProject('recorded sdks', {
    node: 22,
    type: 'module',
    packages: ['vitest@4', ...SDKS],
  });
  write(folder, {
    'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
    'sdks.test.js': source('clients.js'),
  });
  const fake = fork(join(import.meta.dirname, 'recorded-sdks/fake.js'));
  const [FAKE] = await once(fake, 'message');
  // The first run writes the snapshots of the results, and the second compares with them.
  const launch = (env, ...args) => succeed(folder, ['vitest', 'run', ...args], { ...options, env: { FAKE, ...env } });
  const secret = `Zq${Math.random().toString(36).slice(2).padEnd(11, '7')}Xk4Lm9Tw2Rv8`;
  try {
    expect(launch({ NEARMISS_RECORD: 'all', SECRET: secret }, '-u')).toMatch(/Tests +6 passed/);
  } finally {
    fake.kill();
  }
  await once(fake, 'exit');
  expect(launch({ CI: 'true', SECRET: 'dummy' })).toMatch(/Tests +6 passed/);
  const recordings = join(folder, '__recordings__/sdks.test.js');
  const files = readdirSync(recordings).map((name) => readFileSync(join(recordings, name), 'utf8'));
  expect([files.length, files.filter((text) => text.includes(secret) || text.includes('issued7'))]).toEqual([6, []]);
});
