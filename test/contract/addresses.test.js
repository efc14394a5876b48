import { createServer } from 'nearmiss';
import { asJson, blamed, documentOf, offered, verdict } from '../support/contracts.js';
import { API } from '../support/helpers.js';

// A server from createServer() opens no connection, so these hosts are never reached.
const getOrder = { operationId: 'getOrder', responses: { 200: asJson({ type: 'object', required: ['id'] }) } };
const shop = (root) =>
  documentOf(getOrder, {
    path: '/orders/{id}',
    method: 'get',
    servers: [{ url: 'https://api.shop.test/v1' }],
    ...root,
  });
const WRONG = { body: {} };

async function call(api, url, init) {
  await api.fetch(url, init);
  return api;
}

test('a call that misses the servers', async () => {
  expect(await verdict(shop(), ['http://localhost:3000/v1/orders/1'], { reply: WRONG })).toMatchInlineSnapshot(`
    "The request GET http://localhost:3000/v1/orders/1 was not validated against the document.
    Its path matches GET /orders/{id} (getOrder), but its URL is not under the server https://api.shop.test/v1.

    If your tests call the API at this address, pass contract() the option baseUrl: 'http://localhost:3000/v1'
    If the request is for another service, pass contract() the option allow: ['GET http://localhost:3000/v1/orders/{id}']"
  `);
});

test.each([
  ['http://localhost:3000/v1/orders/1', 'http://localhost:3000/v1'],
  ['http://127.0.0.1:3000/orders/1', 'http://127.0.0.1:3000'],
  ['http://[::1]/api/v2/orders/1', 'http://[::1]/api/v2'],
  ['https://api.shop.test/orders/1', 'https://api.shop.test'],
  ['https://api.shop.test/v2/orders/1', 'https://api.shop.test/v2'],
  ['http://api.shop.test/v1/orders/1', 'http://api.shop.test/v1'],
  ['https://api.shop.test:8443/v1/orders/1', 'https://api.shop.test:8443/v1'],
  ['https://staging.eu.shop.test/v1/orders/1', 'https://staging.eu.shop.test/v1'],
  ['https://api.shpo.test/v1/orders/1', 'https://api.shpo.test/v1'],
  ['https://api.shop.example/v1/orders/1', 'https://api.shop.example/v1'],
  ['https://api.shop-staging.test/v1/orders/1', 'https://api.shop-staging.test/v1'],
  ['https://api-shop.test/v1/orders/1', 'https://api-shop.test/v1'],
  ['http://backend:8080/v1/orders/1', 'http://backend:8080/v1'],
  ['http://backend.default.svc.cluster.local/orders/1', 'http://backend.default.svc.cluster.local'],
  ['http://host.docker.internal/orders/1', 'http://host.docker.internal'],
])('%s fails, and is checked with the baseUrl that the message gives', async (url, baseUrl) => {
  const message = await verdict(shop(), [url], { reply: WRONG });
  expect(message).toContain(`baseUrl: '${baseUrl}'\n`);
  expect(blamed(await verdict(shop(), [url], { reply: WRONG, options: { baseUrl } }))).toEqual(['body.id']);
  expect(await verdict(shop(), [url], { reply: WRONG, options: { allow: offered(message) } })).toBe('');
});

test.each([
  'https://api.bank.test/v1/orders/1',
  'https://10.0.0.1/v1/orders/1',
  'http://localhost:3000/health',
  'https://cdn.shop.test/images/1.png',
])('%s stays unchecked', async (url) => expect(await verdict(shop(), [url], { reply: WRONG })).toBe(''));

test('to allow a call for another service leaves the API itself checked', async () => {
  const options = { allow: offered(await verdict(shop(), ['http://localhost/orders/1'])) };
  expect(blamed(await verdict(shop(), ['https://api.shop.test/v1/orders/1'], { reply: WRONG, options }))).toEqual([
    'body.id',
  ]);
});

test('two names under one public suffix are unrelated', async () => {
  const document = shop({ servers: [{ url: 'https://api.shop.co.zz' }] });
  expect(await verdict(document, ['https://api.bank.co.zz/orders/1'])).toBe('');
  expect(await verdict(document, ['https://www.shop.co.zz/orders/1'])).toContain('was not validated');
});

test('a path with no word of its own proves nothing under another base path', async () => {
  const document = documentOf({}, { path: '/{id}', method: 'get', servers: [{ url: 'https://api.shop.test/v1' }] });
  expect(await verdict(document, ['http://localhost/images/1'])).toBe('');
  expect(await verdict(document, ['http://localhost/v1/1'])).toContain('was not validated');
});

