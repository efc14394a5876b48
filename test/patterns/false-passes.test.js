import { gzipSync } from 'node:zlib';
import { createServer, UsageError } from 'nearmiss';
import { json, matches, messageOf, recorded } from '../support/helpers.js';

const A = 'https://a.test';
const typed = (type, body, headers) => ({ method: 'POST', headers: { 'content-type': type, ...headers }, body });
const form = (body) => typed('application/x-www-form-urlencoded', body);

class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  toJSON() {
    return { cents: this.#cents };
  }
}

class Hidden {
  #value = 1;
  get value() {
    return this.#value;
  }
}

describe('expect.not is the exact opposite, by the rules of the field', () => {
  test.each([
    ['headers', 'objectContaining', { Authorization: /^Bearer/ }, { headers: { authorization: 'Bearer a' } }, {}],
    ['body', 'objectContaining', { password: /./ }, json({ password: 'a' }), json({ name: 'a' })],
    ['body', 'objectContaining', { password: /./ }, typed('application/x-amz-json-1.0', '{"password":"a"}'), {}],
    ['body', 'objectContaining', { user: { password: /./ } }, form('user[password]=a'), form('user[name]=a')],
    ['partialBody', 'objectContaining', { n: (n) => n > 1 }, json({ n: 2 }), json([])],
    ['body', 'arrayContaining', [{ id: /^a/ }], json([{ id: 'ab' }]), json({})],
    ['body', 'stringContaining', '"a"', json({ a: 1 }), {}],
    ['cookies', 'objectContaining', { id: 7 }, { headers: { cookie: 'id=7' } }, {}],
    ['method', 'stringMatching', /^post$/, json(1), {}],
  ])('%s: %s %j', async (field, matcher, sample, hit, miss) => {
    const verdicts = [];
    for (const from of [expect, expect.not])
      for (const init of [hit, miss]) verdicts.push(await matches({ [field]: from[matcher](sample) }, A, init));
    expect(verdicts).toEqual([true, false, false, true]);
  });
});

