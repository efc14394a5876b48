import { delimiter, dirname, join } from 'node:path';
import { ROOT, stage } from '../../scripts/stage.mjs';
import { expectCases, SOCKET_CASES, write, writeCases } from './cases.js';

const folder = stage('sockets');
const env = { PATH: [dirname(process.execPath), join(ROOT, 'node_modules/.bin'), process.env.PATH].join(delimiter) };
write(folder, {
  'package.json': { name: 'cases' },
  'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
  'jest.config.json': { setupFiles: ['nearmiss/jest'] },
});

test('Vitest', () => {
  const names = [...SOCKET_CASES, 'sockets@happy-dom', 'socket-parity@happy-dom', 'socket-links'];
  writeCases(folder, names, { runner: 'vitest' });
  expectCases(folder, names, ['vitest', 'run', '--reporter=json'], { env });
});

test('Jest, which then exits by itself', () => {
  writeCases(folder, SOCKET_CASES, { runner: 'jest', commonjs: true });
  expectCases(folder, SOCKET_CASES, ['jest', '--json', '--runInBand'], { env });
});
