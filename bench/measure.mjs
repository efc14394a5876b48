import { execFileSync, execSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, stage } from '../scripts/stage.mjs';
import { typedMocks } from './typed-mocks.mjs';

const FILES = { vitest: 20, jest: 100 };
// These need Node 22, so they are not among the development dependencies. The versions are exact because, for a
// range, npm on Node 20 takes an older release that still supports it.
const NEWER_PEERS = { 'msw-3': 'npm:msw@3.0.11', 'nock-15': 'npm:nock@15.0.7' };

/** Sets up the project, and returns the function that takes one figure in a process of its own. */
export function createMeasure(node) {
  const peers = join(ROOT, '.cache/bench');
  mkdirSync(peers, { recursive: true });
  writeFileSync(join(peers, 'package.json'), JSON.stringify({ dependencies: NEWER_PEERS }));
  execSync('npm install --ignore-scripts --loglevel=error --prefix .', { cwd: peers });
  const cwd = stage('bench/project', 'bench/project');
  mkdirSync(join(cwd, 'empty'));
  for (let at = 0; at < FILES.jest; at++)
    writeFileSync(
      join(cwd, `empty/${at < FILES.vitest ? 'both' : 'jest'}-${at}.test.js`),
      "test('adds', () => expect(1 + 1).toBe(2));",
    );
  const runners = {
    vitest: [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run'],
    jest: [join(ROOT, 'node_modules/jest/bin/jest.js'), '--runInBand'],
  };

  return (work, subject, size) => {
    const launch = (...args) =>
      execFileSync(node, args, {
        cwd,
        stdio: 'pipe',
        encoding: 'utf8',
        maxBuffer: 2 ** 28,
        env: { ...process.env, NO_COLOR: '1', MEASURE: JSON.stringify([work, subject, size]) },
      });
    if (work === 'typed mocks') {
      const args = typedMocks(cwd, size);
      const start = performance.now();
      launch(...args);
      return performance.now() - start;
    }
    if (work in runners) {
      const start = performance.now();
      launch(...runners[work], work === 'jest' ? 'empty' : 'empty/both');
      return (performance.now() - start) / FILES[work];
    }
    launch(...runners.vitest, work === 'bytes a test' ? 'many-tests' : 'measure');
    return Number(readFileSync(join(cwd, 'figure.txt'), 'utf8'));
  };
}