describe('a pattern is read as it was meant', () => {
  test.each([
    [{ partialBody: { price: new Money(999) } }, json({ price: new Money(999) }), json({ price: { cents: 5 } })],
    [{ partialBody: { a: new Hidden() } }, json({ a: new Hidden() }), json({ a: { value: 5 } })],
    [
      { body: { at: new Date(0), to: new URL(A) } },
      json({ at: new Date(0), to: new URL(A) }),
      json({ at: new Date(1), to: A }),
    ],
    [{ body: new Map([['a', new Set([1])]]) }, json({ a: [1] }), json({})],
    [{ body: { a: [undefined, Number.NaN] } }, json({ a: [undefined, Number.NaN] }), json({ a: [0, 0] })],
    [{ body: { a: Buffer.from('a') } }, json({ a: Buffer.from('a') }), json({ a: Buffer.from('b') })],
    [{ body: { at: expect.any(Date) } }, json({ at: new Date() }), json({ at: 'today' })],
    [{ body: { a: expect.not.objectContaining({ b: /./ }) } }, json({ a: {} }), json({ a: { b: 'x' } })],
    [{ headers: { 'x-n': expect.any(Number) } }, { headers: { 'x-n': '2' } }, { headers: { 'x-n': 'two' } }],
    [
      { body: { a: 1 } },
      typed('application/json', gzipSync('{"a":1}'), { 'content-encoding': 'gzip' }),
      json({ a: 1 }, { 'content-encoding': 'gzip' }),
    ],
    [{ body: { a: 1 } }, typed('application/octet-stream', '{"a":1}'), typed('application/octet-stream', '{"a":2}')],
    [{ body: { a: 1 } }, form('{"a":1}'), form('{"a":"1"}')],
    [{ body: { a: 1 } }, typed('text/plain', 'a=1'), typed('text/html', 'a=1')],
    [
      { body: [{ a: 1 }, { b: 2 }] },
      typed('application/json', '{"a":1}\r\n{"b":2}\r\n'),
      typed('application/json', '{"a":1}\n{"b":'),
    ],
    [{ body: [{ a: 1 }] }, typed('application/x-ndjson', '{"a":1}\n'), json({ a: 1 })],
    [
      { body: { metadata: { order: 7 }, amount: 2000 } },
      form('metadata[order]=7&amount=2000'),
      form('metadata[order]=7&metadata[x]=1&amount=2000'),
    ],
    [{ body: { 'metadata[order]': '7' } }, form('metadata[order]=7'), form('metadata[order]=8')],
    [{ partialBody: { metadata: undefined } }, form('a=1'), form('metadata[order]=7')],
    [
      {
        body: {
          a: [
            { b: 1, c: true },
            { b: 2, c: false },
          ],
        },
      },
      form('a[][b]=1&a[][c]=true&a[][b]=2&a[][c]=false'),
      form('a[][b]=1&a[][c]=true'),
    ],
    [
      { partialBody: { Tags: { member: { 1: { Key: 'a' } } } } },
      form('Tags.member.1.Key=a'),
      form('Tags.member.2.Key=a'),
    ],
    [{ body: { payload: { n: 1 } } }, form('payload={"n":1}'), form('payload={"n":"1"}')],
    [{ body: JSON.parse('{"a":{"__proto__":{"b":"1"}}}') }, form('a[__proto__][b]=1'), form('a[b]=1')],
    [{ body: { a: { 4294967294: 1 } } }, form('a[4294967294]=1'), form(`a${'[0]'.repeat(5000)}=1`)],
    [
      { graphql: { operationName: 'B', variables: { n: 2 } } },
      json([{ query: 'query A { a }' }, { query: 'query B { b }', variables: { n: 2 } }]),
      json([{ query: 'query A { a }', variables: { n: 2 } }, { query: 'query B { b }' }]),
    ],
    [
      { graphql: { variables: { n: 1 } } },
      json({ extensions: { persistedQuery: { sha256Hash: 'a' } }, variables: { n: 1 } }),
      json({ variables: { n: 1 } }),
    ],
    [
      { body: /café/ },
      typed('text/xml', Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><a>café</a>', 'latin1')),
      typed('text/xml', Buffer.from('<a>café</a>', 'latin1')),
    ],
    [
      { body: /café/ },
      typed('text/xml', Buffer.from('<?xml version="1.0" encoding="UTF-16"?><a>café</a>', 'utf16le')),
      {},
    ],
  ])('%#: %j', async (pattern, hit, miss) => {
    expect([await matches(pattern, A, hit), await matches(pattern, A, miss)]).toEqual([true, false]);
    expect({}.b).toBeUndefined();
  });

  test.each([
    [{ query: { page: expect.any(Number) } }, '/?page=2', '/?page=two'],
    [{ query: { ids: [1, 2] } }, '/?ids[]=1&ids[]=2', '/?ids[]=2&ids[]=1'],
    [{ query: { ids: [1, 2] } }, '/?ids=1,2', '/?ids=1,2,3'],
    [{ query: { ids: expect.arrayContaining([2]) } }, '/?ids=2', '/?ids=1&ids=3'],
    [{ query: { ids: undefined } }, '/?id=1', '/?ids[0]=1'],
    [{ query: { input: { id: 7 } } }, '/?input={"id":7}', '/?input={"id":"7"}'],
    [{ query: { from: new Date(0) } }, '/?from=1970-01-01T00:00:00.000Z', '/?from=0'],
    [{ query: expect.not.objectContaining({ token: /./ }) }, '/?a=1', '/?token=a&token=b'],
    [/^\/users/, '/users/7', '/api/users'],
    [{ url: expect.stringMatching(/^\/users$/) }, '/users?a=1', '/users/7'],
    [{ url: A, path: '/users/7' }, '/users/7', '/'],
    [{ url: new URL(A), path: '/users/7' }, '/users/7', '/'],
    [{ url: '/s?q=a', query: { page: 2 } }, '/s?q=a&page=2', '/s?q=a&page=2&x=1'],
    [{ url: 'host:a.test:443', path: '/a' }, '/a', '/b'],
  ])('%j', async (pattern, hit, miss) => {
    expect([await matches(pattern, A + hit), await matches(pattern, A + miss)]).toEqual([true, false]);
  });

  test('a GraphQL upload, with its file or with null in its place', async () => {
    const body = new FormData();
    body.append('operations', JSON.stringify([{ query: 'mutation Up { a }', variables: { file: null } }]));
    body.append('map', '{"0":["0.variables.file"]}');
    body.append('0', new Blob(['hi']), 'a.txt');
    const files = [{ name: 'a.txt' }, null, { name: 'b.txt' }];
    const verdicts = files.map((file) =>
      matches({ graphql: { operationName: 'Up', variables: { file } } }, A, { method: 'POST', body }),
    );
    expect(await Promise.all(verdicts)).toEqual([true, true, false]);
  });

  test('the matchers of one runner', async () => {
    const patterns = expect.toBeOneOf
      ? [{ path: expect.toBeOneOf(['/u/:id', '/b']) }, { body: { a: expect.toBeOneOf([[/x/], 1]) } }]
      : [{ body: { a: expect.arrayOf(/x/) } }];
    for (const pattern of patterns)
      expect([
        await matches(pattern, `${A}/u/7`, json({ a: ['x'] })),
        await matches(pattern, A, json({ a: ['y'] })),
      ]).toEqual([true, false]);
  });

  test.each([
    (items) => items.find((item) => item.id === 1),
    (items) => items.filter((item) => item.id === 1).length,
    (items) => items[0],
    (items = []) => items.length,
    (...args) => args[0].map(({ id }) => id),
    (items) => {
      if (items) return true;
    },
  ])('a right predicate goes on working: %s', async (predicate) => {
    expect([
      await matches({ body: { items: predicate } }, A, json({ items: [{ id: 1 }] })),
      await matches({ body: { items: predicate } }, A, json({})),
    ]).toEqual([true, false]);
  });
});

describe('a mistake throws, under .not too', () => {
  const makeUser = (overrides) => ({ name: 'Ada', ...overrides });
  const shown = (message) => message.replace(/^The predicate .*? (returned|returns)/, 'The predicate $1');
  const RETURNS_NOTHING =
    'The predicate returns nothing, so it can never match. Return true or false. To use expect(), assert on server.lastCall() instead.';
  const DATA =
    'The predicate returned data, which always counts as a match. If the function builds the expected value, call it and put its result in the pattern.';

  test.each([
    [{ body: { a: Date } }, '"body" contains Date, which would be called as a predicate. Use expect.any(Date).'],
    [{ body: { a: Money } }, '"body" contains Money, which would be called as a predicate. Use expect.any(Money).'],
    [
      { body: { a: expect.anything } },
      'The predicate returned a matcher, which always counts as a match. Put the matcher itself in the pattern, as in { id: expect.anything() }.',
    ],
    [{ body: makeUser }, DATA],
    [{ body: { a: () => 'made' } }, DATA],
    [{ body: { a: Date.now } }, DATA],
    [
      { body: { a: (a) => a.filter((n) => n > 5) } },
      'The predicate returned an empty array, which counts as a match. Use some() in place of filter(), or compare the length.',
    ],
    [
      ({ url }) => url.indexOf('absent'),
      'The predicate returned -1, which counts as a match. Use includes() or some().',
    ],
    [
      { body: { a: (limit) => (n) => n > limit } },
      'The predicate returned a function or a RegExp, which always counts as a match. Put that result in the pattern instead.',
    ],
    [
      { body: (body) => Object.assign({ error: body }, { success: false }) },
      'The predicate returned a failed validation result, which counts as a match. Return its "success" property.',
    ],
    [
      ({ url }) => {
        url.includes('return');
      },
      RETURNS_NOTHING,
    ],
    [
      {
        body: (body) => {
          expect(body).toHaveProperty('a');
        },
      },
      RETURNS_NOTHING,
    ],
    [{ body: expect.not.objectContaining({ a: async () => true }) }, /must be synchronous/],
    [
      { body: { a: expect.any(Money) } },
      '"body" contains expect.any(Money), but a request contains only plain data. Use expect.any(Object), or describe the data.',
    ],
    [
      { body: { a: new Error('a') } },
      '"body" contains an Error, which cannot be sent as JSON. Use the data that the client sends for it.',
    ],
    [
      { body: { a: Symbol.iterator } },
      '"body" contains a symbol, which cannot be sent in a request. Use the value that is sent.',
    ],
    [
      'begin:a.test',
      'No URL starts with "a.test". Add the scheme, as in "begin:https://a.test", or start a path with "/".',
    ],
    [
      'glob:a.test/*',
      'No URL starts with "a.test/". Add the scheme, as in "glob:https://a.test/*", or start a path with "/".',
    ],
    ['host:*.test', '"host:" is literal. For a wildcard, use { origin: "*://*.test" }.'],
    [
      /^a\.test/,
      'No URL can match /^a\\.test/. A full URL starts with a scheme, such as "https://". Add that after the "^", or remove the "^".',
    ],
    [
      { path: /^https:/ },
      'No path can match /^https:/. A path starts with "/". Add that after the "^", or remove the "^".',
    ],
    [
      { url: '/a', path: '/b' },
      'No request can have both the url "/a" and the path "/b". Put the whole URL in "url", and remove the other field.',
    ],
    [
      { url: `${A}/a`, origin: 'https://b.test' },
      'No request can have both the url "https://a.test/a" and the origin "https://b.test". Put the whole URL in "url", and remove the other field.',
    ],
    [
      { url: expect.objectContaining({ pathname: '/' }) },
      '"url" is a string, which ObjectContaining cannot match. Use a string, a RegExp or expect.stringContaining.',
    ],
    [{ query: expect.stringContaining('a=1') }, '"query" must be an object of names and values, but got an object.'],
    [
      { method: 'GET|POST' },
      'No request has the method "GET|POST". To match several methods, use { method: /^(GET|POST)$/ }.',
    ],
  ])('%#', async (pattern, message) => {
    const api = await recorded([A, json({ a: [1] })]);
    const got = shown(messageOf(() => expect(api).not.toHaveBeenCalledWithRequest(pattern)));
    expect(got).toEqual(typeof message === 'string' ? message : expect.stringMatching(message));
    expect(() => api.called(pattern)).toThrow(UsageError);
  });

  test('an expect as the whole predicate', async () => {
    const api = await recorded([A, json({ a: 1 })]);
    expect(() => api.called({ body: (body) => expect(body).toEqual({ a: 1 }) })).toThrow('returns nothing');
  });

  test('an argument that would be dropped', () => {
    const api = createServer();
    const mistakes = [
      () => api.called('/users/7', { method: 'DELETE' }),
      () => api.catch('/stats/*', 204),
      () => api.get('/a', 500, {}, 200),
      () => api.passthrough('/a', '/b'),
      () => api.pending('name'),
      () => api.reset('/a'),
    ];
    expect(mistakes.map(messageOf)).toEqual([
      'called() takes 1 argument, but got 2. Combine the conditions into one pattern: { url, method, body }.',
      'catch() takes 1 argument, but got 2. It answers every request that no mock matches. To answer a pattern, use mock(pattern, reply).',
      'get() takes 3 arguments, but got 4. A mock has a pattern, one reply, and options. For a series of replies, declare each with once().',
      'passthrough() takes 1 argument, but got 2. Combine the conditions into one pattern: { url, method, body }.',
      'pending() takes no arguments, but got 1. Filter the array that it returns, or use done(name).',
      'reset() takes no pattern, because it applies to all mocks or calls. Remove the argument.',
    ]);
    expect([api.mocks(), ['/a', '/b'].map(api.called)]).toEqual([[], [false, false]]);
  });
});

describe('parsers', () => {
  const PAIRS = 'application/x-pairs';
  const parsers = {
    [PAIRS]: ({ text }) => ({ at: new Date(0), pairs: new Map(text.split(';').map((pair) => pair.split(':'))) }),
  };

  test('give the body in patterns, replies and calls', async () => {
    const api = createServer({ parsers }).post({ body: { at: new Date(0), pairs: { a: '1' } } }, ({ body }) =>
      body.pairs.get('a'),
    );
    expect(await (await api.fetch(A, typed('Application/X-Pairs; v=1', 'a:1'))).text()).toBe('1');
    api.lastCall().body.pairs.clear();
    expect([api.lastCall().body.pairs.size, api.lastCall().text]).toEqual([1, 'a:1']);
    expect(messageOf(() => expect(api).toHaveBeenCalledWithRequest({ partialBody: { pairs: { a: '2' } } }))).toContain(
      '-     "a": "2",\n+     "a": "1",',
    );
  });

  test.each([
    [() => JSON.parse('{'), /^The parser for "application\/\*" threw on POST https:\/\/a.test\/: .*JSON/],
    [async () => 1, /^The parser for "application\/\*" must be synchronous/],
  ])('one that fails fails the test, and names its media type', async (parser, message) => {
    const api = createServer({ parsers: { 'application/*': parser } }).post('*');
    await api.fetch(A, typed(PAIRS, 'a:1')).catch(() => {});
    expect([messageOf(api.verify), api.lastCall().text]).toEqual([expect.stringMatching(message), 'a:1']);
  });

  test('a bad one is refused', () => {
    expect(
      [{ protobuf: () => 1 }, { [PAIRS]: 1 }].map((given) => messageOf(() => createServer({ parsers: given }))),
    ).toEqual([
      `A name in "parsers" must be a media type with no parameters, such as 'application/x-protobuf', but got "protobuf".`,
      'The parser for "application/x-pairs" must be a function of the request, but got 1.',
    ]);
  });
});

test('in a long history, a wait finds the call that a scan does', async () => {
  const api = createServer().mock('*');
  for (let n = 0; n < 90; n++)
    await api.fetch(`${A}/n/${n % 40}?q=${n % 7}`, [json({ a: { n: n % 30 } }), form(`a[n]=${n % 25}`), {}][n % 3]);
  for (let n = 0; n < 25; n++) {
    for (const pattern of [
      { body: { a: { n } } },
      { body: `a[n]=${n}` },
      `/n/${n}`,
      { query: { q: n % 7 }, method: 'GET' },
    ])
      expect(await api.waitForCall(pattern, { timeout: 0 }).catch(() => undefined)).toEqual(api.calls(pattern)[0]);
  }
});
