import { join } from 'node:path';
import { stage } from '../../scripts/stage.mjs';
import { startRemote } from '../support/remote.js';
import { COMMON_CASES, expectCases, PATH, run, write, writeCases } from './cases.js';

// The quick form of test/package: the same cases on the runners that are installed here, with no download.

const folder = stage('runners');
const env = { PATH };
write(folder, { 'package.json': { name: 'cases' } });

const vitestConfig = (test) => write(folder, { 'vitest.config.mjs': `export default ${JSON.stringify({ test })};` });

test('Vitest', () => {
  const names = [...COMMON_CASES, 'dom@happy-dom', 'fixture', 'msw', 'sdks', 'vitest-features'];
  writeCases(folder, names, { runner: 'vitest' });
  vitestConfig({ setupFiles: ['./cases/early.cjs', 'nearmiss/vitest'], maxConcurrency: 200 });
  expectCases(folder, names, ['vitest', 'run', '--reporter=json'], { env });
});

test('Vitest, with the import in the test file alone', () => {
  writeCases(folder, ['fixture'], { runner: 'vitest' });
  vitestConfig({});
  expectCases(folder, ['fixture'], ['vitest', 'run', '--reporter=json'], { env });
});

test.each([
  ['a setup file', "import 'nearmiss/vitest';", ''],
  ['each test file', '', "import 'nearmiss/vitest';"],
])('Vitest with isolation off, where %s imports ours', (_, setup, header) => {
  const file = `${header} import { server } from 'nearmiss';
    server.get('/me', 201);
    test('mocked', async () => expect((await fetch('/me')).status).toBe(201));
    test('stray', () => fetch('/stray').catch(() => {}));`;
  writeCases(folder, [], { runner: 'vitest' });
  write(join(folder, 'cases'), { 'setup.js': setup, 'a.test.js': file, 'b.test.js': file, 'c.test.js': file });
  vitestConfig({ globals: true, setupFiles: ['./cases/setup.js'], isolate: false, fileParallelism: false });
  const { output } = run(folder, ['vitest', 'run'], { env });
  expect(output).toContain('3 failed | 3 passed');
  expect(output).not.toMatch(/Unhandled|no hooks/);
});

test('Vitest with isolation off and a runner that we cannot follow: a file that has no hooks says so', () => {
  const file =
    "import { server } from 'nearmiss'; import { test } from 'nearmiss/vitest'; test('a', () => server.get('/a'));";
  writeCases(folder, [], { runner: 'vitest' });
  write(join(folder, 'cases'), {
    'own-runner.js': `import { TestRunner } from 'vitest';
      export default class extends TestRunner {
        importFile(path) { return this.moduleRunner.import(path); }
        onBeforeRunSuite(suite) { return onBeforeRunSuite.call(this, suite); }
      }
      const { onBeforeRunSuite } = TestRunner.prototype;`,
    'a.test.js': file,
    'b.test.js': file,
  });
  vitestConfig({ runner: './cases/own-runner.js', isolate: false, fileParallelism: false });
  expect(run(folder, ['vitest', 'run'], { env }).output).toMatch(
    /^(?=.*has no hooks in this test file.*setupFiles)(?=.*1 failed \| 1 passed)/s,
  );
});

test('Vitest: a project that does not inherit the setup file is told how to', () => {
  writeCases(folder, [], { runner: 'vitest' });
  write(folder, { 'cases/a.test.js': "import { server } from 'nearmiss'; test('a', () => server.get('/a'));" });
  const runWith = (project) => {
    vitestConfig({
      setupFiles: ['nearmiss/vitest'],
      projects: [{ ...project, test: { name: 'unit', globals: true } }],
    });
    return run(folder, ['vitest', 'run'], { env });
  };
  expect(runWith({}).output).toContain(
    "UsageError: nearmiss has no setup file in this run. Add setupFiles: ['nearmiss/vitest'] to the test section of vitest.config, or setupFiles: ['nearmiss/jest'] to jest.config. If the config has projects, add it to each project. A Vitest project inherits it with extends: true. Outside these runners, use createServer().",
  );
  expect(runWith({ extends: true })).toMatchObject({ status: 0 });
});

