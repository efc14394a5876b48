import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, stage } from '../../scripts/stage.mjs';
import { run, write } from '../lifecycle/cases.js';

test('the linter refuses an upward import and a circle, of types and through an alias too', () => {
  const folder = stage('layout');
  for (const name of ['biome.json', 'tsconfig.json']) cpSync(join(ROOT, name), join(folder, name));
  write(folder, {
    'package.json': { name: 'layout' },
    'src/report/a.ts': "import type { B } from '../engine/b.ts';\nexport type A = B;",
    'src/engine/b.ts': 'export type B = 1;',
    'src/engine/upward.ts': "import type { A } from '../report/a.ts';\nexport type Upward = A;",
    'src/base/platform/node.ts': "import type { C } from '../c.ts';\nexport type P = C[];",
    'src/base/c.ts': "import type { P } from '#platform';\nexport type C = { p: P };",
  });
  const biome = join(ROOT, 'node_modules/.bin/biome');
  const { status, output } = run(folder, [biome, 'lint', '--vcs-enabled=false', 'src']);
  expect(status).toBe(1);
  expect([...output.matchAll(/^(\S+?):\d+:\d+ lint\/\w+\/(\w+)/gm)].map(([, ...found]) => found).sort()).toEqual([
    ['src/base/c.ts', 'noImportCycles'],
    ['src/base/platform/node.ts', 'noImportCycles'],
    ['src/engine/upward.ts', 'noRestrictedImports'],
  ]);
});
