import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import net from 'node:net';
import { dirname } from 'node:path';
import { createServer } from 'nearmiss';
import { inChild, programOf, start } from '../support/children.js';
import { API, messageOf } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

// Not imported, because Vitest would rename it inside the functions that run in a child.
const { once } = process.getBuiltinModule('node:events');

const CLOSED =
  'got no reply from nearmiss, because the server that made the env of this process has closed. Its test file has ended, or close() was called. Wait for the process, or stop it, before that.';

const settingsOf = (env) => JSON.parse(Buffer.from(env.NEARMISS_LINK, 'base64url'));
const withSettings = (env, changes) => ({
  ...env,
  NEARMISS_LINK: Buffer.from(JSON.stringify({ ...settingsOf(env), ...changes })).toString('base64url'),
});
const block = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
const tryOnce = (url) => attempt(get(url));

let api;
let remote;
beforeAll(async () => {
  remote = await startRemote();
});
beforeEach(() => {
  api = createServer();
});
afterEach(async () => {
  await api.close();
  expect(await remote.connections()).toBe(0);
});
afterAll(() => remote.stop());

describe('spawnSync', () => {
  const runSync = (env, ...program) =>
    JSON.parse(spawnSync(process.execPath, ['-e', programOf(...program)], { env }).stdout);

  test('fails the request at once, and the test too', async () => {
    const env = withSettings(await api.get('*').env(), { deadline: 0 });
    const message = `GET ${remote.url}/me got no reply from nearmiss, because the test waits for this child process in spawnSync, execSync or execFileSync, and cannot run its mocks meanwhile. Use spawn, exec or execa, and await the result.`;
    expect(runSync(env, tryOnce, `${remote.url}/me`)).toEqual({ name: 'UsageError', message });
    expect(messageOf(api.verify)).toBe(message);
  });

  test('is fine for a child that needs no mock', async () => {
    const main = async () => {
      const app = require('node:http').createServer((_, response) => response.end('self'));
      await once(app.listen(0, '127.0.0.1'), 'listening');
      const { port } = app.address();
      const [database] = await once(require('node:net').connect(5432, '127.0.0.9'), 'error');
      return [database.code, await get(`http://127.0.0.1:${port}`, { agent: false }).finally(() => app.close())];
    };
    expect(runSync(await api.env(), main)).toEqual(['ECONNREFUSED', 'self']);
    api.verify();
  });

  test('does not let out a raw socket that a mock names', async () => {
    const main = (port) =>
      attempt(require('node:net').connect(port, '127.0.0.1').end('GET / HTTP/1.1\r\n\r\n').toArray());
    expect(runSync(await api.get(remote.url).env(), main, remote.port).message).toContain('in spawnSync');
    expect(messageOf(api.verify)).toContain('in spawnSync');
  });
});

describe('the deadline', () => {
  test('does not apply to a slow mock', async () => {
    const env = withSettings(await api.get('*', { delay: 1500, body: 'slow' }).env(), { deadline: 1000 });
    expect(await inChild(env, tryOnce, remote.url)).toBe('slow');
  });

  test('does not apply to a test that waits for another process', async () => {
    const { next, closed } = start(await api.get('*', 'served').env(), tryOnce, remote.url);
    spawnSync('sleep', ['1']);
    expect([await next(), (await closed).status]).toEqual(['served', 0]);
  });

  test.each(['first', 'later'])('ends a %s request to a process that stays silent', async (when) => {
    const env = withSettings(await api.get('*', 'served').env(), { deadline: 2000 });
    const doneFile = `${settingsOf(env).path}.done`;
    const main = async (url, when, doneFile) => {
      print(when === 'later' && (await get(url)));
      await once(process.stdin.resume(), 'end');
      return attempt(get(url)).finally(() => require('node:fs').writeFileSync(doneFile, ''));
    };
    const app = start(env, main, remote.url, when, doneFile);
    await app.next();
    app.child.stdin.destroy();
    for (let tries = 0; tries < 400 && !existsSync(doneFile); tries++) block(50);
    const message = `GET ${remote.url}/ got no reply from nearmiss, because the test's process has not run its event loop for 2 s. It may be waiting synchronously for this child process or worker, as execSync and Atomics.wait do. Wait with await instead.`;
    expect((await app.next()).message).toBe(message);
    await app.closed;
    await vi.waitFor(() => expect(messageOf(api.verify)).toBe(message));
  });
});

