import { stage } from '../../scripts/stage.mjs';
import { expectCases, PATH, SOCKET_CASES, write, writeCases } from '../lifecycle/cases.js';

const folder = stage('sockets');
const env = { PATH };
write(folder, {
  'package.json': { name: 'cases' },
  'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
  'jest.config.json': { setupFiles: ['nearmiss/jest'] },
});

const LEFT_OPEN = ['reconnecting', 'reconnecting@jsdom', 'streams@jsdom'];

test('Vitest', () => {
  const names = [
    ...SOCKET_CASES,
    'sockets@happy-dom',
    'socket-parity@happy-dom',
    'socket-links',
    ...LEFT_OPEN,
    'reconnecting@happy-dom',
    'streams@happy-dom',
  ];
  writeCases(folder, names, { runner: 'vitest' });
  expectCases(folder, names, ['vitest', 'run', '--reporter=json'], { env });
});

test('Jest, which then exits by itself', () => {
  const names = [...SOCKET_CASES, ...LEFT_OPEN];
  writeCases(folder, names, { runner: 'jest', commonjs: true });
  expectCases(folder, names, ['jest', '--json', '--runInBand'], { env });
});
