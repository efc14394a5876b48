import { delimiter, dirname, join } from 'node:path';
import { ROOT, stage } from '../../scripts/stage.mjs';
import { startRemote } from '../support/remote.js';
import { COMMON_CASES, expectCases, run, write, writeCases } from './cases.js';

// The quick form of test/package: the same cases on the runners that are installed here, with no download.

const folder = stage('runners');
const env = { PATH: [dirname(process.execPath), join(ROOT, 'node_modules/.bin'), process.env.PATH].join(delimiter) };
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
