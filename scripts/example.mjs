import { spawnSync } from 'node:child_process';
import { stage } from './stage.mjs';

const cwd = stage('example', 'examples/shop');
const steps = [
  ['The example under Vitest', 'test:vitest', 0],
  ['The example under Jest', 'test:jest', 0],
  ['A test that fails on purpose', 'test:failing', 1],
];
for (const [title, script, expected] of steps) {
  console.log(`\n=== ${title} ===`);
  const { status } = spawnSync(`npm run --silent ${script}`, { cwd, stdio: 'inherit', shell: true });
  if (status !== expected) process.exitCode = 1;
}
