import { errors, helpers, http } from 'nearmiss/compat/wirepig';
import { httpRequest, messageOf, rejection } from '../support/helpers.js';

const { match, res } = helpers;
let dep;
const ask = (path = '/', options = {}) => httpRequest(`http://localhost:${dep.port}${path}`, options);
const post = (body) => ['/', { method: 'POST', body }];

beforeAll(async () => {
  dep = await http();
});
afterEach(() => dep.reset());
afterAll(() => dep.teardown());

test.each([
  [{ method: 'PUT', pathname: Buffer.from('/a') }, ['/a?x', { method: 'PUT' }], ['/a']],
  [
    { method: (method) => method.startsWith('P'), query: '?a=1' },
    ['/?a=1', { method: 'PUT' }],
    ['/?a=1&b', { method: 'PUT' }],
  ],
  [{ pathname: /^\/blo+p$/, body: undefined }, ['/bloop'], ['/blip']],
  [({ pathname, body }) => pathname === '/' && body.length === 2, post('ab'), post('a')],
  [
    { headers: { 'X-A': '1', other: undefined } },
    ['/', { headers: { 'X-A': '1' } }],
    ['/', { headers: { 'x-a': '1' } }],
  ],
  [{ headers: { a: (value) => value.endsWith('json') } }, ['/', { headers: { a: 'json' } }], ['/']],
  [
    { headers: { a: [/^x/, (value) => value === 'y'] } },
    ['/', { headers: { a: ['x', 'y'] } }],
    ['/', { headers: { a: ['y', 'x'] } }],
  ],
  [{ headers: (headers) => 'a' in headers }, ['/', { headers: { a: '1' } }], ['/']],
  [{ body: 'é' }, post('é'), post('e')],
  [{ body: Buffer.from([255]) }, post(Buffer.from([255])), post(Buffer.from([254]))],
  [{ body: match.json({ a: [1] }) }, post('{ "a": [1] }'), post('{"a":["1"]}')],
  [{ body: match.json({}) }, post('{}'), post('{')],
  [{ body: match.form({ a: ['1', '2'] }) }, post('a=1&a=2'), post('a=1&a=2&b=')],
  [{ query: match.query({ a: '1' }) }, ['/?a=1'], ['/?a=1&b=2']],
])('req %#', async (req, hit, miss) => {
  dep.mock({ req });
  expect([(await ask(...miss)).status, (await ask(...hit)).status, (await ask(...hit)).status]).toEqual([
    404, 200, 404,
  ]);
});

test('the first pending mock answers, and no match gets a text', async () => {
  dep.mock({ res: { body: 'one' } });
  dep.mock({ res: (_, body) => ({ body }) });
  expect([(await ask()).text, (await ask(...post('two'))).text, (await ask('/x?y')).text]).toEqual([
    'one',
    'two',
    'No matching mock was found for [GET /x?y HTTP/1.1]',
  ]);
  expect(dep).toHaveBeenCalledWithRequest({ method: 'POST', body: 'two' });
});

test('functions at any depth, Buffers and duplicate headers', async () => {
  dep.mock({
    res: {
      statusCode: (req) => (req.pathname === '/a' ? 201 : 500),
      body: Buffer.from('b'),
      headers: () => ({ 'X-Two': ['1', () => Buffer.from('2')], echo: (req) => req.method }),
    },
  });
  const { status, text, rawHeaders, headers } = await ask('/a');
  expect([status, text, rawHeaders.slice(0, 6), headers['content-type']]).toEqual([
    201,
    'b',
    ['X-Two', '1', 'X-Two', '2', 'echo', 'GET'],
    undefined,
  ]);
});

test('res helpers', async () => {
  dep.mock({ res: res.json({ é: 1 }, { statusCode: 201, headers: { a: '1' } }) });
  dep.mock({ res: res.text('hi') });
  expect([await ask(), await ask()]).toMatchObject([
    { status: 201, text: '{"é":1}', headers: { 'content-type': 'application/json', 'content-length': '8', a: '1' } },
    { status: 200, text: 'hi', headers: { 'content-type': 'text/plain', 'content-length': '2' } },
  ]);
});

