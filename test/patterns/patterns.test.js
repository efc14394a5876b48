import { createServer, defineField, UsageError } from 'nearmiss';
import { json, matches, messageOf, recorded } from '../support/helpers.js';

const A = 'https://a.test';

describe('URL forms', () => {
  test.each([
    ['/users/7', `${A}/users/7`, `${A}/users/70`],
    ['/users/7', 'http://other.test:81/users/7?x=1#top', `${A}/users/7/`],
    [`${A}/users/:id`, `${A}/users/7`, `${A}/users/7/posts`],
    [`${A}/users/:id`, `${A}/users/a.b`, 'https://b.test/users/7'],
    ['/files/:name.json', `${A}/files/a.b.json`, `${A}/files/a.xml`],
    ['/v1/things:batch', `${A}/v1/things:batch`, `${A}/v1/thingsX`],
    ['/a.b(c)+', `${A}/a.b(c)+`, `${A}/aXb(c)+`],
    ['http://localhost:*/ping', 'http://localhost:8123/ping', 'http://localhost:8123/x/ping'],
    ['http://localhost:*/ping', 'http://localhost/ping', 'http://localhost.evil.test/ping'],
    ['http://localhost:*/x/*', 'http://localhost:1/x/a/b', 'http://localhost:1/y/a'],
    ['https://*.a.test/x', 'https://eu.a.test/x', 'https://b.test/.a.test/x'],
    ['*/users/:id', `${A}/v1/users/7`, `${A}/v1/users`],
    ['//a.test/x', 'http://a.test/x', 'http://b.test/x'],
    [A, `${A}/`, `${A}/x`],
    ['HTTPS://A.test:443/x', `${A}/x`, `${A}/X`],
    ['/s?q=a&page=2', `${A}/s?page=2&q=a`, `${A}/s?q=a&page=2&more=1`],
    ['/s?q=a&page=2', `${A}/s?q=%61&page=2`, `${A}/s?q=a`],
    ['/s?q=a*&r=%2A', `${A}/s?q=ab%25c&r=*`, `${A}/s?q=abc&r=x`],
    ['/s?', `${A}/s`, `${A}/s?q=1`],
    ['/menü/a b', `${A}/men%C3%BC/a%20b`, `${A}/menu/a%20b`],
    ['/men%c3%bc', `${A}/menü`, `${A}/men%FC`],
    ['/a%2Fb', `${A}/a%2fb`, `${A}/a/b`],
    ['/100%', `${A}/100%`, `${A}/100`],
    ['/%E0%A4%A', `${A}/%E0%A4%A`, `${A}/%E0%A4`],
    [`begin:${A}/api`, `${A}/api/x`, `${A}/x/api`],
    ['begin:/api', `${A}/api/x`, `${A}/x/api`],
    ['end:.json', `${A}/a.json`, `${A}/a.json?x`],
    ['include:ü', `${A}/men%C3%BC/1`, `${A}/menu`],
    ['host:a.test:81', 'http://a.test:81/x', `${A}/x`],
    ['path:/a/:b', `${A}/a/:b?x=1`, `${A}/a/1`],
    ['glob:https://a.{test,example}/*', 'https://a.example/x/y', 'https://a.invalid/x'],
    ['express:/users/:id/:tab?', `${A}/users/7`, `${A}/users`],
    [/\/users\/\d+$/g, `${A}/users/7`, `${A}/users/me`],
    [new URL(`${A}/x/*/:y?a=1`), `${A}/x/*/:y?a=1`, `${A}/x/1/2?a=1`],
    [(request) => request.path.length === 3, `${A}/ab`, `${A}/abc`],
    [{ origin: A }, `${A}/x`, 'http://a.test/x'],
    [{ path: /^\/menü$/ }, `${A}/menü`, `${A}/x/menü`],
    [{ url: expect.stringContaining('/x') }, `${A}/x`, `${A}/y`],
    [{ url: '/u/:id', params: { id: 7 } }, `${A}/u/7`, `${A}/u/8`],
    [{ path: '/u/:id', params: { id: 'a b/c' } }, `${A}/u/a%20b%2Fc`, `${A}/u/a`],
    [{ url: 'express:/u/:id', params: { id: /^\d$/ } }, `${A}/u/7`, `${A}/u/x`],
    [{ query: { page: 2, on: true } }, `${A}/?page=2&on=true&other=1`, `${A}/?page=2`],
    [{ query: { tag: 'a' } }, `${A}/?tag=a`, `${A}/?tag=a&tag=b`],
    [{ query: { tag: ['a', /b/] } }, `${A}/?tag=a&tag=b`, `${A}/?tag=b&tag=a`],
    [{ query: { tag: undefined } }, `${A}/?other=1`, `${A}/?tag=`],
    [{ query: { constructor: undefined } }, `${A}/`, `${A}/?constructor=1`],
    [{ query: { q: 'a%20b' } }, `${A}/?q=a+b`, `${A}/?q=ab`],
    [{ query: { q: (value) => value.startsWith('a') } }, `${A}/?q=ab`, `${A}/`],
    [{ query: new URLSearchParams('a=1&a=2') }, `${A}/?a=1&a=2&b=3`, `${A}/?a=1`],
    [{ query: expect.objectContaining({ a: 1 }) }, `${A}/?a=1&b=2`, `${A}/?b=2`],
  ])('%s', async (pattern, hit, miss) => {
    expect([await matches(pattern, hit), await matches(pattern, hit), await matches(pattern, miss)]).toEqual([
      true,
      true,
      false,
    ]);
  });

  test.each([`${A}/api`, `${A}/api/`, new URL(`${A}/api`)])('baseUrl %s', async (baseUrl) => {
    const results = [];
    for (const url of [
      `${A}/api/users`,
      '/users',
      'users',
      `${A}/users`,
      `${A}/apiusers`,
      'https://b.test/api/users',
    ]) {
      results.push(await matches('/users', url, undefined, { baseUrl }));
    }
    expect(results).toEqual([true, true, true, false, false, false]);
  });
});

