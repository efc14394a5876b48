// npm run test:watch -- [filters]: runs the tests again on every change, after a quick build where the source changed.
import { spawnSync } from 'node:child_process';
import { watch } from 'node:fs';
import { startVitest } from 'vitest/node';

const build = () => spawnSync(process.execPath, ['scripts/build.mjs', '--quick'], { stdio: 'inherit' }).status === 0;
const filters = process.argv.slice(2);

build();
// Without a filter, the tests that launch other processes are left out, since they take most of a minute.
const cliExclude = filters.length ? [] : ['test/{lifecycle,manual,limits,layout}/**'];
const vitest = await startVitest(
  'test',
  filters,
  { watch: true, cliExclude },
  { server: { watch: { ignored: ['**/dist/**', '**/.cache/**'] } } },
);

let timer;
let running = Promise.resolve();
async function rerun() {
  if (build()) await vitest.rerunTestSpecifications(await vitest.globTestSpecifications(filters));
}
for (const folder of ['src', 'matchers']) {
  watch(folder, { recursive: true }, () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      running = running.then(rerun);
    }, 100);
  });
}
