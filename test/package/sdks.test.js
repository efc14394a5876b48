import { expectCases, write, writeCases } from '../lifecycle/cases.js';
import { createProject } from './project.js';

let project;

beforeAll(() => {
  const packages = ['vitest@4', 'jest@30', '@jest/globals@30', '@elastic/elasticsearch@9', '@aws-sdk/client-s3', 'got'];
  project = createProject('sdks', { node: 22, type: 'module', packages });
  write(project.folder, {
    'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
    'jest.config.json': { setupFiles: ['nearmiss/jest'], transform: {} },
  });
});

test.each([
  ['vitest', ['vitest', 'run', '--reporter=json'], {}],
  ['jest', ['jest', '--json'], { NODE_OPTIONS: '--experimental-vm-modules' }],
])('real SDKs under %s', (runner, command, env) => {
  writeCases(project.folder, ['sdks'], { runner });
  expectCases(project.folder, ['sdks'], command, { ...project.options, env });
});
