import { run, succeed, write } from '../lifecycle/cases.js';
import { createProject } from './project.js';

const IMPORTS = { assert: 'node:assert', nock: 'nock', axios: 'axios', got: 'got', '{ Octokit }': '@octokit/core' };

const SUITE = `
const API = 'http://127.0.0.9:4010';
describe('a suite for nock', () => {
  beforeEach(() => nock.disableNetConnect());
  afterEach(() => nock.cleanAll());
  it('axios', async () => {
    const scope = nock(API).post('/orders', { qty: 2 }).reply(201, (path, body) => ({ path, ...body }));
    const { data } = await axios.post(API + '/orders', { qty: 2 }, { proxy: false });
    assert.deepEqual(data, { path: '/orders', qty: 2 });
    scope.done();
  });
  it('got', async () => {
    nock(API).get('/a').query({ page: 2 }).twice().delay(5).reply(200, 'a');
    assert.equal((await got(API + '/a?page=2')).body, 'a');
    assert.deepEqual(nock.pendingMocks(), ['GET ' + API + '/a']);
  });
  it('fetch, from a fixture', async () => {
    nock.back.fixtures = '.';
    const { context } = await nock.back('fixture.json');
    assert.deepEqual(await (await fetch(API + '/me')).json(), { id: 7 });
    context.assertScopesFinished();
  });
  it('Octokit', async () => {
    nock(API, { reqheaders: { authorization: 'token abc' } }).get('/user').reply(200, { login: 'ada' });
    assert.equal((await new Octokit({ auth: 'abc', baseUrl: API }).request('GET /user')).data.login, 'ada');
  });
  it('a miss', async () => {
    if (!process.env.MISS) return assert.ok(nock.isDone());
    nock(API).get('/users').reply();
    await fetch(API + '/user');
  });
});`;

const TEARDOWN = `
const nock = require('nock');
const stray = () => fetch('http://127.0.0.9:4010/stray').catch(() => {});
describe.each([[afterEach], [afterAll]])('a teardown', (hook) => {
  describe('first', () => {
    hook(() => nock.enableNetConnect());
    it('closes the network', () => nock.disableNetConnect());
  });
  it.failing('does not open it', stray);
});`;

const TYPED = `
const scope: nock.Scope = nock(new URL('https://a.test'), { reqheaders: { a: (value) => value.length > 0 } });
const interceptor: nock.Interceptor = scope.post(/a/, (body) => body.id === 7).query((query) => query.a === '1');
interceptor.reply(function (path, body) { return [200, body, { seen: this.req.headers.a + path }]; });
interceptor.reply(200, (path, _body, done) => done(null, path)).persist().on('replied', () => {});
interceptor.delay({ head: 1 }).reply(200, [1], ['a', (request) => request.path]);
const definitions: nock.Definition[] = nock.loadDefs('a.json');
nock.back('a.json', { before: ({ path }) => path }).then(({ context }) => context.scopes.concat(nock.define(definitions)));
// @ts-expect-error
interceptor.reply('200');`;

let project;
beforeAll(() => {
  const clients = ['axios@1', 'got@11', '@octokit/core@5', 'real-nock@npm:nock@14', 'nock-13@npm:nock@13'];
  const tools = ['vitest@4', 'jest@30', 'mocha@11', 'typescript@6', '@types/node@20'];
  project = createProject('nock', { node: 20, packages: [...clients, ...tools] });
  const header = (line) => Object.entries(IMPORTS).map(line).join('\n');
  write(project.folder, {
    'suite.test.mjs': header(([name, from]) => `import ${name} from '${from}';`) + SUITE,
    'suite.test.js': header(([name, from]) => `const ${name} = require('${from}');`) + SUITE,
    'teardown.test.js': TEARDOWN,
    'dependency.cjs': "require('real-nock')('http://127.0.0.9:4010').get('/').reply();",
    'beside.test.mjs': `import './dependency.cjs';\ntest('a miss', () => fetch('http://127.0.0.9:4010/typo').catch(() => {}));`,
    'fixture.json': [{ scope: 'http://127.0.0.9:4010', method: 'GET', path: '/me', response: { id: 7 } }],
    'vitest.config.mjs': `export default { test: { globals: true, setupFiles: ['nearmiss/vitest', 'nearmiss/compat/nock'], alias: { nock: 'nearmiss/compat/nock' } } };`,
    'jest.config.js': `module.exports = { setupFiles: ['nearmiss/jest'], moduleNameMapper: { '^nock$': 'nearmiss/compat/nock' } };`,
    'nock-alias/package.json': { name: 'nock', version: '14.0.0' },
    'nock-alias/index.js': "module.exports = require('nearmiss/compat/nock');",
  });
});

test.each([
  ['vitest run suite.test.mjs', /5 passed/],
  ['jest suite.test.js', /5 passed/],
  ['mocha suite.test.js suite.test.mjs', /10 passing/],
])('a suite for nock passes through an alias: %s', (line, summary) => {
  const { folder, options } = project;
  if (line.startsWith('mocha')) succeed(folder, ['npm', 'install', '--no-audit', '-D', './nock-alias'], options);
  expect(succeed(folder, line.split(' '), options)).toMatch(summary);
  const { output } = run(folder, line.split(' '), { ...options, env: { MISS: '1' } });
  expect(output).toMatch(/Closest mock: GET http:\/\/127.0.0.9:4010\/users, declared at suite.test.m?js:\d+/);
});

test('under Jest, enableNetConnect() in a teardown leaves stray requests failing', () => {
  expect(succeed(project.folder, ['jest', 'teardown.test.js'], project.options)).toMatch(/4 passed/);
});

test('a dependency that keeps the real nock fails the test, or warns without a setup file', () => {
  const { folder, options } = project;
  const message = 'The real nock is active beside nearmiss/compat/nock';
  expect(run(folder, ['vitest', 'run', 'beside.test.mjs'], options)).toEqual({
    status: 1,
    output: expect.stringContaining(message),
  });
  const script = "require('./dependency.cjs'); require('nearmiss/compat/nock')('http://a.test')";
  expect(succeed(folder, ['node', '-e', script], options)).toContain(message);
});

test("code that compiles against nock's types compiles against ours", () => {
  const files = ['real-nock', 'nock-13', 'nearmiss/compat/nock'].flatMap((from, at) => [
    [`types/${at}.mts`, `import nock, { type Scope } from '${from}';${TYPED}\nexport const named: Scope = scope;`],
    [`types/${at}.cts`, `import nock = require('${from}');${TYPED}`],
  ]);
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: 'nodenext', types: ['node'] };
  write(project.folder, { ...Object.fromEntries(files), 'types/tsconfig.json': { compilerOptions } });
  expect(succeed(project.folder, ['tsc', '-p', 'types'], project.options)).toBe('');
});
