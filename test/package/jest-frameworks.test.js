import { expectCases, run, succeed, write, writeCases } from '../lifecycle/cases.js';
import { startRemote } from '../support/remote.js';
import { expectTests, installProject } from './project.js';

// docs/frameworks.md quotes the configs of these projects.

// The first run of a framework compiles it, which a busy machine may not manage within the default timeout.
const JEST = ['jest', '--json', '--runInBand', '--testTimeout=60000'];

test.each([
  ['next', ['page', 'route']],
  // Nest 12 is published as ES modules.
  ['nest', ['rates'], { NODE_OPTIONS: '--experimental-vm-modules' }],
  ['expo', ['fetch']],
])('%s', (name, files, env) => {
  const project = installProject(name, { env });
  expectTests(project, files, JEST);
  expect(succeed(project.folder, ['tsc', '--noEmit'], project.options)).toBe('');
});

test('Jest 27 is told the version that it needs', () => {
  const { folder, options } = installProject('jest-27', { flags: ['--legacy-peer-deps'] });
  expect(run(folder, ['jest'], options)).toEqual({
    status: 1,
    output: expect.stringContaining(
      'nearmiss needs Jest 29 or later. Upgrade Jest. If it is already that new, its custom resolver must read the "exports" of a package.',
    ),
  });
});

describe('polyfills', () => {
  let project;
  let remote;

  beforeAll(async () => {
    remote = await startRemote();
    project = installProject('polyfills', { env: { REMOTE: remote.url } });
  });
  afterAll(() => remote.stop());

  const WITH_CLASSES = ['polyfill@jsdom', 'polyfill-passthrough@jsdom', 'classes@jsdom'];

  test.each([
    [['whatwg-fetch', 'nearmiss/jest'], WITH_CLASSES],
    [['nearmiss/jest', 'whatwg-fetch'], WITH_CLASSES],
    [['cross-fetch/polyfill', 'nearmiss/jest'], WITH_CLASSES],
    [
      ['./unfetch.js', 'nearmiss/jest'],
      ['polyfill@jsdom', 'polyfill-passthrough@jsdom', 'polyfill-passthrough@happy-dom'],
    ],
    [
      ['nearmiss/jest', './unfetch.js'],
      ['polyfill@jsdom', 'polyfill-passthrough@jsdom'],
    ],
    [
      ['./node-fetch.js', 'nearmiss/jest'],
      ['polyfill', 'polyfill-passthrough'],
    ],
    [['nearmiss/jest', './node-fetch.js'], ['polyfill']],
  ])('%j', (setupFiles, names) => {
    writeCases(project.folder, names, { runner: 'jest', commonjs: true });
    write(project.folder, {
      'jest.config.json': { setupFiles },
      'unfetch.js': "globalThis.fetch = require('unfetch/dist/unfetch.js');",
      'node-fetch.js': "globalThis.fetch = require('node-fetch');",
    });
    expectCases(project.folder, names, JEST, project.options);
  });
});
