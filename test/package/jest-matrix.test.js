import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { COMMON_CASES, expectCases, run, SOCKET_CASES, write, writeCases } from '../lifecycle/cases.js';
import { checkTypes, createProject, heapGrowth } from './project.js';

// docs/compatibility.md states this table.
const PROJECTS = [
  {
    jest: 29,
    node: 20,
    typescript: '5.9',
    types: '@types/jest',
    extra: ['ts-jest@29', 'msw@2'],
    modes: ['CommonJS', 'ts-jest'],
  },
  {
    jest: 30,
    node: 22,
    typescript: '6.0',
    types: '@types/jest',
    pnpm: true,
    extra: ['@babel/core@7', '@babel/preset-env@7', 'msw@2'],
    modes: ['babel-jest', 'ESM with msw 2', 'no globals'],
  },
  {
    jest: 30,
    node: 24,
    typescript: '7',
    types: '@jest/globals',
    extra: ['msw@3', 'graphql@16'],
    modes: ['CommonJS', 'ESM with msw 3'],
  },
];

const SETUP = ['./cases/early.cjs', 'nearmiss/jest'];
const esm = (msw) => ({
  names: ['msw'],
  cases: { msw },
  config: { setupFiles: SETUP, transform: {} },
  type: 'module',
  env: { NODE_OPTIONS: '--experimental-vm-modules' },
});
const MODES = {
  CommonJS: { names: ['styles'], cases: { commonjs: true }, config: { setupFiles: SETUP } },
  'no globals': { cases: { commonjs: true }, config: { setupFiles: SETUP, injectGlobals: false } },
  'ts-jest': {
    cases: { extension: 'ts' },
    config: {
      setupFilesAfterEnv: SETUP,
      transform: {
        'cases/.*\\.[jt]s$': [
          'ts-jest',
          {
            diagnostics: false,
            tsconfig: {
              allowJs: true,
              esModuleInterop: true,
              target: 'es2022',
              module: 'commonjs',
              isolatedModules: true,
            },
          },
        ],
      },
    },
  },
  'babel-jest': {
    cases: {},
    config: {
      setupFilesAfterEnv: SETUP,
      resetModules: true,
      resetMocks: true,
      transform: { '\\.js$': ['babel-jest', { presets: [['@babel/preset-env', { targets: { node: 'current' } }]] }] },
    },
  },
  'ESM with msw 2': esm(2),
  'ESM with msw 3': esm(3),
};

describe.each(PROJECTS)('Jest $jest, Node $node', ({ jest, node, typescript, types, pnpm, extra, modes }) => {
  let project;
  const configure = (config, type = 'commonjs') =>
    write(project.folder, {
      'jest.config.json': { roots: ['cases'], maxConcurrency: 200, ...config },
      'cases/package.json': { type },
    });

  beforeAll(() => {
    const packages = [
      `jest@${jest}`,
      `jest-environment-jsdom@${jest}`,
      `@jest/globals@${jest}`,
      `${types}@${jest}`,
      `typescript@${typescript}`,
      `@types/node@${node}`,
      'axios',
      'ws',
      '@happy-dom/jest-environment',
      `undici@${node === 24 ? 8 : 7}`,
      ...extra,
    ];
    project = createProject(`jest-${jest}-${node}`, { node, pnpm, packages: [...new Set(packages)] });
  });

  test.each(modes)('%s', (mode) => {
    const { names: own = [], cases, config, type, env } = MODES[mode];
    const names = [...COMMON_CASES, ...own, ...(jest > 29 && own.includes('styles') ? ['concurrent-styles'] : [])];
    if (mode === modes[0]) names.push(...SOCKET_CASES, 'sockets@happy-dom');
    writeCases(project.folder, names, { runner: 'jest', ...cases });
    configure(config, type);
    expectCases(project.folder, names, ['jest', '--json', '--runInBand'], { ...project.options, env });
  });

  test(`types under TypeScript ${typescript}, with Vitest absent`, () => {
    expect(existsSync(join(project.folder, 'node_modules/vitest'))).toBe(false);
    checkTypes(project, { header: "import { expect } from '@jest/globals';" });
    if (types === '@types/jest') checkTypes(project, { types: ['node', 'jest'] });
    if (typescript === '5.9')
      checkTypes(project, { types: ['node', 'jest'], compilerOptions: { module: 'commonjs', esModuleInterop: true } });
  });

  test.runIf(jest === 29)('with no globals, setupFiles names the key that works', () => {
    writeCases(project.folder, ['trust'], { runner: 'jest', commonjs: true });
    configure({ setupFiles: SETUP, injectGlobals: false });
    const { output } = run(project.folder, ['jest', '-t', 'tolerated'], project.options);
    expect(output).toContain("List it under setupFilesAfterEnv instead: setupFilesAfterEnv: ['nearmiss/jest']");
    configure({ setupFilesAfterEnv: SETUP, injectGlobals: false });
    expectCases(project.folder, ['trust'], ['jest', '--json'], project.options);
  });

  test.runIf(jest === 29)("without circus's state, the public hooks still fail a stray request", () => {
    writeCases(project.folder, [], { runner: 'jest' });
    write(project.folder, {
      'cases/hide.cjs':
        "const { getOwnPropertySymbols } = Object; Object.getOwnPropertySymbols = (value) => getOwnPropertySymbols(value).filter(({ description }) => description !== 'JEST_STATE_SYMBOL');",
      'cases/a.test.js': `const { server } = require('nearmiss');
        test('mocked', () => server.get('/a').fetch('/a'));
        test('stray', () => server.fetch('/a').catch(() => {}));`,
    });
    configure({ setupFiles: ['./cases/hide.cjs', 'nearmiss/jest'] });
    expect(run(project.folder, ['jest'], project.options).output).toMatch(
      /1 request matched no mock.*1 failed, 1 passed/s,
    );
  });

  test.runIf(node === 24)('the heap levels off over 200 files in one worker', () => {
    configure({ roots: ['heap'], setupFiles: ['nearmiss/jest'] });
    expect(
      heapGrowth(project, "const { server } = require('nearmiss');", [
        'node',
        '--expose-gc',
        'node_modules/jest/bin/jest.js',
        '--runInBand',
      ]),
    ).toBeLessThan(15);
  });
});
