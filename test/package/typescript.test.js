import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, succeed, write } from '../lifecycle/cases.js';
import { createProject } from './project.js';

const COMPILERS = { 5.9: 'typescript', '6.0': 'typescript-6', 7: 'typescript-7' };
let project;

function compile(compiler, file) {
  const compilerOptions = { strict: true, noUncheckedIndexedAccess: true, noEmit: true, skipLibCheck: true };
  write(project.folder, {
    'tsconfig.json': { compilerOptions: { ...compilerOptions, module: 'nodenext', types: ['node'] }, files: [file] },
  });
  return run(project.folder, ['node', `node_modules/${compiler}/bin/tsc`], project.options).output;
}

const generate = (document) =>
  succeed(project.folder, ['openapi-typescript', document, '-o', 'shop.d.ts'], project.options);

beforeAll(() => {
  const compilers = [
    'typescript@5.9',
    'typescript-6@npm:typescript@6.0',
    'typescript-7@npm:typescript@7',
    'typescript-oldest@npm:typescript@5.0',
  ];
  const packages = ['vitest@4', '@types/node@22', 'openapi-typescript@7', 'openapi-fetch@0.17', 'zod@4', ...compilers];
  project = createProject('typescript', { node: 22, type: 'module', packages });
  cpSync(join(import.meta.dirname, 'typescript'), project.folder, { recursive: true });
  write(project.folder, { 'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };" });
  generate('shop.yaml');
});

test('a project with openapi-fetch passes its tests', () => {
  expect(succeed(project.folder, ['vitest', 'run'], project.options)).toContain('2 passed');
});

describe.each(Object.entries(COMPILERS))('TypeScript %s', (_, compiler) => {
  test('compiles that project', () => {
    expect(compile(compiler, 'shop.spec.ts')).toBe('');
  });

  test('compiles correct mocks and patterns', () => {
    expect(compile(compiler, 'correct.ts')).toBe('');
  });
});

test.each(Object.entries({ ...COMPILERS, '5.0': 'typescript-oldest' }))(
  'TypeScript %s names each mistake in one short line',
  (_, compiler) => {
    const source = readFileSync(join(project.folder, 'mistakes.ts'), 'utf8').split('\n');
    const expected = source.flatMap((line, at) => (at && line.startsWith('// ') ? [[at + 2, line.slice(3)]] : []));
    const lines = compile(compiler, 'mistakes.ts').trim().split('\n');
    expect(lines.map((line) => Number(/\((\d+),/.exec(line)?.[1]))).toEqual(expected.map(([number]) => number));
    // Compilers print the members of a union in different orders.
    for (const [at, [, messages]] of expected.entries())
      for (const message of messages.split(' | ')) expect(lines[at]).toContain(message);
    expect(lines.filter((line) => line.length > 300)).toEqual([]);
  },
);

test('renaming a field in the document breaks the stale mock', () => {
  const document = readFileSync(join(project.folder, 'shop.yaml'), 'utf8');
  write(project.folder, { 'renamed.yaml': document.replaceAll('state', 'stage') });
  generate('renamed.yaml');
  expect(compile('typescript-7', 'shop.spec.ts')).toContain('body.state is not in the OpenAPI document');
});
