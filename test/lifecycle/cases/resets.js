import http from 'node:http';
import { server } from 'nearmiss';
import { API, afterEach, expect, loadAgain, mocker, test } from './runner.js';

const viaHttp = (path) =>
  new Promise((resolve) => http.get(API + path, (response) => resolve(response.resume().statusCode)));

afterEach(() => {
  mocker.useRealTimers();
});

test.each(['resetAllMocks', 'restoreAllMocks', 'clearAllMocks', 'resetModules', 'unstubAllGlobals'])(
  '%s leaves interception working',
  async (name) => {
    mocker.spyOn(globalThis, 'fetch').mockRestore();
    mocker[name]?.();
    const again = await loadAgain();
    again.server.get('/x', 201);
    expect([(await fetch(`${API}/x`)).status, await viaHttp('/x')]).toEqual([201, 201]);
    expect(server).toHaveBeenCalledTimesWith(2, '/x');
    expect(() => server.get('/x', 1000)).toThrow(again.UsageError);
  },
);

test('a fetch that was captured before the set-up', async () => {
  server.post('/x', { body: { a: 1 } });
  expect(await (await globalThis.earlyFetch(`${API}/x`, { method: 'POST', body: 'sent' })).text()).toBe('{"a":1}');
  expect(server).toHaveBeenCalledWithRequest({ body: 'sent' });
});

test('undici, loaded within the test', async () => {
  server.get('/x', 201);
  const { request } = await import('undici');
  expect((await request(`${API}/x`)).statusCode).toBe(201);
});

test("the runner's default fake timers", async () => {
  mocker.useFakeTimers();
  server.get('/now', { body: { a: [1] } }).get('/later', { status: 202, delay: 60_000 });
  expect(await (await fetch(`${API}/now`)).json()).toStrictEqual({ a: [1] });
  expect(await viaHttp('/now')).toBe(200);
  const later = [fetch(`${API}/later`).then(({ status }) => status), viaHttp('/later')];
  await server.waitForCall({ path: '/later', headers: { host: /./ } });
  mocker.advanceTimersByTime(60_000);
  expect(await Promise.all(later)).toEqual([202, 202]);
});

test('a port closes with its test', async () => {
  expect((await fetch(await server.get('/', 202).listen())).status).toBe(202);
});

test('calls print the same everywhere', async () => {
  server.put('/x', { body: { b: 1 } });
  await fetch(`${API}/x`, { method: 'PUT', body: new URLSearchParams('a=1') });
  expect(server.calls()).toMatchInlineSnapshot(`
    [
      Call {
        "method": "PUT",
        "url": "http://127.0.0.9:4010/x",
        "headers": {
          "content-type": "application/x-www-form-urlencoded;charset=UTF-8",
        },
        "body": {
          "a": "1",
        },
        "matched": true,
        "response": {
          "status": 200,
          "headers": {
            "content-type": "application/json",
          },
          "body": {
            "b": 1,
          },
        },
      },
    ]
  `);
});