describe('the wrong entry in setupFiles fails with the fix', () => {
  const FOR_JEST = "nearmiss/vitest is an ES module for Vitest. Under Jest, use setupFiles: ['nearmiss/jest'].";
  const FOR_VITEST =
    "nearmiss/jest is the setup file for Jest, but Vitest is running. Use setupFiles: ['nearmiss/vitest'].";
  const notSetupFile = (entry, runner) =>
    `'${entry}' is not a setup file, so no request would be intercepted. Use setupFiles: ['nearmiss/${runner}'].`;
  const ESM = { NODE_OPTIONS: '--experimental-vm-modules' };

  test.each(
    [
      ['jest', { setupFiles: ['nearmiss/vitest'] }, FOR_JEST],
      ['jest', { setupFiles: ['./cases/setup.mjs'] }, FOR_JEST, ESM],
      ['jest', { setupFiles: ['nearmiss'] }, notSetupFile('nearmiss', 'jest')],
      ['jest', { setupFilesAfterEnv: ['nearmiss/matchers'] }, notSetupFile('nearmiss/matchers', 'jest')],
      ['vitest', { setupFiles: ['nearmiss/jest'] }, FOR_VITEST],
      ['vitest', { setupFiles: ['nearmiss'] }, notSetupFile('nearmiss', 'vitest')],
    ].map(([runner, config, message, variables]) => ({ runner, config, message, variables })),
  )('$runner with $config', ({ runner, config, message, variables }) => {
    writeCases(folder, [], { runner });
    write(folder, {
      'jest.config.json': config,
      'cases/setup.mjs': "import 'nearmiss/vitest';",
      'cases/a.test.js': "test('a', () => expect(1).toBe(1));",
    });
    vitestConfig({ ...config, globals: true });
    expect(run(folder, runner === 'jest' ? ['jest'] : ['vitest', 'run'], { env: { ...env, ...variables } })).toEqual({
      status: 1,
      output: expect.stringContaining(message),
    });
  });
});

test('Vitest with isolation off: a passthrough is sent after an earlier file has deleted fetch', async () => {
  const remote = await startRemote();
  onTestFinished(remote.stop);
  const file = `import { server } from 'nearmiss';
    test('passes', async () => {
      server.passthrough('/real');
      expect(await (await fetch('${remote.url}/real')).json()).toMatchObject({ real: true });
      delete globalThis.fetch;
    });`;
  writeCases(folder, [], { runner: 'vitest' });
  write(join(folder, 'cases'), { 'a.test.js': file, 'b.test.js': file });
  vitestConfig({ globals: true, setupFiles: ['nearmiss/vitest'], isolate: false, fileParallelism: false });
  expect(run(folder, ['vitest', 'run'], { env }).output).toMatch(/Tests +2 passed/);
});

describe('a fetch that sends nothing is no other mock', () => {
  const INERT = 'async function fetch() { return {}; }';
  const JEST = ['jest', '--json'];
  const VITEST = ['vitest', 'run', '--reporter=json'];
  const POLYFILL = './cases/polyfill.cjs';

  test.each([
    ['a Jest environment', JEST, { testEnvironment: './cases/environment.cjs', setupFiles: ['nearmiss/jest'] }],
    ['a package, before us in Jest', JEST, { setupFiles: [POLYFILL, 'nearmiss/jest'] }],
    ['a package, after us in Jest', JEST, { setupFiles: ['nearmiss/jest', POLYFILL] }],
    ['a Vitest environment', VITEST, { environment: './cases/environment.mjs', setupFiles: ['nearmiss/vitest'] }],
    ['a package, before us in Vitest', VITEST, { setupFiles: [POLYFILL, 'nearmiss/vitest'] }],
    ['a package, after us in Vitest', VITEST, { setupFiles: ['nearmiss/vitest', POLYFILL] }],
  ])('if it comes from %s', (_, command, config) => {
    writeCases(folder, ['polyfill'], { runner: command[0], commonjs: command === JEST });
    write(folder, {
      'node_modules/inert/index.js': `exports.fetch = ${INERT};`,
      [POLYFILL]: "globalThis.fetch = require('inert').fetch;",
      'cases/environment.cjs': `module.exports = class extends require('jest-environment-node').default {
        async setup() { await super.setup(); this.global.fetch = ${INERT}; }
      };`,
      'cases/environment.mjs': `export default {
        name: 'inert', viteEnvironment: 'ssr', setup(global) { global.fetch = ${INERT}; return { teardown() {} }; },
      };`,
      'jest.config.json': config,
    });
    vitestConfig(config);
    expectCases(folder, ['polyfill'], command, { env });
  });
});

test("Jest: a plain stub of an earlier setup file still answers, and is called for the test's requests alone", () => {
  writeCases(folder, [], { runner: 'jest' });
  write(folder, {
    'jest.config.json': { setupFiles: ['./cases/stub.cjs', 'nearmiss/jest'] },
    'cases/stub.cjs': "const replies = ['first']; globalThis.fetch = async () => new Response(replies.shift());",
    'cases/a.test.js': "test('a', async () => expect(await (await fetch('/a')).text()).toBe('first'));",
  });
  expect(run(folder, ['jest'], { env })).toMatchObject({ status: 0 });
});

