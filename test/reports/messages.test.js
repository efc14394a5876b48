import { createServer } from 'nearmiss';
import { toHaveBeenCalledWithRequest } from 'nearmiss/matchers';
import { json, messageOf, recorded } from '../support/helpers.js';

// Both runners check the same inline snapshots, so the messages are the same under each.

const SHOP = 'https://shop.test';
const failure = (api, pattern) => messageOf(() => expect(api).toHaveBeenCalledWithRequest(pattern));
const diffOf = async (pattern, ...request) => failure(await recorded(request), pattern).split('+ Received\n')[1];

function shop() {
  return recorded(
    ...[1, 2, 3].map((id) => `${SHOP}/products/${id}`),
    [`${SHOP}/orders/draft`, json({ id: 'a', qty: 3 }, { 'x-tenant': 'north' })],
    [`${SHOP}/orders`, json({ id: 'a', qty: '2' }, { 'x-tenant': 'south' })],
    `${SHOP}/orders`,
  );
}

describe('toHaveBeenCalledWithRequest', () => {
  test('shows the closest call, and marks only what failed', async () => {
    const pattern = {
      method: 'POST',
      path: '/orders',
      headers: { 'x-tenant': 'north' },
      body: { id: expect.any(String), qty: 2 },
    };
    expect(failure(await shop(), pattern)).toMatchInlineSnapshot(`
      "expect(server).toHaveBeenCalledWithRequest(expected)

      None of 6 calls matched. Closest is call 5: POST https://shop.test/orders → 200
        ✓ method  ✓ path  ✗ headers  ✗ body

      - Expected
      + Received

        headers: {
      -   "x-tenant": "north",
      +   "x-tenant": "south",
        }
        body: {
          "id": Any<String>,
      -   "qty": 2,
      +   "qty": "2",
        }

      Other calls, closest first:
        4: POST https://shop.test/orders/draft → 200   differs in path, body
        6: GET  https://shop.test/orders → 200         differs in method, headers, body
        1: GET  https://shop.test/products/1 → 200     differs in method, path, headers, body
        … and 2 more"
    `);
  });

  test('with no calls', () => {
    expect(failure(createServer(), { method: 'POST', path: /orders/ })).toMatchInlineSnapshot(`
      "expect(server).toHaveBeenCalledWithRequest(expected)

      Expected: {"method": "POST", "path": /orders/}

      No calls were made.
      If the request is sent later, await the code under test, or server.waitForCall(pattern)."
    `);
  });

  test('under .not', async () => {
    const api = await shop();
    expect(messageOf(() => expect(api).not.toHaveBeenCalledWithRequest('/orders'))).toMatchInlineSnapshot(`
      "expect(server).not.toHaveBeenCalledWithRequest(expected)

      Expected no call matching: "/orders"

      2 of 6 calls matched:
        5: POST https://shop.test/orders → 200
        6: GET  https://shop.test/orders → 200"
    `);
  });

  test('finds one wrong field among 40 similar calls', async () => {
    const api = await recorded(
      ...Array.from({ length: 40 }, (_, at) => [
        `${SHOP}/orders`,
        json({ sku: `A${at + 1}`, qty: at + 1, gift: false }),
      ]),
    );
    expect(failure(api, { body: { sku: 'A27', qty: 27, gift: true } })).toMatchInlineSnapshot(`
      "expect(server).toHaveBeenCalledWithRequest(expected)

      None of 40 calls matched. Closest is call 27: POST https://shop.test/orders → 200
        ✗ body

      - Expected
      + Received

        body: {
          "sku": "A27",
          "qty": 27,
      -   "gift": true,
      +   "gift": false,
        }

      Other calls, closest first:
         2: POST https://shop.test/orders → 200   differs in body
         7: POST https://shop.test/orders → 200   differs in body
        17: POST https://shop.test/orders → 200   differs in body
        … and 36 more"
    `);
  });

  test('points at one slash, whatever the size of the upload', async () => {
    const api = await recorded([`${SHOP}/files//upload`, { method: 'PUT', body: new Uint8Array(5e6) }]);
    expect(failure(api, `PUT ${SHOP}/files/upload`)).toMatchInlineSnapshot(`
      "expect(server).toHaveBeenCalledWithRequest(expected)

      The only call did not match. Received call 1: PUT https://shop.test/files//upload → 200
        ✓ method  ✓ origin  ✗ path

      - Expected
      + Received

      - path: "/files/upload"
      + path: "/files//upload"
                      ^"
    `);
  });

  test('is coloured only if the runner is, and gives the runner nothing to diff', async () => {
    const api = await recorded(`${SHOP}/a`);
    const result = (EXPECTED_COLOR) => toHaveBeenCalledWithRequest.call({ utils: { EXPECTED_COLOR } }, api, '/b');
    expect(result((text) => `<${text}>`).message()).toContain(
      '\x1b[32m- path: "/b"\x1b[0m\n\x1b[31m+ path: "/a"\x1b[0m',
    );
    expect(result(String).message()).not.toContain('\x1b');
    expect(Object.keys(result(String))).toEqual(['pass', 'message']);
  });
});

