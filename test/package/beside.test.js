import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { caseSource, expectCases, run, write, writeCases } from '../lifecycle/cases.js';
import { startRemote } from '../support/remote.js';
import { otherMocks } from './other-mocks.js';
import { createProject } from './project.js';

const RUNNERS = {
  vitest: { command: ['vitest', 'run', '--reporter=json'], phases: 14 },
  // In one process, so that each file meets what the mock of the one before has left on Node's modules.
  jest: { command: ['jest', '--json', '--runInBand'], phases: 7, env: { NODE_OPTIONS: '--experimental-vm-modules' } },
};

let project;
let remote;
let open;

beforeAll(async () => {
  const aliases = [
    'nock-13@npm:nock@13',
    'nock-14@npm:nock@14',
    'nock-15@npm:nock@15',
    'msw-2@npm:msw@2',
    'msw-2.0@npm:msw@2.0',
    'msw-2.3@npm:msw@2.3',
  ];
  const runners = ['vitest@4', 'jest@30', '@jest/globals@30', 'jest-environment-jsdom@30'];
  const packages = [
    ...aliases,
    ...runners,
    'msw@3',
    'graphql@16',
    'undici@7',
    'axios',
    'axios-mock-adapter',
    'jest-fetch-mock',
  ];
  project = createProject('beside', { node: 22, type: 'module', packages });
  [remote, open] = await Promise.all([startRemote(), startRemote()]);
});
afterAll(() => Promise.all([remote.stop(), open.stop()]));

function configure(setupFiles = { vitest: ['nearmiss/vitest'], jest: ['nearmiss/jest'] }) {
  write(project.folder, {
    'vitest.config.mjs': `export default ${JSON.stringify({ test: { dir: 'cases', setupFiles: setupFiles.vitest } })};`,
    'jest.config.json': {
      roots: ['cases'],
      setupFiles: setupFiles.jest,
      transform: {},
      testEnvironmentOptions: { customExportConditions: ['node'] },
    },
  });
}

describe.each(Object.entries(RUNNERS))('under %s', (runner, { command, phases, env }) => {
  /** Runs a case beside each other mock, in Node and in jsdom. Gives the number of files. */
  function expectBesideEach(name, options) {
    const { folder } = project;
    const files = Object.keys(otherMocks).flatMap((mock) =>
      ['node', 'jsdom'].map((environment) => [
        `cases/${name}.${mock}.${environment}.test.js`,
        `/** @${runner}-environment ${environment} */\n${caseSource(`${name}.js`).replace('./other.js', `./${mock}.js`)}`,
      ]),
    );
    writeCases(folder, [], { runner });
    write(folder, {
      ...Object.fromEntries([
        ...files,
        ...Object.entries(otherMocks).map(([mock, source]) => [`cases/${mock}.js`, source]),
      ]),
      'cases/clients.js': caseSource('clients.js'),
      outcomes: '',
    });
    configure();
    const variables = { ...env, REMOTE: remote.url, OPEN_REMOTE: open.url, OUTCOMES: join(folder, 'outcomes') };
    expectCases(
      folder,
      files.map(() => name),
      command,
      { ...project.options, ...options, env: variables },
    );
    return files.length;
  }

  test('the other mock answers first, and what it lets through comes to us', async () => {
    expectBesideEach('beside');
    expect(await remote.connections()).toBe(0);
  });

  test('no request of any client, in any phase, beside any mock, gets out', async () => {
    const files = expectBesideEach('escapes', { mayFailLate: true });
    const outcomes = readFileSync(join(project.folder, 'outcomes'), 'utf8').trim().split('\n');
    expect(outcomes.filter((line) => !line.endsWith('refused'))).toEqual([]);
    // Half of the files have five clients, and half have two.
    expect([outcomes.length, await remote.connections()]).toEqual([files * 3.5 * phases, 0]);
  });

  test.each(['msw-2.0', 'msw-2.3', 'msw-2', 'msw'])('the handlers of %s act as they do under it', (from) => {
    writeCases(project.folder, ['handlers'], { runner });
    write(project.folder, { 'cases/handlers.test.js': caseSource('handlers.js').replace("'msw'", `'${from}'`) });
    configure();
    expectCases(project.folder, ['handlers'], command, { ...project.options, env });
  });
});

test.each([
  ['after', ['nearmiss/jest', './cases/set-up.cjs']],
  ['before', ['./cases/set-up.cjs', 'nearmiss/jest']],
])('jest-fetch-mock, set up %s us, and axios-mock-adapter go on working', (_, jest) => {
  writeCases(project.folder, [], { runner: 'jest' });
  write(project.folder, {
    'cases/set-up.cjs': "require('jest-fetch-mock').enableMocks();",
    'cases/a.test.cjs': `const { server } = require('nearmiss');
      const axios = require('axios');
      test('fetch', async () => {
        fetchMock.mockResponseOnce('theirs');
        expect(await (await fetch('${remote.url}')).text()).toBe('theirs');
        expect(() => server.calls()).toThrow('Global fetch has been replaced by jest-fetch-mock');
      });
      test('axios', async () => {
        new (require('axios-mock-adapter'))(axios).onGet('/theirs').reply(200, 'theirs').onAny().passThrough();
        server.get('/ours', 'ours');
        expect([(await axios.get('/theirs')).data, (await axios.get('${remote.url}/ours')).data]).toEqual(['theirs', 'ours']);
      });`,
  });
  configure({ jest });
  expect(run(project.folder, ['jest'], project.options).output).toContain('2 passed, 2 total');
});