test('Jest', () => {
  const names = [...COMMON_CASES, 'styles', 'concurrent-styles'];
  writeCases(folder, names, { runner: 'jest', commonjs: true });
  write(folder, { 'jest.config.json': { setupFiles: ['./cases/early.cjs', 'nearmiss/jest'], maxConcurrency: 200 } });
  expectCases(folder, names, ['jest', '--json'], { env });
});

test("a stray request in the teardown of a worker's fixture stays in and is told of, and a passthrough holds", async () => {
  const remote = await startRemote();
  onTestFinished(remote.stop);
  vitestConfig({ setupFiles: ['nearmiss/vitest'] });
  for (const [path, isTold, connections] of [
    ['/stray', true, 0],
    ['/allowed', false, 1],
  ]) {
    writeCases(folder, [], { runner: 'vitest' });
    write(folder, {
      'cases/a.test.js': `import { server } from 'nearmiss'; import { test } from 'vitest';
        server.passthrough('/allowed');
        const db = [async ({}, use) => { await use(1); await fetch('${remote.url}${path}').catch(() => {}); }, { scope: 'worker' }];
        test.extend({ db })('a', ({ db, expect }) => expect(db).toBe(1));`,
    });
    expect([
      run(folder, ['vitest', 'run'], { env }).output.includes(`${path} was not sent`),
      await remote.connections(),
    ]).toEqual([isTold, connections]);
  }
});

test.each([
  [
    'automock',
    { automock: true },
    "test('a', async () => expect((await server.get('/a', 201).fetch('/a')).status).toBe(201));",
  ],
  [
    'a file that is retried as a whole',
    {},
    `jest.retryTimes(1, { entireDescribe: true });
    server.get('/a', 201);
    let tries = 0;
    test('a', async () => expect([(await fetch('/a')).status, ++tries]).toEqual([201, 2]));`,
  ],
])('Jest: %s', (_, config, source) => {
  writeCases(folder, [], { runner: 'jest' });
  write(folder, {
    'jest.config.json': { setupFiles: ['nearmiss/jest'], ...config },
    'cases/a.test.js': `const { server } = require('nearmiss');\n${source}`,
  });
  expect(run(folder, ['jest'], { env })).toMatchObject({ status: 0 });
});

test("Jest: what a file's top level sends after the file stays in", async () => {
  const remote = await startRemote();
  onTestFinished(remote.stop);
  writeCases(folder, [], { runner: 'jest' });
  write(folder, {
    'jest.config.json': { setupFiles: ['nearmiss/jest'], globalTeardown: './cases/teardown.js' },
    'cases/teardown.js': "module.exports = async () => void require('node:http').globalAgent.emit('torn down');",
    'cases/a.test.js': `const http = require('node:http');
      require('node:util').promisify(http.globalAgent.once.bind(http.globalAgent, 'torn down'))().then(() => http.get('${remote.url}').on('error', () => {}));
      test('a', () => expect(1).toBe(1));`,
  });
  expect(run(folder, ['jest', '--runInBand'], { env }).output).toContain('was not sent. The test file has ended.');
  expect(await remote.connections()).toBe(0);
});

test('jest --detectOpenHandles reports nothing after mocked requests, answered or not', () => {
  writeCases(folder, [], { runner: 'jest' });
  write(folder, {
    'jest.config.json': { setupFiles: ['nearmiss/jest'] },
    'cases/a.test.js': `const { server } = require('nearmiss');
      const url = 'http://127.0.0.9:4010';
      test('mocked', async () => {
        server.get('/', 'a').get('/never', { delay: Infinity });
        for (const scheme of ['http', 'https'])
          await new Promise((resolve) => require(scheme).get(url.replace('http', scheme), (response) => response.resume().on('end', resolve)));
        await (await require('undici').request(url)).body.text();
        const session = require('node:http2').connect(url);
        await session.request().toArray();
        session.close();
        require('node:http').get(url + '/never');
        await server.waitForCall('/never');
      });`,
  });
  const { status, output } = run(folder, ['jest', '--detectOpenHandles'], { env });
  expect(output).not.toContain('open handle');
  expect(status).toBe(0);
});

