import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';
import { caseSource, expectCases, succeed, write } from '../lifecycle/cases.js';

const NPM_INSTALL = ['npm', 'install', '--no-audit', '--no-fund'];
const QUICKLY = ['--ignore-scripts', '--prefer-offline'];

/** An empty folder outside the checkout, with the tarball and `packages` installed. */
export function createProject(name, { node, packages, pnpm = false, type = 'commonjs' }) {
  const folder = join(inject('workspace'), name.replace(/\W+/g, '-'));
  const options = { node: inject('nodes')[node] };
  write(folder, { 'package.json': { name: 'consumer', private: true, type } });
  const add = pnpm ? ['npx', '--yes', 'pnpm@10', 'add'] : NPM_INSTALL;
  succeed(folder, [...add, ...QUICKLY, '-D', inject('tarball'), ...packages], options);
  return { folder, options };
}

const NO_TELEMETRY = {
  DO_NOT_TRACK: '1',
  EXPO_NO_TELEMETRY: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NG_CLI_ANALYTICS: 'false',
  NUXT_TELEMETRY_DISABLED: '1',
  YARN_ENABLE_TELEMETRY: '0',
};

/** A copy, outside the checkout, of one of the projects in ./frameworks. */
export function copyProject(name, env) {
  const folder = join(inject('workspace'), `framework-${name}`);
  cpSync(join(import.meta.dirname, 'frameworks', name), folder, { recursive: true });
  return { folder, options: { node: inject('nodes')[24], env: { ...NO_TELEMETRY, ...env } } };
}

/** The same, with the tarball and the packages of its lock file installed. */
export function installProject(name, { env, flags = [] } = {}) {
  const project = copyProject(name, env);
  succeed(project.folder, [...NPM_INSTALL, ...QUICKLY, ...flags, '-D', inject('tarball')], project.options);
  return project;
}

/** Runs such a project's own tests, whose titles say which of them must fail. `files` are their names, up to the first dot. */
export function expectTests({ folder, options }, files, command, outputOption) {
  expectCases(folder, files, command, { ...options, outputOption, failureOfFile: () => undefined });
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