describe('diffs', () => {
  test('query, params and cookies', async () => {
    const pattern = {
      url: '/u/:id?sort=name&page=2',
      params: { id: 8 },
      cookies: { theme: 'dark' },
      headers: { 'x-tennant': 'a' },
    };
    expect(
      await diffOf(pattern, `${SHOP}/u/7?sort=name&page=3&api_key=hush`, {
        headers: { cookie: 'theme=light; sid=hush', 'x-tenant': 'a' },
      }),
    ).toMatchInlineSnapshot(`
      "
        query: {
          "sort": "name",
      -   "page": "2",
      +   "page": "3",
      +   "api_key": <masked>,
        }
        params: {
      -   "id": "8",
      +   "id": "7",
        }
        headers: {
      -   "x-tennant": "a",
          ↳ The request has "x-tenant".
        }
        cookies: {
      -   "theme": "dark",
      +   "theme": "light",
        }"
    `);
  });

  test('missing, extra and secret keys, and a list with one item too many', async () => {
    const body = { items: [1, 2, 3, 4, 5, 6, 7, 8], name: /^A/, age: (age) => age > 17, gone: true };
    const sent = {
      items: [1, 2, 3, 4, 99, 5, 6, 7, 8],
      name: 'Ada',
      age: 12,
      password: 'hush',
      extra: { token: 'hush', a: [1] },
    };
    expect(await diffOf({ body }, SHOP, json(sent))).toMatchInlineSnapshot(`
      "
        body: {
          "items": [
            … 2 matching
            3,
            4,
      +     99,
            5,
            6,
            … 2 matching
          ],
          "name": /^A/,
      -   "age": [predicate (age) => age > 17],
      +   "age": 12,
      -   "gone": true,
      +   "password": <masked>,
      +   "extra": {"token": <masked>, "a": [1]},
        }"
    `);
  });

  test('a deep body', async () => {
    const nest = (value) => Array.from({ length: 30 }).reduce((inner, _, at) => ({ [`k${30 - at}`]: inner }), value);
    expect(await diffOf({ body: nest(1) }, SHOP, json(nest(2)))).toMatchInlineSnapshot(`
      "
        body: {
          "k1": {
            "k2": {
              "k3"["k4"]["k5"]…21 levels…["k27"]["k28"]["k29"]: {
      -         "k30": 1,
      +         "k30": 2,
              },
            },
          },
        }"
    `);
  });

  test('many differences', async () => {
    const list = (offset) => Array.from({ length: 5000 }, (_, at) => at + offset);
    expect((await diffOf({ body: list(0) }, SHOP, json(list(5000)))).split('\n').slice(-4)).toMatchInlineSnapshot(`
      [
        "-   14,",
        "+   5014,",
        "    … and 4,985 more differences",
        "  ]",
      ]
    `);
  });

  test('long text, lines of text, and bytes', async () => {
    const long = (middle) => `${'a'.repeat(5000)}${middle}${'z'.repeat(5000)}`;
    const lines = (word) => Array.from({ length: 100 }, (_, at) => (at === 50 ? word : `line ${at}`)).join('\n');
    const bytes = (value) => new Uint8Array(1000).fill(value, 700, 701);
    const post = (expected, body) => diffOf({ body: expected }, SHOP, { method: 'POST', body });
    expect(
      (await post(long('1'), long('2'))) + (await post(lines('old'), lines('new'))) + (await post(bytes(1), bytes(2))),
    ).toMatchInlineSnapshot(`
      "
      - body: …"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa1zzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzz"…
      + body: …"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa2zzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzz"…
                                              ^
        ↳ The first difference is at character 5,001 of 10,001.
        body: (text, from line 49)
          line 48
          line 49
      -   old
      +   new
          line 51
          line 52
      - body: <1,000 bytes: … 00 00 00 00 00 00 01 00 00 00 00 00 00 00 00 00 …>
      + body: <1,000 bytes: … 00 00 00 00 00 00 02 00 00 00 00 00 00 00 00 00 …>
        ↳ The first difference is at offset 700."
    `);
  });

  test('control characters stay text', async () => {
    expect(
      await diffOf({ body: { a: 'ok' } }, SHOP, json({ a: '\x1b[2J\u202e\n', '\x07': ['\x9b'] })),
    ).toMatchInlineSnapshot(`
      "
        body: {
      -   "a": "ok",
      +   "a": "\\u001b[2J\\u202e\\n",
      +   "\\u0007": ["\\u009b"],
        }"
    `);
  });

  test('files, GraphQL and predicates', async () => {
    const form = new FormData();
    form.append('doc', new Blob(['hello'], { type: 'text/plain' }), 'a.txt');
    form.append('other', new Blob(['x'], { type: 'a/b' }), 'b.bin');
    const files = await diffOf({ body: { doc: { name: 'a.txt', text: 'hullo' } } }, SHOP, {
      method: 'POST',
      body: form,
    });
    const operation = {
      graphql: { operationName: 'User', variables: { id: 1 } },
      where: (request) => request.path.length > 9,
    };
    expect(
      files + (await diffOf(operation, SHOP, json({ query: 'query Users { a }', variables: { id: 2 } }))),
    ).toMatchInlineSnapshot(`
      "
        body: {
          "doc": {
            "name": "a.txt",
      -     "text": "hullo",
      +     "text": "hello",
          },
      +   "other": File "b.bin" (a/b, 1 byte),
        }
        graphql: {
      -   "operationName": "User",
      +   "operationName": "Users",
          "variables": {
      -     "id": 1,
      +     "id": 2,
          },
        }
      - where: [predicate (request) => request.path.length > 9]
        ↳ It returned false."
    `);
  });
});