test('a closed server fails open requests and sockets, and later ones', async () => {
  const env = await api.get('/slow', { delay: Infinity }).websocket('/chat').env();
  const result = inChild(
    env,
    async (origin) => {
      const socket = new (require('ws'))(`${origin}/chat`);
      await once(socket, 'open');
      const [[code], open] = await Promise.all([once(socket, 'close'), attempt(get(`${origin}/slow`))]);
      await new Promise((resolve) => setTimeout(resolve, 50));
      return [code, open.message, (await attempt(text(`${origin}/later`))).cause.message];
    },
    remote.url,
  );
  await api.waitForCall('/slow', { timeout: 20_000 });
  await api.close();
  expect(await result).toEqual([
    1001,
    `GET ${remote.url}/slow got no complete reply from nearmiss, because its test has ended or its server has closed.`,
    `GET ${remote.url}/later ${CLOSED}`,
  ]);
  expect((await inChild(env, tryOnce, `${remote.url}/new`)).message).toBe(`GET ${remote.url}/new ${CLOSED}`);
  expect(existsSync(dirname(settingsOf(env).path))).toBe(false);
});

test('a child that is killed aborts its requests, and cuts its sockets', async () => {
  const app = start(
    await api.get('/slow', { delay: Infinity }).websocket('/chat').env(),
    async (origin) => {
      await once(new (require('ws'))(`${origin}/chat`), 'open');
      require('node:http').request(`${origin}/stray`, { method: 'POST' }).write('start');
      await get(`${origin}/slow`);
    },
    remote.url,
  );
  await api.waitForCall('/slow', { timeout: 20_000 });
  const socket = await api.waitForSocket();
  await app.stop();
  expect((await socket.closed).code).toBe(1006);
  await api.flush();
  expect(api.lastCall({ path: '/slow', aborted: true }).error.message).toBe(
    'The child process or worker ended before it had the whole response.',
  );
  expect(messageOf(api.verify)).toContain(`POST ${remote.url}/stray`);
});

test('a request is recorded although the child exits as soon as it is sent', async () => {
  const main = (url) =>
    void require('node:http')
      .request(url, { method: 'POST' })
      .end('bye', () => process.exit());
  await start(await api.env(), main, `${remote.url}/telemetry`).closed;
  expect(api.calls()).toMatchObject([{ path: '/telemetry', body: 'bye', matched: false }]);
});

test('only a process with the whole env can use the link', async () => {
  const env = await api.get('*').env();
  const { path } = settingsOf(env);
  expect(statSync(dirname(path)).mode & 0o777).toBe(0o700);
  for (const bytes of ['GET / HTTP/1.1\r\n'.repeat(100), '\0\0\0\x01\0\0\0\0{', '\0\0\0\x04\0\0\0\0null'])
    await once(
      net
        .connect(path, function () {
          this.write(bytes);
        })
        .resume(),
      'close',
    );
  expect((await inChild(withSettings(env, { token: 'other' }), tryOnce, remote.url)).message).toContain(CLOSED);
  expect((await inChild({ NODE_OPTIONS: env.NODE_OPTIONS }, tryOnce, remote.url)).message).toBe(
    `GET ${remote.url}/ got no reply from nearmiss, because this process has the NODE_OPTIONS of server.env(), but not its NEARMISS_LINK. Pass on the whole env.`,
  );
  expect(api.calls()).toEqual([]);
});

test('what a reply function throws fails the request and the test', async () => {
  api.get('*', () => {
    throw new Error('Typo');
  });
  expect((await inChild(await api.env(), tryOnce, API)).message).toBe('Typo');
  expect(messageOf(api.verify)).toBe('Typo');
});

test.runIf(process.allowedNodeEnvironmentFlags.has('--allow-net'))('--permission needs --allow-net', async () => {
  const env = await api.get('*', 'served').env();
  const under = (flags) => ({
    ...env,
    NODE_OPTIONS: `${env.NODE_OPTIONS} --no-warnings --permission --allow-fs-read=* ${flags}`,
  });
  expect((await inChild(under(''), tryOnce, remote.url)).message).toBe(
    `GET ${remote.url}/ got no reply from nearmiss, because this process runs under --permission, which forbids its connection to the test. Add --allow-net.`,
  );
  expect(await inChild(under('--allow-net'), tryOnce, remote.url)).toBe('served');
});
