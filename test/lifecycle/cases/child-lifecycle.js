import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { server } from 'nearmiss';
import { API, afterAll, beforeAll, describe, expect, test } from './runner.js';

const SLOW = 30_000;
const LIMIT = { timeout: SLOW, killSignal: 'SIGKILL' };
const CLI = [
  '-e',
  `require('http').get('${API}/me', (response) => response.pipe(process.stdout)).on('error', () => {})`,
];
const cli = async (options) => (await promisify(execFile)(process.execPath, CLI, { ...LIMIT, ...options })).stdout;

test('a forgotten await => ONCE env() returns a promise', () => cli({ env: server.env() }));

test('a forgotten await whose error is swallowed => env() returns a promise', () =>
  cli({ env: server.env() }).catch(() => {}));

test(
  'a report that comes just before the test ends => has not run its event loop for 0.2 s',
  async () => {
    const env = await server.get('/me').env();
    const settings = { ...JSON.parse(Buffer.from(env.NEARMISS_LINK, 'base64url')), deadline: 200 };
    env.NEARMISS_LINK = Buffer.from(JSON.stringify(settings)).toString('base64url');
    const done = new Int32Array(new SharedArrayBuffer(4));
    const program = `const done = require('worker_threads').workerData;
      fetch('${API}/me').catch(() => Atomics.notify(done, 0, Atomics.store(done, 0, 1)));`;
    new Worker(program, { eval: true, workerData: done, env, execArgv: [] }).unref();
    Atomics.wait(done, 0, 0, SLOW);
  },
  SLOW,
);

describe('an env that is assigned to process.env', () => {
  const before = { ...process.env };
  beforeAll(async () => void Object.assign(process.env, await server.env()));
  afterAll(() => {
    for (const name of Object.keys(process.env)) if (!(name in before)) delete process.env[name];
    Object.assign(process.env, before);
  });

  test(
    'reaches a child that has no env option, and no other',
    async () => {
      server.get('/me', 'Ada');
      expect([await cli(), await cli({ env: { A: '1' } })]).toEqual(['Ada', '']);
    },
    SLOW,
  );

  test('reaches a synchronous child => in spawnSync', () => void spawnSync(process.execPath, CLI, LIMIT), SLOW);
});

describe('an app that is still listening when the file ends', () => {
  const APP = `require('http')
    .createServer(async (_, response) => response.end(await (await fetch('${API}/me')).text()))
    .listen(0, '127.0.0.1', function () { console.log(String(this.address().port)); })`;
  let child;
  let url;

  beforeAll(async () => {
    child = spawn(process.execPath, ['-e', APP], { ...LIMIT, env: await server.env() });
    url = `http://127.0.0.1:${Number((await once(child.stdout, 'data'))[0])}`;
  }, SLOW);
  afterAll(() => void child.kill());

  test(
    'gets the mocks of the running test',
    async () => {
      server.get(`${API}/me`, 'Ada');
      expect(await (await fetch(url)).text()).toBe('Ada');
    },
    SLOW,
  );
});