describe('other fields', () => {
  test.each([
    ['post /x', { method: 'POST' }, { method: 'PUT' }],
    [{ method: 'purge' }, { method: 'PURGE' }, {}],
    [{ method: /^p/ }, { method: 'PUT' }, {}],
    [{ headers: { 'X-Count': 2 } }, { headers: { 'x-COUNT': '2', other: '1' } }, { headers: { 'x-count': '22' } }],
    [{ headers: { authorization: undefined } }, {}, { headers: { authorization: '' } }],
    [{ headers: new Headers({ a: '1' }) }, { headers: [['a', '1']] }, {}],
    [
      { headers: { a: ['1', '2'] } },
      {
        headers: [
          ['a', '1'],
          ['a', '2'],
        ],
      },
      { headers: { a: '1' } },
    ],
    [
      { cookies: { id: 'a b', gone: undefined } },
      { headers: { cookie: 'x=1; id=a%20b' } },
      { headers: { cookie: 'id=a%20b; gone=1' } },
    ],
    [{ body: { a: 1, b: undefined } }, json({ a: 1 }), json({ a: 1, c: 2 })],
    [{ body: { a: [1, { b: /^x/ }] } }, json({ a: [1, { b: 'xy' }] }), json({ a: [1, { b: 'xy' }, 3] })],
    [{ body: { n: (n) => n > 1, id: expect.any(String) } }, json({ n: 2, id: 'a' }), json({ n: 2, id: 1 })],
    [{ body: expect.objectContaining({ a: /x/ }) }, json({ a: 'x', b: 1 }), json({ b: 1 })],
    [{ body: expect.not.objectContaining({ a: 1 }) }, json({ a: 2 }), json({ a: 1 })],
    [{ body: expect.arrayContaining([{ a: /x/ }]) }, json([1, { a: 'x' }]), json([{ a: 'y' }])],
    [{ body: { a: null } }, json({ a: null }), json({})],
    [{ body: {} }, json({}), json([])],
    [{ body: { at: new Date(0).toJSON() } }, json({ at: new Date(0) }), json({ at: 0 })],
    [{ partialBody: { a: { b: 1 } } }, json({ a: { b: 1, c: 2 }, d: 3 }), json({ a: { c: 2 } })],
    [{ partialBody: { a: [{ b: 1 }] } }, json({ a: [{ b: 1, c: 2 }] }), json({ a: [{ b: 1 }, { b: 1 }] })],
    [{ body: '{"a":1}' }, json({ a: 1 }), { method: 'POST', body: '{"a": 1}' }],
    [{ body: /"a":1/ }, json({ a: 1 }), json({ a: 2 })],
    [{ body: expect.stringContaining('"a"') }, json({ a: 1 }), json({ b: 1 })],
    [
      { body: Uint8Array.of(0, 255) },
      { method: 'POST', body: Buffer.from([0, 255]) },
      { method: 'POST', body: Buffer.from([0, 254]) },
    ],
    [{ body: undefined }, { method: 'POST' }, json(null)],
    [
      { body: new URLSearchParams('a=1&b=2') },
      { method: 'POST', body: new URLSearchParams('b=2&a=1') },
      json({ a: 1, b: 2 }),
    ],
    [{ method: 'POST', where: (request) => request.body.a === 1 }, json({ a: 1 }), {}],
    [
      { graphql: { operationName: 'A' } },
      json({ query: 'query B { b }', operationName: 'A' }),
      json({ query: 'query B { b }' }),
    ],
    [
      { graphql: { operationName: 'Real', variables: { id: 1 } } },
      json({ query: '# query No\nfragment F on query { query }\nmutation Real($id: ID) { a }', variables: { id: 1 } }),
      json({ query: 'mutation Real { a }', variables: { id: 2 } }),
    ],
    [{ graphql: {} }, json({ query: '{ a }' }), json({ query: 'shoes' })],
  ])('%j', async (pattern, hit, miss) => {
    expect([await matches(pattern, `${A}/x`, hit), await matches(pattern, `${A}/x`, miss)]).toEqual([true, false]);
  });

  test('GraphQL over GET', async () => {
    const search = new URLSearchParams({ query: 'query Me { me }', variables: '{"id":1}' });
    expect(await matches({ graphql: { operationName: 'Me', variables: { id: 1 } } }, `${A}/gql?${search}`)).toBe(true);
  });

  test('defineField', async () => {
    defineField('tenant', (request, expected) => request.headers['x-tenant'] === expected);
    expect(await matches({ tenant: 'north' }, A, { headers: { 'x-tenant': 'north' } })).toBe(true);
    expect(await matches({ tenant: 'north' }, A)).toBe(false);
    expect(messageOf(() => defineField('body', () => true))).toBe('"body" is a built-in field. Choose another name.');
  });

  test('mock and matched', async () => {
    const api = createServer().catch().get('/a', 200, { name: 'a' });
    await api.fetch('/a');
    await api.fetch('/b');
    api.resetMocks();
    expect([{ mock: 'a' }, { matched: false }].map((pattern) => api.calls(pattern).map(({ path }) => path))).toEqual([
      ['/a'],
      ['/b'],
    ]);
  });
});

