import { join } from 'node:path';
import { inject } from 'vitest';
import { ROOT } from '../../scripts/stage.mjs';
import { succeed } from '../lifecycle/cases.js';
import { copyProject, expectTests, installProject } from './project.js';

// docs/frameworks.md quotes the configs of these projects.

// The first run of a framework compiles it, which a busy machine may not manage within the default timeouts.
const VITEST = ['vitest', 'run', '--reporter=json', '--testTimeout=60000', '--hookTimeout=120000'];

describe('nuxt', () => {
  let project;

  beforeAll(() => {
    project = installProject('nuxt');
  });

  test('as the manual sets it up', () => {
    expectTests(project, ['fetch'], [...VITEST, 'test/nuxt']);
    succeed(project.folder, ['nuxt', 'prepare'], project.options);
    expect(succeed(project.folder, ['vue-tsc', '--noEmit'], project.options)).toBe('');
  });

  test('after a setup file that keeps $fetch, and stubs it', () => {
    expectTests(project, ['copy'], [...VITEST, '--config=test/early/vitest.config.js', 'test/early']);
  });
});

// Its build checks the types. With one worker, the second file finds our setup file already loaded.
test('angular', () => {
  const project = installProject('angular', { env: { VITEST_MAX_WORKERS: '1' } });
  expectTests(project, ['fetch', 'xhr'], ['ng', 'test', '--no-watch', '--reporters=json'], '--output-file');
});

test.each([
  ['sveltekit', 'page'],
  ['react-router', 'cart'],
])('%s', (name, file) => expectTests(installProject(name), [file], VITEST));

test("Yarn Plug'n'Play", () => {
  const project = copyProject('yarn-pnp', {
    YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
    YARN_GLOBAL_FOLDER: join(inject('workspace'), 'yarn'),
    YARN_NPM_REGISTRY_SERVER: succeed(ROOT, ['npm', 'config', 'get', 'registry']).split('\n')[0],
  });
  const yarn = ['npx', '--yes', '--prefer-offline', '--package=@yarnpkg/cli-dist@4.18.1', 'yarn'];
  succeed(project.folder, [...yarn, 'add', '-D', `nearmiss@file:${inject('tarball')}`], project.options);
  expectTests(project, ['fetch'], [...yarn, ...VITEST]);
  succeed(project.folder, [...yarn, 'tsc'], project.options);
});
