import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { programs } from '../support/limit-programs.js';

const MAX_RESIDENT_KIB = 550 * 1024;

// The caps are far above what the programs need, and far below what a quadratic or unbounded one would take.
test.each(Object.keys(programs))('%s', (name) => {
  const args = ['--max-old-space-size=384', join(import.meta.dirname, '../support/limit-programs.js'), name];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8', timeout: 55_000 });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(Number(stdout)).toBeLessThan(MAX_RESIDENT_KIB);
});