describe('the other matchers', () => {
  const both = async (check, passing, failing) => {
    const api = await shop();
    check(expect(api), ...passing);
    check(expect(api).not, ...failing);
    return `${messageOf(() => check(expect(api), ...failing))}\n=====\n${messageOf(() => check(expect(api).not, ...passing))}`;
  };

  test('toHaveBeenCalledTimesWith', async () => {
    expect(
      await both(
        (subject, ...args) => subject.toHaveBeenCalledTimesWith(...args),
        [3, '/products/:id'],
        [2, 'POST /orders'],
      ),
    ).toMatchInlineSnapshot(`
      "expect(server).toHaveBeenCalledTimesWith(times, expected)

      Pattern: "POST /orders"
      Expected: 2 matching calls
      Received: 1 matching call (6 calls in total)

      Matching calls:
        5: POST https://shop.test/orders → 200

      Closest of the other calls is call 6: GET https://shop.test/orders → 200
        ✗ method  ✓ path

      - Expected
      + Received

      - method: "POST"
      + method: "GET"

      Other calls, closest first:
        4: POST https://shop.test/orders/draft → 200   differs in path
        1: GET  https://shop.test/products/1 → 200     differs in method, path
        2: GET  https://shop.test/products/2 → 200     differs in method, path
        … and 1 more
      =====
      expect(server).not.toHaveBeenCalledTimesWith(times, expected)

      Pattern: "/products/:id"
      Expected: not 3 matching calls
      Received: 3 matching calls (6 calls in total)

      Matching calls:
        1: GET https://shop.test/products/1 → 200
        2: GET https://shop.test/products/2 → 200
        3: GET https://shop.test/products/3 → 200"
    `);
  });

  test('toHaveBeenLastCalledWithRequest', async () => {
    expect(
      await both(
        (subject, ...args) => subject.toHaveBeenLastCalledWithRequest(...args),
        ['GET /orders'],
        ['POST /orders'],
      ),
    ).toMatchInlineSnapshot(`
      "expect(server).toHaveBeenLastCalledWithRequest(expected)

      The last call (call 6) did not match: GET https://shop.test/orders → 200
        ✗ method  ✓ path

      - Expected
      + Received

      - method: "POST"
      + method: "GET"

      Other calls that do match:
        5: POST https://shop.test/orders → 200
      =====
      expect(server).not.toHaveBeenLastCalledWithRequest(expected)

      Expected no call matching: "GET /orders"

      The last call (call 6) matched: GET https://shop.test/orders → 200"
    `);
  });

  test('toHaveBeenNthCalledWithRequest', async () => {
    expect(
      await both(
        (subject, ...args) => subject.toHaveBeenNthCalledWithRequest(...args),
        [2, '/products/2'],
        [9, '/orders'],
      ),
    ).toMatchInlineSnapshot(`
      "expect(server).toHaveBeenNthCalledWithRequest(n, expected)

      Expected: "/orders"

      There is no call 9. Only 6 calls were made:
        1: GET  https://shop.test/products/1 → 200
        2: GET  https://shop.test/products/2 → 200
        3: GET  https://shop.test/products/3 → 200
        4: POST https://shop.test/orders/draft → 200
        5: POST https://shop.test/orders → 200
        6: GET  https://shop.test/orders → 200
      =====
      expect(server).not.toHaveBeenNthCalledWithRequest(n, expected)

      Expected no call matching: "/products/2"

      Call 2 of 6 matched: GET https://shop.test/products/2 → 200"
    `);
  });

  test('toHaveBeenCalledWithRequestsInOrder', async () => {
    const passing = [['/products/1', 'POST /orders']];
    expect(
      await both((subject, ...args) => subject.toHaveBeenCalledWithRequestsInOrder(...args), passing, [
        ['POST /orders', '/products/2', '*'],
      ]),
    ).toMatchInlineSnapshot(`
      "expect(server).toHaveBeenCalledWithRequestsInOrder(expected)

      No call after call 5 matched pattern 2 of 3:
        ✓ 1. POST /orders   call 5: POST https://shop.test/orders → 200
        ✗ 2. /products/2
          3. *

      These calls match that pattern, but were made too early:
        2: GET https://shop.test/products/2 → 200
      =====
      expect(server).not.toHaveBeenCalledWithRequestsInOrder(expected)

      Expected the calls not to be made in this order, but they were:
        ✓ 1. /products/1   call 1: GET https://shop.test/products/1 → 200
        ✓ 2. POST /orders   call 5: POST https://shop.test/orders → 200"
    `);
  });

  test('toHaveNoUnmatchedCalls', async () => {
    const api = createServer().catch(404).get('/a');
    const negated = messageOf(() => expect(api).not.toHaveNoUnmatchedCalls());
    await api.fetch('/a/');
    expect(`${messageOf(() => expect(api).toHaveNoUnmatchedCalls())}\n=====\n${negated}`).toMatchInlineSnapshot(`
      "expect(server).toHaveNoUnmatchedCalls()

      1 of 1 call matched no mock.

      Call 1: GET http://localhost/a/ (answered by catch())
        Closest mock: GET /a, declared at <here>
          ✓ method  ✗ path   (- mock, + request)
          - path: "/a"
          + path: "/a/"
        To mock it: server.get('http://localhost/a/', { status: 200 });
      =====
      expect(server).not.toHaveNoUnmatchedCalls()

      Expected at least one unmatched call, but found none (0 calls in total)."
    `);
  });

  test('toHaveUsedAllMocks', async () => {
    const api = createServer()
      .get('/u/1')
      .post({ path: '/u/1', body: { a: 1 } })
      .mock('/u/:id', 200, { name: 'any' });
    await api.fetch('/u/1');
    await api.fetch('/u/1', json({ a: 2 }));
    expect(
      `${messageOf(() => expect(api).toHaveUsedAllMocks())}\n=====\n${messageOf(() => expect(createServer()).not.toHaveUsedAllMocks())}`,
    ).toMatchInlineSnapshot(`
      "expect(server).toHaveUsedAllMocks()

      2 of 3 mocks were used fewer times than expected.

        GET /u/1, declared at <here>
          Shadowed: call 1 matches this mock, but was answered by /u/:id named "any", declared at <here>
        POST /u/1 (+ body), declared at <here>
          Closest is call 2: POST http://localhost/u/1 → 200
              body: {
            -   "a": 1,
            +   "a": 2,
              }
      =====
      expect(server).not.toHaveUsedAllMocks()

      Expected at least one unused mock, but found none (0 mocks in total)."
    `);
  });

  test('bad arguments throw under .not too', () => {
    const api = createServer();
    const mistakes = [
      () => expect(api.calls()).not.toHaveBeenCalledWithRequest('/a'),
      () => expect(undefined).not.toHaveUsedAllMocks(),
      () => expect(api).not.toHaveBeenCalledWithRequest('/a', { method: 'POST' }),
      () => expect(api).not.toHaveBeenCalledTimesWith(-1, '/a'),
      () => expect(api).not.toHaveBeenCalledTimesWith('/a', 1),
      () => expect(api).not.toHaveBeenNthCalledWithRequest(0, '/a'),
      () => expect(api).not.toHaveBeenCalledWithRequestsInOrder([]),
    ];
    expect(mistakes.map(messageOf).join('\n')).toMatchInlineSnapshot(`
      "toHaveBeenCalledWithRequest needs a nearmiss server in expect(…), but got an empty array. Pass the server itself, not its calls.
      toHaveUsedAllMocks needs a nearmiss server in expect(…), but got undefined. Pass the server fixture, or \`server\` from 'nearmiss'.
      toHaveBeenCalledWithRequest takes 1 argument (expected), but got 2. Combine the conditions into one pattern: { url, method, body }.
      The first argument of toHaveBeenCalledTimesWith(times, pattern) must be a whole number of 0 or more, but got -1.
      The first argument of toHaveBeenCalledTimesWith(times, pattern) must be a whole number of 0 or more, but got "/a".
      The first argument of toHaveBeenNthCalledWithRequest(n, pattern) must be a whole number of 1 or more, but got 0.
      The argument of toHaveBeenCalledWithRequestsInOrder must be an array of one or more patterns, but got an empty array."
    `);
  });
});

