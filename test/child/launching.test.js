import { exec, fork } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { inspect, promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { createServer, server } from 'nearmiss';
import { stage } from '../../scripts/stage.mjs';
import { succeed, write } from '../lifecycle/cases.js';
import { inChild, start } from '../support/children.js';
import { API, messageOf, rejection } from '../support/helpers.js';

// Not imported, because Vitest would rename it inside the functions that run in a child.
const { once } = process.getBuiltinModule('node:events');

const REQUEST = `fetch('${API}/me').then((response) => response.text())`;
let cwd;

beforeAll(() => {
  cwd = stage('child with a "space"');
  write(cwd, {
    'package.json': { name: 'cli', scripts: { start: 'node cli.mjs' } },
    'rc/package.json': { scripts: { start: 'node ../cli.mjs && node -p process.title' } },
    'rc/.npmrc': 'node-options=--title=mine',
    'cli.mjs': `console.log(await ${REQUEST});`,
    'forked.cjs': `${REQUEST}.then((text) => process.send(text, () => process.disconnect()));`,
    'worker.mjs': `import { parentPort } from 'node:worker_threads'; parentPort.postMessage(await ${REQUEST});`,
    'early.cjs': `require('node:http').get('${API}/me').on('response', (response) => response.pipe(process.stdout));`,
  });
});
beforeEach(() => void server.get(`${API}/me`, 'Ada'));
afterEach(() => void vi.unstubAllEnvs());

test.each(['sh -c "node cli.mjs"', 'npm run --silent start'])('%s', async (command) => {
  expect(await promisify(exec)(command, { cwd, env: await server.env() })).toEqual({ stdout: 'Ada\n', stderr: '' });
  expect(server.calls()).toHaveLength(1);
});

test('fork, and a Worker with the env option', async () => {
  const options = { env: await server.env(), execArgv: [] };
  const children = [fork(join(cwd, 'forked.cjs'), options), new Worker(join(cwd, 'worker.mjs'), options)];
  const exits = children.map((child) => once(child, 'exit'));
  expect(await Promise.all(children.map(async (child) => (await once(child, 'message'))[0]))).toEqual(['Ada', 'Ada']);
  expect((await Promise.all(exits)).map(([status]) => status)).toEqual([0, 0]);
});

test("a child's own children and workers, also one that it waits for synchronously", async () => {
  const results = await inChild(
    await server.env(),
    async (cwd) => {
      const { Worker } = require('node:worker_threads');
      const workers = [undefined, { execArgv: [] }].map((options) => new Worker(`${cwd}/worker.mjs`, options));
      const messages = await Promise.all(workers.map((worker) => once(worker, 'message')));
      return [...messages.flat(), String(require('node:child_process').execSync('node cli.mjs', { cwd }))];
    },
    cwd,
  );
  expect(results).toEqual(['Ada', 'Ada', 'Ada\n']);
});

test("the user's NODE_OPTIONS are kept, and a request of their preload is mocked", async () => {
  vi.stubEnv('NODE_OPTIONS', '--require ./early.cjs --title=mine');
  const env = await server.env();
  expect((await promisify(exec)('node -e "console.log(process.title)"', { cwd, env })).stdout).toBe('mine\nAda');
});

describe('NODE_OPTIONS that is replaced gets the preload back', () => {
  test('by node-options in an .npmrc', async () => {
    const env = { ...(await server.env()), npm_config_local_prefix: undefined };
    expect((await promisify(exec)('npm run --silent start', { cwd: join(cwd, 'rc'), env })).stdout).toBe('Ada\nmine\n');
  });

  test('by the test, and by a child that waits synchronously', async () => {
    const main = (cwd) => {
      const env = { ...process.env, NODE_OPTIONS: '--title=inner' };
      const output = require('node:child_process').execSync('node cli.mjs && node -p process.title', { cwd, env });
      return [process.title, String(output)];
    };
    const env = { ...(await server.env()), NODE_OPTIONS: '--title=outer' };
    expect(await inChild(env, main, cwd)).toEqual(['outer', 'Ada\ninner\n']);
  });

  test('but not in an env that has no link', async () => {
    const main = () => String(require('node:child_process').execFileSync('/usr/bin/env', { env: { A: '1' } }));
    expect(await inChild(await server.env(), main)).toBe('A=1\n');
  });
});

describe('the promise of env()', () => {
  test.each([
    ['spread', (env) => ({ ...process.env, ...env })],
    ['given to a process', (env) => exec('true', { env })],
    ['given to a worker', (env) => new Worker('', { eval: true, env })],
  ])('throws and fails the test if it is %s', async (_, use) => {
    const message =
      'env() returns a promise, which was used as the env itself. Await it: { env: await server.env() }, or { ...(await server.env()) }.';
    const api = createServer();
    const promise = api.env();
    expect([messageOf(() => use(promise)), messageOf(api.verify)]).toEqual([message, message]);
    await promise;
    await api.close();
  });

  test('can be printed and asserted on', async () => {
    const promise = server.env();
    expect(inspect(promise)).toContain('Promise');
    expect(promise).toMatchInlineSnapshot('{}');
    await expect(promise).resolves.toHaveProperty('NEARMISS_LINK');
  });
});

test('env() copies process.env, changes nothing, and can be called again', async () => {
  vi.stubEnv('MINE', 'yes');
  const before = { ...process.env };
  const env = await server.env();
  expect([env.MINE, { ...process.env }]).toEqual(['yes', before]);
  vi.stubEnv('NODE_OPTIONS', env.NODE_OPTIONS);
  expect(await server.env()).toEqual(env);
  expect(() => server.env({ MINE: 'no' })).toThrow(
    "env() takes no arguments, but got 1. To add variables, write { ...(await server.env()), PORT: '3000' }.",
  );
});

test("Yarn's Plug'n'Play runtime stays ahead of the preload", async () => {
  vi.stubEnv('NODE_OPTIONS', '--no-warnings --require "/my app/.pnp.cjs"');
  expect((await server.env()).NODE_OPTIONS).toMatch(/^--require "\/my app\/.pnp.cjs" --require ".*" --no-warnings$/);
});

test('the path to the package may have spaces and quotes', () => {
  write(cwd, {
    'parent.mjs': `import { spawn } from 'node:child_process';
      import { createServer } from 'nearmiss';
      spawn('node', ['cli.mjs'], { env: await createServer().get('/me', 'Ada').env(), stdio: 'inherit' });`,
    'tmp/.keep': '',
  });
  expect(succeed(cwd, ['node', 'parent.mjs'], { env: { TMPDIR: 'tmp' } })).toBe('Ada\n');
  expect(readdirSync(join(cwd, 'tmp'))).toEqual(['.keep']);
});

test('a temporary folder may be too long for a socket, but must exist', async () => {
  vi.stubEnv('TMPDIR', '/no/such/folder');
  expect((await rejection(createServer().env())).message).toMatch(
    /^env\(\) needs a temporary folder.*ENOENT.*Set TMPDIR/,
  );
  vi.stubEnv('TMPDIR', mkdirSync(join(cwd, 'a'.repeat(120)), { recursive: true }));
  const api = createServer().get('/me', 'Grace');
  expect(await inChild(await api.env(), (url) => get(url), `${API}/me`)).toBe('Grace');
  await api.close();
});

test('a child that makes no request loads only the preload, and prints nothing', async () => {
  const loaded = await inChild(await server.env(), () => Object.keys(require.cache));
  expect(loaded).toEqual([expect.stringMatching(/preload\.cjs$/)]);
});

test('a child that uses nearmiss itself has its own mocks for as long as it intercepts', async () => {
  const results = await inChild(
    await server.env(),
    async (url, cwd) => {
      const both = async () => [await text(url), await get(url)];
      const before = await both();
      const api = require('nearmiss').createServer().get('/me', 'own').intercept();
      const during = await both();
      const exec = require('node:util').promisify(require('node:child_process').exec);
      const { stdout } = await exec('node cli.mjs', { cwd, env: await api.env() });
      await api.close();
      return [before, during, stdout, await both()];
    },
    `${API}/me`,
    cwd,
  );
  expect(results).toEqual([['Ada', 'Ada'], ['own', 'own'], 'own\n', ['Ada', 'Ada']]);
  expect(server.calls()).toHaveLength(4);
});

describe('ports', () => {
  const serve = async (url, port) => {
    const app = require('node:http').createServer(async (request, response) =>
      response.end(request.url === '/self' ? 'self' : `Hello, ${await text(url)}`),
    );
    await once(app.listen(port, '127.0.0.1'), 'listening');
    const origin = `http://127.0.0.1:${app.address().port}`;
    return [origin, await get(`${origin}/self`)];
  };

  test("a child's port is the test's own, for its siblings too, until the child ends", async () => {
    const api = createServer().get(`${API}/me`, 'Ada');
    const app = start(await api.env(), serve, `${API}/me`, 0);
    const [origin, self] = await app.next();
    const sibling = await inChild(await server.env(), (url) => get(url), origin);
    expect([self, await (await fetch(origin)).text(), sibling]).toEqual(['self', 'Hello, Ada', 'Hello, Ada']);
    expect([api.calls().length, server.calls().length]).toEqual([2, 0]);
    await app.stop();
    await vi.waitFor(async () => expect((await rejection(api.fetch(origin))).name).toBe('UnmatchedRequestError'));
    await api.close();
  });

  test('a test may poll the port of a cluster before it is open', async () => {
    const probe = http.createServer();
    await once(probe.listen(0), 'listening');
    const { port } = probe.address();
    await once(probe.close(), 'close');
    write(cwd, {
      'cluster.cjs': `const cluster = require('node:cluster');
        if (cluster.isPrimary) cluster.fork();
        else require('node:http').createServer(async (_, response) => response.end(await ${REQUEST})).listen(${port});`,
    });
    const child = fork(join(cwd, 'cluster.cjs'), { env: await server.env(), execArgv: [] });
    const response = await vi.waitFor(() => fetch(`http://localhost:${port}`), 20_000);
    expect(await response.text()).toBe('Ada');
    child.kill();
    await once(child, 'exit');
  });

  test("a child reaches the test's servers and the port of listen()", async () => {
    const [byPort, byPath] = [0, 1].map(() => http.createServer((_, response) => response.end('own')));
    const socketPath = `/tmp/nearmiss-test-${process.pid}`;
    await Promise.all([once(byPort.listen(0, '127.0.0.1'), 'listening'), once(byPath.listen(socketPath), 'listening')]);
    const own = `http://127.0.0.1:${byPort.address().port}`;
    server.get('/ping', 'pong').once(own, 'mocked');
    const app = start(
      await server.env(),
      async (own, port, socketPath) => {
        print([await text(own), await text(`${port}/ping`), await get('http://localhost/', { socketPath })]);
        await once(process.stdin.resume(), 'end');
        return text(own);
      },
      own,
      await server.listen(),
      socketPath,
    );
    expect(await app.next()).toEqual(['mocked', 'pong', 'own']);
    server.resetMocks();
    app.child.stdin.end();
    expect(await app.next()).toBe('own');
    expect(server.calls().map(({ path }) => path)).toEqual(['/', '/ping']);
    await app.closed;
    for (const each of [byPort, byPath]) each.close();
  });
});
