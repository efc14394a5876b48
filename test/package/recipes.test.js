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
const UNAWAITED = "void get('https://a.test/unawaited').on('error', () => {})";

test.each([
  {
    command: ['node', '--test', '--test-reporter=tap', 'node.test.js'],
    added: `test('stray', () => ${STRAY});
      test('unawaited', () => ${UNAWAITED});
      test('parent', async (t) => { await ${STRAY}; await t.test('subtest', () => server.get('/a')); });
      test('later', () => server.get('/a'));`,
    summary: /# pass 3\n# fail 3/,
  },
  {
    command: ['mocha', '--timeout=60000', 'mocha.spec.js'],
    added: `it('stray', withServer(() => ${STRAY}));
      it('unawaited', withServer(() => ${UNAWAITED}));
      it('later', withServer((server) => server.get('/a')));`,
    summary: /2 passing.*\n *2 failing/,
  },
])('$command.0: a swallowed stray request fails its own test, and later tests run', ({ command, added, summary }) => {
  const file = command.at(-1);
  const recipe = readFileSync(join(project.folder, file), 'utf8');
  write(project.folder, { [file]: `import { get } from 'node:https';\n${recipe}${added}` });
  const { status, output } = run(project.folder, command, project.options);
  expect(output).toMatch(summary);
  expect(output).toMatch(/1 request matched no mock.*GET https:\/\/a\.test\/stray/s);
  expect(status).toBeGreaterThan(0);
});

test('a unary gRPC call', () => {
  const command = ['vitest', 'run', '--testTimeout=60000', 'grpc'];
  expect(succeed(project.folder, command, project.options)).toMatch(/Tests +1 passed/);
});