test('the snapshot of unmatched calls', async () => {
  const api = createServer()
    .post({ url: `${SHOP}/orders`, partialBody: { qty: 2 } })
    .once('GET /me')
    .get('/unused');
  const requests = [
    [`${SHOP}/orders?access_token=hush`, json({ qty: 3 }, { authorization: 'hush' })],
    ['/me'],
    ['/me'],
    ['/me'],
    ['/early'],
  ];
  for (const request of requests) await api.fetch(...request).catch(() => {});
  api.get('/early');
  expect(messageOf(api.verify)).toMatchInlineSnapshot(`
    "4 requests matched no mock.

    Call 1: POST https://shop.test/orders?access_token=<masked>
      Closest mock: POST https://shop.test/orders (+ partialBody), declared at <here>
        ✓ method  ✓ origin  ✓ path  ✗ partialBody   (- mock, + request)
          partialBody: {
        -   "qty": 2,
        +   "qty": 3,
          }
      To mock it: server.post('https://shop.test/orders?access_token=*', { status: 200 });

    Call 3: GET http://localhost/me (2 times)
      Closest mock: GET /me, declared at <here>
        It matches, but is used up (it answers only 1 request).
      To mock it: server.get('http://localhost/me', { status: 200 });

    Call 5: GET http://localhost/early
      Closest mock: GET /early, declared at <here>
        It matches, but was declared after the request was made.
      To mock it: server.get('http://localhost/early', { status: 200 });

    Mocks never used:
      POST https://shop.test/orders (+ partialBody), declared at <here>
      GET /unused, declared at <here>
      GET /early, declared at <here>"
  `);
});