test('the default reporters print the snapshot of unmatched calls, with a code frame', () => {
  for (const [runner, command] of [
    ['vitest', ['vitest', 'run']],
    ['jest', ['jest']],
  ]) {
    writeCases(folder, ['trust'], { runner, commonjs: runner === 'jest' });
    vitestConfig({ setupFiles: ['nearmiss/vitest'] });
    const { status, output } = run(folder, [...command, '-t', 'swallowed =>'], { env });
    expect(status).toBe(1);
    expect(output).toMatch(
      /1 request matched no mock\.\n\n *Call 1: GET \S+api_key=<masked>\n *Closest mock: GET \/users, declared at cases\/trust\.test\.js:\d+\n/,
    );
    expect(output).toMatch(/\d+ ?\| .*fetch\(.*\n.*\^/);
  }
});

test('a setup file of the user declares for every file, and no reporter prints credentials', () => {
  writeCases(folder, [], { runner: 'vitest' });
  write(folder, {
    'cases/setup.js':
      "import { configure, server } from 'nearmiss'; configure({ baseUrl: 'http://127.0.0.9' }); server.get('/me', 201);",
    'cases/a.test.js': `test('mocked', async () => expect((await fetch('/me')).status).toBe(201));
      const headers = { authorization: ['hu', 'sh'].join('') };
      test('stray', () => fetch('/other', { headers }));`,
  });
  vitestConfig({ globals: true, setupFiles: ['nearmiss/vitest', './cases/setup.js'] });
  const { output } = run(folder, ['vitest', 'run', '--reporter=verbose'], { env });
  expect(output).toContain('1 failed | 1 passed');
  expect(output).not.toContain('hush');
});

test('Jest: a drop-in by alias, with no setup file, standing in for node-fetch', () => {
  writeCases(folder, [], { runner: 'jest' });
  write(folder, {
    'jest.config.json': {
      moduleNameMapper: { '^fetch-mock$': 'nearmiss/compat/fetch-mock-9', '^node-fetch$': 'node-fetch-2' },
    },
    'cases/a.test.js': `jest.mock('node-fetch', () => require('fetch-mock').sandbox());
      const fetch = require('node-fetch');
      test('answers', async () => {
        const response = await fetch.get('/a', { a: 1 })('/a');
        expect([response instanceof jest.requireActual('node-fetch').Response, await response.json()]).toEqual([true, { a: 1 }]);
      });`,
  });
  expect(run(folder, ['jest'], { env })).toMatchObject({ status: 0 });
});

test.each(['test', 'test.skip'])(
  "Jest: globalTeardown's own request is left alone, after a file with a %s",
  (declare) => {
    writeCases(folder, [], { runner: 'jest' });
    write(folder, {
      'jest.config.json': { setupFiles: ['nearmiss/jest'], globalTeardown: './cases/teardown.js' },
      'cases/teardown.js':
        "module.exports = () => fetch('http://127.0.0.9:4010').catch((error) => console.log(error.cause?.code));",
      'cases/a.test.js': `${declare}('a', () => expect(1).toBe(1));`,
    });
    const { output } = run(folder, ['jest', '--runInBand'], { env });
    expect(output).toContain('ECONNREFUSED');
    expect(output).not.toContain('Warning');
  },
);

test.each(['mjs', 'cjs'])('createServer under node:test, from a .%s file', (extension) => {
  const imports = [
    ['{ createServer, server }', 'nearmiss'],
    ['{ test }', 'node:test'],
    ['assert', 'node:assert'],
    ['http', 'node:http'],
    ['net', 'node:net'],
  ];
  const header = imports.map(([names, from]) =>
    extension === 'mjs' ? `import ${names} from '${from}';` : `const ${names} = require('${from}');`,
  );
  write(folder, {
    [`plain.${extension}`]: `${header.join('\n')}
      const globals = () => [fetch, http.request, net.Socket.prototype.connect, Object.hasOwn(http.ClientRequest.prototype, 'agent'), Object.defineProperty, Object.getOwnPropertySymbols(globalThis).filter((key) => /nearmiss/.test(key.description)), Headers, globalThis[Symbol.for('undici.globalDispatcher.1')].dispatch];
      test('intercepts, verifies and restores', async () => {
        assert.throws(() => server.get('/a'), /no setup file in this run. Add setupFiles: \\['nearmiss\\/vitest'\\]/);
        const before = globals();
        const api = createServer().get('/a', 201).get('/slow', { delay: 600000 });
        assert.deepStrictEqual(globals(), before);
        await api.intercept().listen();
        assert.equal((await fetch('http://127.0.0.9:4010/a')).status, 201);
        assert.equal((await new Promise((resolve) => http.get('http://127.0.0.9:4010/a', resolve))).resume().statusCode, 201);
        fetch('http://127.0.0.9:4010/slow');
        await assert.rejects(fetch('http://127.0.0.9:4010/b'), /Closest mock/);
        assert.throws(api.verify, /1 request matched no mock/);
        await api.close();
        assert.deepStrictEqual(globals(), before);
      });`,
  });
  expect(run(folder, ['node', '--test', '--test-reporter=tap', `plain.${extension}`])).toMatchObject({
    status: 0,
    output: expect.stringContaining('# pass 1'),
  });
});