test('headerDelay and bodyDelay', async () => {
  const order = [];
  dep.mock({ req: { pathname: '/head' }, res: { headerDelay: () => 150 } });
  dep.mock({ req: { pathname: '/body' }, res: { bodyDelay: 400, body: 'late' } });
  const watch = async (path) => {
    const response = await fetch(`http://127.0.0.1:${dep.port}${path}`);
    order.push(`${path} head`);
    await response.text();
    order.push(`${path} body`);
  };
  await Promise.all([watch('/head'), watch('/body')]);
  expect(order).toEqual(['/body head', '/head head', '/head body', '/body body']);
});

test('destroySocket', async () => {
  dep.mock({ res: { destroySocket: true } });
  expect(await rejection(ask())).toMatchObject({ code: 'ECONNRESET', message: 'socket hang up' });
});

test('pending mocks', async () => {
  const used = dep.mock({ req: { pathname: '/a' } });
  const unused = dep.mock({ req: { method: 'POST', pathname: '/', body: match.json({ qty: 2 }) } });
  await ask('/a');
  await ask(...post('{"qty":3}'));
  expect(() => unused.assertDone()).toThrow(errors.PendingMockError);
  expect(messageOf(() => dep.reset()).replace(String(dep.port), 'PORT')).toMatchInlineSnapshot(`
    "The following mocks are still pending:
      POST / (+ body), declared at <here>
        Closest is call 2: POST http://127.0.0.1:PORT/ → 404 (unmatched)
            body: {
          -   "qty": 2,
          +   "qty": 3,
            }"
  `);
  used.assertDone();
  dep.mock();
  dep.reset({ throwOnPending: false });
  expect((await ask()).status).toBe(404);
});

test.each([
  [{ req: { method: 5 } }, '`options.req.method` must be a string, a Buffer, a RegExp or a function (got 5)'],
  [{ req: { path: '/' } }, '`options.req.path` is not an option. Use one of: method, pathname, query, headers, body.'],
  [{ res: { headers: { a: ['1', 2] } } }, '`options.res.headers.a.1` must be a string, a Buffer or a function (got 2)'],
  [{ res: { statusCode: '200' } }, '`options.res.statusCode` must be an HTTP status code (got "200")'],
  [{ res: { statusCode: 600 } }, '`options.res.statusCode` must be an HTTP status code (got 600)'],
  [{ res: { bodyDelay: -1 } }, '`options.res.bodyDelay` must be a positive integer (got -1)'],
  ['GET', '`options` must be an object (got "GET")'],
])('refuses %j', (options, message) => {
  expect(() => dep.mock(options)).toThrow(new errors.ValidationError(message));
});

test('refuses a bad port at once', () => {
  expect(() => http({ port: 'x' })).toThrow(errors.ValidationError);
});

test('destroySocket with bodyDelay cuts the connection after the head', async () => {
  dep.mock({ res: { statusCode: 201, body: 'never', bodyDelay: 10, destroySocket: true } });
  const response = await fetch(`http://127.0.0.1:${dep.port}/`);
  expect([response.status, (await rejection(response.text())).message]).toEqual([201, 'terminated']);
});

test('an undefined header is sent empty, and the helpers give Buffers', async () => {
  dep.mock({ res: { headers: { a: undefined, b: () => {} } } });
  expect((await ask()).headers).toMatchObject({ a: '', b: '' });
  expect([res.text('é').body, res.json([1]).body]).toEqual([Buffer.from('é'), Buffer.from('[1]')]);
});

test('a mock describes itself as text', () => {
  expect(String(dep.mock({}))).toBe('HTTP{}');
  expect(String(dep.mock({ req: { method: 'GET' } }))).toBe("HTTP{ req: { method: 'GET' } }");
  dep.reset({ throwOnPending: false });
});
