import { stage } from '../../scripts/stage.mjs';
import { expectCases, PATH, run, write, writeCases } from '../lifecycle/cases.js';

const folder = stage('child-runners');
const env = { PATH };
write(folder, {
  'package.json': { name: 'cases' },
  'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
  'jest.config.json': { setupFiles: ['nearmiss/jest'] },
});

test.each([
  ['vitest', ['vitest', 'run', '--reporter=json']],
  ['jest', ['jest', '--json', '--runInBand']],
])('children under %s, with and without jsdom', { timeout: 120_000 }, (runner, command) => {
  const names = ['child-lifecycle', 'child-lifecycle@jsdom', 'concurrent-child'];
  writeCases(folder, names, { runner, commonjs: runner === 'jest' });
  expectCases(folder, names, command, { env });
});

test('Jest: a child of a server that is never closed may end after its file', { timeout: 60_000 }, () => {
  writeCases(folder, [], { runner: 'jest' });
  write(folder, {
    'cases/a.test.js': `test('a', async () => {
      const app = "require('net').createServer().listen(0, () => console.log('ready')); setTimeout(process.exit, 1000)";
      const env = await require('nearmiss').createServer().env();
      const child = require('node:child_process').spawn(process.execPath, ['-e', app], { env });
      await require('node:events').once(child.stdout, 'data');
    }, 30000);`,
  });
  expect(run(folder, ['jest', '--runInBand'], { env })).toEqual({
    status: 0,
    output: expect.not.stringContaining('RangeError'),
  });
});
