import { join } from 'node:path';
import { inject } from 'vitest';
import { caseSource, succeed, write } from '../lifecycle/cases.js';

/** An empty folder outside the checkout, with the tarball and `packages` installed. */
export function createProject(name, { node, packages, pnpm = false, type = 'commonjs' }) {
  const folder = join(inject('workspace'), name.replace(/\W+/g, '-'));
  const options = { node: inject('nodes')[node] };
  write(folder, { 'package.json': { name: 'consumer', private: true, type } });
  const add = pnpm ? ['npx', '--yes', 'pnpm@10', 'add'] : ['npm', 'install', '--no-audit', '--no-fund'];
  succeed(folder, [...add, '--ignore-scripts', '--prefer-offline', '-D', inject('tarball'), ...packages], options);
  return { folder, options };
}

/** Type-checks the public API, with `header` as all that the file knows of its runner. */
export function checkTypes({ folder, options }, { header = '', types = ['node'], compilerOptions }) {
  const settings = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: 'es2022',
    module: 'nodenext',
    types,
    ...compilerOptions,
  };
  write(folder, {
    'types/types.ts': `${header}\n${caseSource('types.ts')}`,
    'types/tsconfig.json': { compilerOptions: settings },
  });
  expect(succeed(folder, ['tsc', '-p', 'types'], options)).toBe('');
}

/** Many files in one worker, each of which records a megabyte. Gives the growth of the heap over the last 150, in MB. */
export function heapGrowth({ folder, options }, header, command) {
  const file = `${header}
    test('records', async () => {
      await server.post('*').fetch('/x', { method: 'POST', body: Buffer.alloc(2 ** 20, 'a').toString('base64') });
      gc();
      console.log('HEAP', process.memoryUsage().heapUsed + process.memoryUsage().external);
    });`;
  write(join(folder, 'heap'), Object.fromEntries(Array.from({ length: 200 }, (_, at) => [`${at}.test.js`, file])));
  const sizes = [...succeed(folder, command, options).matchAll(/^\s*HEAP (\d+)/gm)].map(([, size]) => size / 2 ** 20);
  expect(sizes).toHaveLength(200);
  return Math.min(...sizes.slice(-10)) - Math.min(...sizes.slice(40, 50));
}
