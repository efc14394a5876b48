import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, succeed, write } from '../lifecycle/cases.js';
import { installProject } from './project.js';

// docs/recipes.md quotes the files of this project.

let project;

beforeAll(() => {
  project = installProject('recipes');
});

const STRAY = "fetch('https://a.test/stray').catch(() => {})";

test.each([
  {
    command: ['node', '--test', '--test-reporter=tap', 'node.test.js'],
    added: `test('stray', () => ${STRAY}); test('later', () => server.get('/a'));`,
    summary: /# pass 2\n# fail 1/,
  },
  {
    command: ['mocha', '--timeout=60000', 'mocha.spec.js'],
    added: `it('stray', withServer(() => ${STRAY})); it('later', withServer((server) => server.get('/a')));`,
    summary: /2 passing.*\n *1 failing/,
  },
])('$command.0: a swallowed stray request fails its own test, and later tests run', ({ command, added, summary }) => {
  const file = command.at(-1);
  write(project.folder, { [file]: readFileSync(join(project.folder, file), 'utf8') + added });
  const { status, output } = run(project.folder, command, project.options);
  expect(output).toMatch(summary);
  expect(output).toMatch(/1 request matched no mock.*GET https:\/\/a\.test\/stray/s);
  expect(status).toBe(1);
});

test('a unary gRPC call', () => {
  const command = ['vitest', 'run', '--testTimeout=60000', 'grpc'];
  expect(succeed(project.folder, command, project.options)).toMatch(/Tests +1 passed/);
});
