import { execa, execaSync } from 'execa';
import { server } from 'nearmiss';
import { afterAll, beforeAll, describe, expect, test } from './runner.js';

const SLOW = 60_000;
const ME = 'https://127.0.0.9:4010/me';
const cli = async () => execa('node', ['cli.mjs'], { env: await server.env() });

test(
  'a CLI',
  async () => {
    server.get(ME, { body: { name: 'Ada' } });
    expect((await cli()).stdout).toBe('Ada');
    expect(server).toHaveBeenCalledWithRequest('GET /me');
  },
  SLOW,
);

test(
  'a CLI in TypeScript, through npx and tsx',
  async () => {
    server.get(ME, { body: { name: 'Ada' } });
    expect((await execa('npx', ['tsx', 'cli.mts'], { env: await server.env() })).stdout).toBe('Ada');
  },
  SLOW,
);

test(
  'a CLI that swallows the error of a stray request => matched no mock & GET https://127.0.0.9:4010/me',
  async () => {
    expect((await cli()).stdout).toBe('offline');
  },
  SLOW,
);

test(
  'a CLI that is run synchronously => in spawnSync, execSync or execFileSync',
  async () => {
    server.get(ME, { body: { name: 'Ada' } });
    expect(execaSync('node', ['cli.mjs'], { env: await server.env() }).stdout).toBe('offline');
  },
  SLOW,
);

describe('a production build of a Next app', () => {
  const url = 'http://127.0.0.1:39217';
  let app;

  beforeAll(async () => {
    const next = ['node_modules/next/dist/bin/next', 'start', '-H', '127.0.0.1', '-p', new URL(url).port];
    app = execa('node', next, { env: await server.env(), reject: false });
    await new Promise((resolve) => app.stdout.on('data', (text) => /Ready/.test(text) && resolve()));
  }, SLOW);
  afterAll(async () => {
    app.kill('SIGKILL');
    await app;
  });

  test.each(['Tea', 'Coffee'])(
    'renders %s from the mock of the running test',
    async (product) => {
      server.get('https://127.0.0.9:4010/products', { body: [product] });
      expect(await (await fetch(`${url}/live`)).text()).toContain(`<h1>${product}</h1>`);
      expect(server.calls()).toHaveLength(1);
    },
    SLOW,
  );
});

describe('concurrent tests', () => {
  for (const name of ['Ada', 'Grace'])
    test.concurrent(
      name,
      async () => {
        server.get(ME, { body: { name } });
        expect((await cli()).stdout).toBe(name);
        expect(server.calls()).toHaveLength(1);
      },
      SLOW,
    );
});
