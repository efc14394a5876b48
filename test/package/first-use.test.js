import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inject } from 'vitest';
import { ROOT } from '../../scripts/stage.mjs';
import { run, succeed, write } from '../lifecycle/cases.js';

function installExample(name, example, source) {
  const folder = join(inject('workspace'), name);
  cpSync(join(ROOT, 'examples', example), folder, { recursive: true });
  succeed(folder, ['npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', '-D', source]);
  return folder;
}

/** A repository of the working tree, so that what is not yet committed is tested too. */
function gitUrl() {
  const folder = join(inject('workspace'), 'repository');
  const files = succeed(ROOT, ['git', 'ls-files', '--cached', '--others', '--exclude-standard']).trim().split('\n');
  for (const file of files) write(folder, { [file]: readFileSync(join(ROOT, file), 'utf8') });
  for (const step of ['init', 'add -A', '-c user.name=test -c user.email=test@example.test commit -m test'])
    succeed(folder, ['git', ...step.split(' ')]);
  return `git+${pathToFileURL(folder)}`;
}

const FORTY = `
test('one wrong field among 40 calls', async () => {
  server.post('/orders', 201);
  for (let n = 1; n <= 40; n++) await fetch('http://127.0.0.9/orders', { method: 'POST', body: JSON.stringify({ sku: 'A' + n, qty: n }) });
  expect(server).toHaveBeenCalledWithRequest({ path: '/orders', body: { sku: 'A27', qty: '27' } });
});`;

test.each([
  ['a tarball', () => inject('tarball')],
  ['a git URL', gitUrl],
])('the shop example, installed from %s', (name, source) => {
  const folder = installExample(name.replaceAll(' ', '-'), 'shop', source());
  for (const script of ['test:vitest', 'test:jest'])
    expect(succeed(folder, ['npm', 'run', script])).toContain('2 passed');
  expect(run(folder, ['npm', 'run', 'test:failing']).output).toContain('-   "qty": 2,\n+   "qty": "2",');
  write(folder, {
    'forty/a.test.mjs': `import { server } from 'nearmiss'; import { expect, test } from 'vitest'; ${FORTY}`,
    'forty/b.test.js': `const { server } = require('nearmiss'); ${FORTY}`,
  });
  for (const command of [
    ['vitest', 'run', 'forty/a'],
    ['jest', 'forty/b'],
  ]) {
    expect(run(folder, command).output).toMatch(
      /None of 40 calls matched. Closest is call 27: .*\n *- {3}"qty": "27",\n *\+ {3}"qty": 27,/s,
    );
  }
  // Two files on two shards: the passing one passes, and the failing one fails.
  for (const command of [
    ['vitest', 'run', 'test/vitest', 'forty/a'],
    ['jest', 'test/jest', 'forty/b'],
  ]) {
    const shards = ['1/2', '2/2'].map((shard) => run(folder, [...command, `--shard=${shard}`]));
    expect(shards.map(({ status }) => status).sort()).toEqual([0, 1]);
  }
});

test('the React example', () => {
  expect(succeed(installExample('react', 'react', inject('tarball')), ['npm', 'test'])).toContain('3 passed');
});
