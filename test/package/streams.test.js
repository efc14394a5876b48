import { expectCases, write, writeCases } from '../lifecycle/cases.js';
import { createProject } from './project.js';

let project;

beforeAll(() => {
  const runners = ['vitest@4', 'jest@30', '@jest/globals@30', 'jest-environment-jsdom@30', 'jsdom@26'];
  const react = ['react@19', 'react-dom@19', '@testing-library/react@16', '@testing-library/dom@10'];
  const packages = [...runners, ...react, 'msw@3', 'graphql@16', 'graphql-ws@6'];
  project = createProject('streams', { node: 22, packages });
  write(project.folder, {
    'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
    'jest.config.json': { setupFiles: ['nearmiss/jest'], transform: {} },
  });
});

test.each([
  ['vitest', ['vitest', 'run', '--reporter=json'], ['chat@jsdom', 'subscriptions']],
  ['jest', ['jest', '--json'], ['chat@jsdom']],
])('a React component that streams, under %s', (runner, command, names) => {
  writeCases(project.folder, names, { runner, commonjs: runner === 'jest' });
  expectCases(project.folder, names, command, project.options);
});
