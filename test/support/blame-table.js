import { json } from './helpers.js';

// Failing tests as they happen, each with what a person would blame. The labels are model-labelled.

const S = 'https://shop.test';
const form = (body) => ({ method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' }, body });
const graphql = (operationName, variables) => [`${S}/graphql`, json({ operationName, query: '{ a }', variables })];
const amz = (target, body) => [S, json(body, { 'content-type': 'application/x-amz-json-1.0', 'x-amz-target': target })];
const rpc = (method, params) => [`${S}/rpc`, json({ method, params })];
const NOISE = [`${S}/health`, `${S}/api/v1/orders`, [`${S}/metrics`, json({ n: 1 })]];
const items = (change) => Array.from({ length: 50 }, (_, id) => ({ id, qty: 1 })).flatMap(change);

/** [what went wrong, the pattern, the request to blame, its first field that differs, other requests] */
export const assertions = [
  ['a trailing slash', 'GET /users', `${S}/users/`, 'path'],
  ['a typo in the path', 'GET /users/7/orders', `${S}/users/7/ordres`, 'path', [`${S}/users/7`]],
  ['a missing prefix', '/users/:id', `${S}/api/v1/users/7`, 'path'],
  ['an undefined id', '/users/7', `${S}/users/undefined`, 'path', [`${S}/teams/7`]],
  [
    'the wrong id',
    'DELETE /users/7',
    [`${S}/users/8`, { method: 'DELETE' }],
    'path',
    [[`${S}/sessions/7`, { method: 'DELETE' }]],
  ],
  ['the wrong version', '/api/v2/users', `${S}/api/v1/users`, 'path'],
  ['a doubled prefix', '/api/users', `${S}/api/api/users`, 'path'],
  [
    'the wrong method',
    'PUT /users/7',
    [`${S}/users/7`, { method: 'PATCH' }],
    'method',
    [[`${S}/teams/7`, { method: 'PUT' }]],
  ],
  ['http for https', `${S}/cart`, 'http://shop.test/cart', 'origin'],
  ['a RegExp and a word', /\/users\/\d+$/, `${S}/users/abc`, 'url'],
  ['a RegExp on the path', { path: /^\/invoices\/\d+\.pdf$/ }, `${S}/invoices/7.json`, 'path'],
  ['an ending', 'end:/report.csv', `${S}/report.csv?x=1`, 'url'],
  ['a part of the URL', { url: expect.stringContaining('/checkout/start') }, `${S}/checkout/begin`, 'url'],
  ['the page', { path: '/users', query: { page: 2 } }, `${S}/users?page=1`, 'query', [`${S}/teams?page=2`]],
  ['a renamed query key', { path: '/users', query: { pageSize: 20 } }, `${S}/users?page_size=20`, 'query'],
  [
    'all the details',
    { path: '/pay', query: { v: 1 }, headers: { 'x-a': 1 }, body: { n: 1 } },
    [`${S}/pay`, json({ n: 2 })],
    'query',
    [[`${S}/refund?v=1`, json({ n: 1 }, { 'x-a': '1' })]],
  ],
  [
    'no credentials',
    { path: '/me', headers: { authorization: 'Bearer a' } },
    `${S}/me`,
    'headers',
    [[`${S}/feed`, { headers: { authorization: 'Bearer a' } }]],
  ],
  [
    'a cookie',
    { path: '/me', cookies: { theme: 'dark' } },
    [`${S}/me`, { headers: { cookie: 'theme=light' } }],
    'cookies',
  ],
  [
    'text for a number',
    { path: '/orders', body: { qty: 2 } },
    [`${S}/orders`, json({ qty: '2' })],
    'body',
    [[`${S}/carts`, json({ qty: 2 })]],
  ],
  [
    'a renamed key',
    { partialBody: { sku: 'A1', qty: 2 } },
    [`${S}/orders`, json({ sku: 'A1', quantity: 2 })],
    'partialBody',
  ],
  [
    'a wrapped body',
    { path: '/orders', partialBody: { qty: 2 } },
    [`${S}/orders`, json({ data: { qty: 2 } })],
    'partialBody',
  ],
  [
    'an object that was not encoded',
    { path: '/orders', body: { qty: 2 } },
    [`${S}/orders`, { method: 'POST', body: { qty: 2 } }],
    'body',
  ],
  ['a body that was encoded twice', { path: '/orders', body: { qty: 2 } }, [`${S}/orders`, json('{"qty":2}')], 'body'],
  [
    'one item gone and one changed',
    { body: items((item) => item) },
    [S, json(items((item) => (item.id === 9 ? [] : { ...item, qty: item.id === 30 ? 2 : 1 })))],
    'body',
  ],
  [
    'a nested key of a form',
    { partialBody: { amount: 2000, metadata: { order: 7 } } },
    [`${S}/charges`, form('amount=2000&metadata[order]=8')],
    'partialBody',
  ],
  [
    'XML',
    { path: '/soap', body: expect.stringContaining('<qty>2</qty>') },
    [`${S}/soap`, { method: 'POST', body: `${'<a>1</a>'.repeat(99)}<qty>3</qty>${'<b/>'.repeat(99)}` }],
    'body',
  ],
  [
    'the variables',
    { graphql: { operationName: 'GetUser', variables: { id: 1, full: true } } },
    graphql('GetUser', { id: 2 }),
    'graphql',
    [graphql('GetTeam', { id: 1, full: true })],
  ],
  [
    'a DynamoDB key',
    { headers: { 'x-amz-target': 'GetItem' }, body: { id: 1, table: 'a' } },
    amz('GetItem', { id: 2, table: 'b' }),
    'body',
    [amz('DeleteItem', { id: 1, table: 'a' })],
  ],
  [
    'the params of JSON-RPC',
    { body: { method: 'add', params: [1, 2] } },
    rpc('add', [3, 4]),
    'body',
    [rpc('subtract', [1, 2])],
  ],
  [
    'a password that was sent',
    { path: '/log', body: expect.not.objectContaining({ password: /./ }) },
    [`${S}/log`, json({ user: 'a', password: 'hush' })],
    'body',
  ],
].map(([name, pattern, blamed, field, others = []]) => ({
  name,
  pattern,
  blamed,
  field,
  others: [...NOISE, ...others],
}));

const OTHER_MOCKS = ['GET /health', 'GET /api/v1/orders', 'POST /metrics'];

/** [what went wrong, the request, the mock to blame, its line, its first field that differs, other mocks] */
export const strays = [
  ['a prefix', `${S}/api/v1/users/7`, 'GET /users/:id', 'GET /users/:id', 'path'],
  ['a plural', `${S}/user/7`, 'GET /users/:id', 'GET /users/:id', 'path', ['GET /teams/:id']],
  ['an empty id', `${S}/users//posts`, 'GET /users/:id/posts', 'GET /users/:id/posts', 'path', ['GET /posts']],
  ['the case', `${S}/Users`, 'GET /users', 'GET /users', 'path'],
  [
    'the method',
    [`${S}/users/7`, { method: 'PATCH' }],
    'PUT /users/:id',
    'PUT /users/:id',
    'method',
    ['PATCH /teams/:id'],
  ],
  ['the host', 'https://www.shop.test/cart', `${S}/cart`, `${S}/cart`, 'origin'],
  ['the port', 'http://localhost:3001/cart', 'http://localhost:3000/cart', 'http://localhost:3000/cart', 'origin'],
  ['one more query key', `${S}/s?q=a&t=1`, '/s?q=a', '/s?q=a', 'query', ['/t?q=a&t=1']],
  ['a RegExp', `${S}/users/abc`, /\/users\/\d+$/, '/\\/users\\/\\d+$/', 'url'],
  [
    'the variables',
    graphql('GetUser', { id: 2, a: 1 }),
    { graphql: { operationName: 'GetUser', variables: { id: 1 } } },
    '* (+ graphql GetUser)',
    'graphql',
    [{ graphql: { operationName: 'GetUsers' } }],
  ],
  [
    'a header',
    `${S}/me`,
    { path: '/me', headers: { 'x-tenant': 'a' } },
    '/me (+ headers)',
    'headers',
    [({ path }) => path === '/you'],
  ],
  ['a typo, beside a predicate', `${S}/prodcts`, '/products', '/products', 'path', [({ path }) => path === '/you']],
  [
    'the body',
    [`${S}/orders`, json({ qty: 3, gift: true })],
    { path: '/orders', body: { qty: 2 } },
    '/orders (+ body)',
    'body',
    [{ path: '/carts', body: { qty: 3, gift: true } }],
  ],
].map(([name, request, blamed, line, field, others = []]) => ({
  name,
  request,
  blamed,
  line,
  field,
  others: [...OTHER_MOCKS, ...others],
}));
