import { createServer } from 'nearmiss';
import { API } from '../support/helpers.js';

test.each([
  ['/orders/{order-id}', '/orders/a%20b', { 'order-id': 'a b' }, '/orders/a/b'],
  ['/orders/{id}:cancel', '/orders/7:cancel', { id: '7' }, '/orders/7:refund'],
  ['/files/{name}.{type}', '/files/a.txt', { name: 'a', type: 'txt' }, '/files/atxt'],
  ['/:all/*', '/:all/*', {}, '/a/b'],
  ['/objects/{key+}', '/objects/a/b', { key: 'a/b' }, '/objects'],
])('the template %s', async (template, path, params, other) => {
  const server = createServer().catch(404);
  const api = server.api(`${API}/v1/`);
  for (let at = 0; at < 50; at++) api.get(`/other/${at}/{id}`, 500);
  api.get(template, (request) => ({ body: request.params }));
  expect(await (await server.fetch(`${API}/v1${path}`)).json()).toEqual(params);
  expect((await server.fetch(`${API}/v1${other}`)).status).toBe(404);
  expect(server).toHaveBeenCalledTimesWith(1, api.pattern('GET', template));
});

test('a mock may have fields and options, and is reported where it was declared', () => {
  const server = createServer();
  server.api(API).get({ path: '/orders/{id}', params: { id: 7 } }, 200, { times: 1 });
  expect(server.verify).toThrow(/GET \S+\/orders\/\{id\} \(\+ params\).*api\.test\.js:\d+/);
});

test("a call has the params of the pattern's path, whichever mock answered", async () => {
  const server = createServer().get(`${API}/:kind/*`, 200);
  const pattern = server.api(API).pattern('GET', '/orders/{id}');
  const waiting = server.waitForCall(pattern);
  await server.fetch(`${API}/orders/7`);
  await server.fetch(`${API}/orders/8`);
  expect((await waiting).params).toMatchObject({ kind: 'orders', id: '7' });
  expect(server.calls(pattern).map((call) => call.params.id)).toEqual(['7', '8']);
  expect(server.lastCall(pattern).params.id).toBe('8');
  expect(server.lastCall().params.id).toBeUndefined();
});

test('mistakes are refused', () => {
  expect(() => createServer().api('shop.test')).toThrow('The base URL of api() must be a URL or a path');
  expect(() => createServer().api(API).get('/a/{id', 200)).toThrow('has a brace that is not part of a param');
  expect(() => createServer().api(API).pattern('/a')).toThrow("must be a method, such as 'POST'");
});
