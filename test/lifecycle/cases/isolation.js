import http from 'node:http';
import { configure, server } from 'nearmiss';
import {
  API,
  afterAll,
  afterEach,
  beforeAll,
  beforeEach,
  describe,
  expect,
  failing,
  hooksForConcurrent,
  sleep,
  test,
} from './runner.js';

const text = async (path) => (await fetch(API + path)).text();
const viaHttp = (path) =>
  new Promise((resolve) => http.get(API + path, (response) => response.on('data', (chunk) => resolve(String(chunk)))));

configure({ baseUrl: API });
server.get('/file', 'standing').once('/file', 'counted');
beforeAll(() => {
  server.get('/all', 'from beforeAll');
});
afterAll(async () => {
  expect(await text('/all')).toBe('from beforeAll');
});

test.each([1, 2])("test %i sees the file's mocks unused, and a reset leaves them", async () => {
  expect(server.calls()).toEqual([]);
  expect([await text('/file'), await text('/file')]).toEqual(['counted', 'standing']);
  server.get('/all', 'mine').reset();
  expect(await (await fetch('/all')).text()).toBe('from beforeAll');
  server.get('/all', 'left behind').configure({ baseUrl: 'http://127.0.0.8' });
});

describe('200 concurrent tests', () => {
  let declared = 0;
  beforeEach(async () => {
    await sleep(declared % 3);
    server.get('/hook', String(declared++));
  });
  afterEach(() => {
    expect(server.calls('/same')).toHaveLength(2);
  });

  for (let id = 0; id < 200; id++) {
    test.concurrent(`number ${id}`, async () => {
      server.get('/same', { body: `test ${id}`, delay: id % 7 });
      await sleep(id % 5);
      expect(await Promise.all([text('/same'), viaHttp('/same')])).toEqual([`test ${id}`, `test ${id}`]);
      expect(server).toHaveBeenCalledTimesWith(2, '*');
      expect(server.mocks().filter(({ label }) => /same|hook/.test(label))).toHaveLength(hooksForConcurrent ? 2 : 1);
    });
  }
});

describe('among concurrent tests', () => {
  test.concurrent('only the one with the stray request fails => 1 request matched no mock', async () => {
    await sleep(5);
    await fetch(`${API}/stray`).catch(() => {});
  });

  test.concurrent('its neighbour passes', async () => {
    await sleep(20);
    expect(server).toHaveNoUnmatchedCalls();
  });
});

describe('a beforeAll declares for the file', () => {
  beforeAll(() => {
    server.get('/nested', 'nested');
  });

  test('also where Jest 29 has concurrent tests running by then', async () =>
    expect(await text('/nested')).toBe('nested'));
});

describe('every try starts clean', () => {
  const expectClean = () => expect([server.calls().length, server.mocks().length]).toEqual([0, 4]);

  test('a test times out => !VerificationError', async () => {
    await server.get('/slow', { delay: Infinity }).fetch('/slow');
  }, 50);

  failing('a test that is expected to fail', async () => {
    expectClean();
    server.once('/never');
    await fetch(`${API}/stray`);
  });

  failing('a test that is expected to fail by a swallowed request', () => fetch(`${API}/stray`).catch(() => {}));

  test('the next test', expectClean);

  test('a request may still be waiting at the end', () => {
    server.get('/slow', { delay: 600_000 });
    text('/slow');
    viaHttp('/slow');
    expect(server).toHaveBeenCalledWithRequest('/slow');
  });
});

describe('cookies', () => {
  test('one test gets a cookie', async () => {
    server.get('/login', { headers: { 'set-cookie': 'id=1' }, body: 'in' });
    expect([await text('/login'), await viaHttp('/login')]).toEqual(['in', 'in']);
  });

  test('the next does not send it', async () => {
    await Promise.all([text('/all'), viaHttp('/all')]);
    expect(server).toHaveBeenCalledTimesWith(2, { headers: { cookie: undefined } });
  });
});
