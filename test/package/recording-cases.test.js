import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { stage } from '../../scripts/stage.mjs';
import { PATH, run, write } from '../lifecycle/cases.js';
import { startEcho } from '../support/echo-server.js';

const folder = stage('recordings');
const VITEST_CONFIG = "export default { test: { globals: true, maxWorkers: 2, setupFiles: ['nearmiss/vitest'] } };";
const ODD_NAMES = ['../../out', 'Same', 'same', 'twin', 'twin', 'con', 'é'.repeat(300)];

const source = (url, tests) => `const { server } = require('nearmiss');
  const URL = '${url}';
  const get = async (path) => (await fetch(URL + path)).text();
  ${tests}`;

const OWN = `
  test('lists users', async () => { server.replay(); expect(await get('/users')).toMatch('reply'); });
  test('fails', async () => { server.replay(); await get('/a'); expect(1).toBe(2); });
  describe('odd', () => ${JSON.stringify(ODD_NAMES)}.forEach((name, at) =>
    test.concurrent(name, async () => { server.replay(); expect(await get('/' + at)).toMatch('reply'); })));`;

const shared = (
  path,
) => `test('shares', async () => { server.replay('shared.har'); expect(await get('${path}')).toMatch('reply'); });
  test.concurrent('leaves one unused', async () => { if (process.env.FAIL) { server.replay('shared.har'); throw new Error('mine'); } });`;

const WHOLE = `server.replay();
  for (const name of 'ab') test(name, async () => expect(await get('/same')).toMatch('reply'));`;

const TOKEN = `let token;
  beforeAll(async () => {
    server.replay();
    const reply = Buffer.from(JSON.stringify({ text: JSON.stringify({ token: 'made7up' + Math.random() }) }));
    ({ token } = await (await fetch(URL + '/login', { headers: { 'x-reply': reply.toString('hex') } })).json());
  });
  test('sends a token', async () => { server.replay(); expect(await get('/s/' + token)).toMatch('reply'); });`;

test.each([
  ['vitest', 'jest'],
  ['jest', 'vitest'],
])('recorded under %s, and replayed under %s', async (first, second) => {
  const echo = await startEcho();
  rmSync(join(folder, 'cases'), { recursive: true, force: true });
  const files = { own: OWN, one: shared('/one'), two: shared('/two'), whole: WHOLE, token: TOKEN };
  write(folder, {
    'package.json': { name: 'cases' },
    'vitest.config.mjs': VITEST_CONFIG,
    'jest.config.json': { setupFiles: ['nearmiss/jest'], maxWorkers: 2 },
    'cases/shared.har': 'stale',
    ...Object.fromEntries(
      Object.entries(files).map(([name, tests]) => [`cases/${name}.test.js`, source(echo.url, tests)]),
    ),
  });
  const textOf = (path) => readFileSync(join(folder, 'cases', path), 'utf8');
  const launch = (runner, env, ...args) =>
    run(folder, [runner, ...(runner === 'jest' ? [] : ['run']), ...args], { env: { PATH, ...env } }).output;
  const own = () => readdirSync(join(folder, 'cases/__recordings__/own.test.js'));
  const entriesOf = (path) => JSON.parse(textOf(path)).log.entries;

  const recorded = launch(first, { NEARMISS_RECORD: 'all' });
  expect(recorded).toContain('masked in cases/__recordings__/token.test.js/sends a token.har: token.');
  expect(textOf('__recordings__/token.test.js/sends a token.har')).not.toContain('made7up');
  expect(recorded.match(/The recording .* was not saved.*/g)).toEqual([
    'The recording cases/__recordings__/own.test.js/fails.har was not saved, because the test did not pass.',
  ]);
  expect(recorded).toMatch(/1 failed(,| \|) 15 passed/);
  await echo.stop();
  expect(new Set(own().map((name) => name.toLowerCase())).size).toBe(ODD_NAMES.length + 1);
  expect(own().filter((name) => !/^odd[\w ]*~[\da-f]{10}\.har$/.test(name))).toEqual(['lists users.har']);
  expect([entriesOf('shared.har').length, entriesOf('__recordings__/whole.test.js/_file.har').length]).toEqual([2, 2]);

  write(folder, { 'cases/__recordings__/own.test.js/renamed.har': '{}' });
  const output = launch(second, { FAIL: '1' }, '-u');
  expect(output).toMatch(/3 failed(,| \|) 13 passed/);
  expect(output).toContain(
    'cases/__recordings__/own.test.js/fails.har does not exist. To record it, run the test with NEARMISS_RECORD=new.',
  );
  expect(output).toMatch(/Recorded, but never requested:\s+GET \S+\/one, entry 1 of cases\/shared.har/);
  expect(output.match(/are obsolete.*\s+(\S+)\s+(?!cases)/)[1]).toBe('cases/__recordings__/own.test.js/renamed.har');
  expect(own()).toContain('renamed.har');
});

test("a green run says so if a retry has kept the file's recording from being saved", async () => {
  const echo = await startEcho();
  const tests = `server.replay();
    let tries = 0;
    test('is flaky', { retry: 1 }, async () => { await get('/a'); expect(tries++).toBe(1); });`;
  rmSync(join(folder, 'cases'), { recursive: true, force: true });
  write(folder, {
    'package.json': { name: 'cases' },
    'vitest.config.mjs': VITEST_CONFIG,
    'cases/retried.test.js': source(echo.url, tests),
  });
  const { status, output } = run(folder, ['vitest', 'run'], { env: { PATH, NEARMISS_RECORD: 'new' } });
  await echo.stop();
  expect([status, output.match(/The recording .*/g)]).toEqual([
    0,
    [
      'The recording cases/__recordings__/retried.test.js/_file.har was not saved, because a test in the file did not pass on its first attempt.',
    ],
  ]);
});