test('a relative URL, wherever it leads', async () => {
  for (const baseUrl of [undefined, 'https://app.example'])
    expect((await call(createServer({ baseUrl }).contract(shop()).mock('*'), '/v1/orders/1')).verify).toThrow(
      `baseUrl: '${baseUrl ?? 'http://localhost'}/v1'`,
    );
});

test("the document's own host, once baseUrl has taken its place", async () => {
  expect(await verdict(shop(), ['https://api.shop.test/v1/orders/1'], { options: { baseUrl: API } })).toContain(
    `its URL is not under the server ${API}.`,
  );
});

test('a document with a base path and no host', async () => {
  const document = shop({ servers: [{ url: '/v1' }] });
  expect(await verdict(document, ['https://api.shop.test/orders/1'])).toContain("baseUrl: 'https://api.shop.test'");
  expect(await verdict(document, ['https://api.bank.test/v3/orders/1'])).toBe('');
});

test('a document that names only the address at which it was generated', async () => {
  const document = shop({ servers: [{ url: 'http://localhost:8080/v1' }] });
  for (const base of ['https://api.shop.test/v1', 'https://api.shop.test'])
    expect(await verdict(document, [`${base}/orders/1`])).toContain(`baseUrl: '${base}'`);
  expect(await verdict(document, ['https://api.bank.test/v3/orders/1'])).toBe('');
  const options = { baseUrl: 'http://localhost:8080/v1' };
  expect(await verdict(document, ['https://api.bank.test/v1/orders/1'], { options })).toBe('');
});

test('an unknown operation that fits under a longer base path suggests it', async () => {
  expect(await verdict(shop({ servers: [{ url: API }] }), ['/api/orders/1'])).toContain(`baseUrl: '${API}/api'`);
});

test('operationId finds such a call, so that a negative assertion cannot pass', async () => {
  const api = await call(createServer().contract(shop()).mock('*'), 'http://localhost/v1/orders/1');
  expect(() => expect(api).not.toHaveBeenCalledWithRequest({ operationId: 'getOrder' })).toThrow('/v1/orders/1');
});

test('another contract or an exempt mock takes the call', async () => {
  const local = documentOf({ operationId: 'local' }, { path: '/orders/{id}', method: 'get' });
  const api = await call(createServer().contract(shop()).contract(local).mock('*'), `${API}/orders/1`);
  expect(api).not.toHaveBeenCalledWithRequest({ operationId: 'getOrder' });
  api.verify();
  (await call(createServer().contract(shop()).mock('*', 200, { contract: false }), `${API}/orders/1`)).verify();
});

test('two contracts do not leave an unknown call to each other', async () => {
  const api = createServer()
    .contract(documentOf({}))
    .contract(documentOf({}, { path: '/b' }));
  expect((await call(api.mock('*'), `${API}/c`)).verify).toThrow('matches no operation');
});

test.each([
  [{ type: 'oauth2', flows: { password: { tokenUrl: 'token' } } }, 'https://api.shop.test/v1/token'],
  [{ type: 'oauth2', flows: { password: { refreshUrl: '/v1/token' } } }, 'https://api.shop.test/v1/token'],
  [{ type: 'oauth2', flows: { password: { tokenUrl: 'https://api.shop.test/v1/token' } } }, `${API}/token`, API],
  [{ type: 'openIdConnect', openIdConnectUrl: 'https://api.shop.test/v1/token' }, 'https://api.shop.test/v1/token'],
])('the URL of the scheme %j is no unknown operation', async (scheme, url, baseUrl) => {
  const document = shop({ components: { securitySchemes: { scheme } } });
  expect(await verdict(document, [url, { method: 'POST' }], { options: { baseUrl } })).toBe('');
  expect(await verdict(document, [`${url}s`, { method: 'POST' }], { options: { baseUrl } })).toContain('no operation');
});

test('a parameter may hold slashes where the document says so', async () => {
  const files = (more) =>
    documentOf({ parameters: [{ name: 'file', in: 'path', ...more }] }, { path: '/files/{file}', method: 'get' });
  expect(await verdict(files({ 'x-multi-segment': true }), ['/files/src/a.js'])).toBe('');
  expect(await verdict(files(), ['/files/src/a.js'])).toContain('no operation');
});

test('a document with no operations says that it checks nothing', async () => {
  expect(await verdict({ openapi: '3.1.0', webhooks: {} }, ['/a'])).toBe(
    `GET ${API}/a was not validated, because the document has no operations under "paths".`,
  );
});