describe('a mistake throws at once, under .not too', () => {
  const cyclic = {};
  cyclic.self = cyclic;
  const ASYNC =
    'A predicate in a pattern must be synchronous: a promise would count as a match. Remove async; request.body, request.text and request.bytes are already read.';

  test.each([
    [{ header: {} }, 'Unknown key "header" in the pattern. Did you mean "headers"?'],
    [{ status: 200 }, 'Unknown key "status" in the pattern. It belongs in the reply, the second argument of a mock.'],
    [{ url: undefined }, '"url" is undefined in the pattern. Give it a value, or leave it out to match any value.'],
    [
      undefined,
      "A pattern must be a string such as 'GET /users', a RegExp, a URL, a function or an object, but got undefined.",
    ],
    [{ url: '/u/:id', params: { ID: 1 } }, 'The URL pattern has no param named "ID". Did you mean "id"?'],
    [
      { url: '/u', params: { id: 1 } },
      `"params" needs a URL pattern with a :name segment, as in { url: '/users/:id', params: { id: 7 } }. For ?id=7, use "query".`,
    ],
    [async () => false, ASYNC],
    [{ body: { a: [async () => false] } }, ASYNC],
    [{ where: () => Promise.resolve(false) }, ASYNC],
    [
      { mock: 'lost' },
      'No mock is named "lost". To name a mock, use its options: server.get(pattern, reply, { name: "lost" }).',
    ],
    ['PSOT /x', 'Unknown method "PSOT". Did you mean "POST"? If not, use { method: /^PSOT$/ }.'],
    [{ method: 'GET', url: 'POST /x' }, 'The pattern has two methods, GET and POST. Remove one of them.'],
    [
      'a.test/x',
      'The pattern "a.test/x" cannot match any URL. Start it with "/", "https://" or "*", or with one of these prefixes: begin: end: include: host: path: glob: express:',
    ],
    [
      'htps://a.test/x',
      `The origin in a pattern must be http:// or https:// and a host, such as 'https://a.test', but got "htps://a.test".`,
    ],
    [{ path: 'x' }, '"path" must start with "/", but got "x". Did you mean "/x"?'],
    [
      { path: '/x?a=1' },
      '"path" cannot contain a query or a fragment, but got "/x?a=1". Use "url" instead, or move the query to the "query" field.',
    ],
    [{ query: 'a=1' }, '"query" must be an object of names and values, but got "a=1".'],
    [
      { query: { a: null } },
      '"a" in "query" must be text, a number, a boolean, a RegExp, a predicate, an array of these, or undefined if it must be absent, but got null.',
    ],
    [{ body: { id: String } }, '"body" contains String, which would be called as a predicate. Use expect.any(String).'],
    [{ body: cyclic }, '"body" contains a circular reference, which cannot be sent in a request. Remove the cycle.'],
    [
      { graphql: { operation: 'A' } },
      'Unknown key "operation" in the "graphql" field. Use one of: operationName, variables.',
    ],
  ])('%#', async (pattern, message) => {
    const api = await recorded(A);
    expect(messageOf(() => expect(api).not.toHaveBeenCalledWithRequest(pattern))).toBe(message);
    expect(() => expect(api).toHaveBeenCalledTimesWith(0, pattern)).toThrow(UsageError);
  });

  test('a mock cannot ask about calls', () => {
    expect(messageOf(() => createServer().get({ matched: true }))).toBe(
      '"matched" describes a recorded call, so a mock cannot use it. Use it in a matcher or in calls().',
    );
  });
});
