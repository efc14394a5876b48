import { expectCases, write, writeCases } from '../lifecycle/cases.js';
import { createProject } from './project.js';

/** Declares a test for each runner, which runs the cases of this name in a project with `packages`. */
export function testUnderBothRunners(title, name, packages) {
  let project;

  beforeAll(() => {
    const runners = ['vitest@4', 'jest@30', '@jest/globals@30'];
    project = createProject(name, { node: 22, type: 'module', packages: [...runners, ...packages] });
    write(project.folder, {
      'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
      'jest.config.json': { setupFiles: ['nearmiss/jest'], transform: {} },
    });
  });

  test.each([
    ['vitest', ['vitest', 'run', '--reporter=json'], {}],
    ['jest', ['jest', '--json'], { NODE_OPTIONS: '--experimental-vm-modules' }],
  ])(`${title} under %s`, (runner, command, env) => {
    writeCases(project.folder, [name], { runner });
    expectCases(project.folder, [name], command, { ...project.options, env });
  });
}
