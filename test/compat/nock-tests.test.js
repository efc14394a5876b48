import { createRequire } from 'node:module';
import { HttpResponse, http } from 'msw';
import { server } from 'nearmiss';
import nock from 'nearmiss/compat/nock';
import { API, messageOf, plain, rejection, sleep } from '../support/helpers.js';

// How nock's global state meets the tests of a file. The tests of each block depend on their order.

const text = async (path, init) => (await fetch(API + path, init)).text();

/** What the test would fail with. */
function failure() {
  const message = messageOf(server.verify);
  server.reset();
  return message;
}

async function expectBlocked() {
  expect((await rejection(text('/stray'))).code).toBe('ENETUNREACH');
  expect(failure()).toContain('1 request matched no mock.');
}

async function expectOpen() {
  expect((await rejection(text('/stray'))).cause.code).toBe('ECONNREFUSED');
}

afterEach(() => nock.isActive() || nock.activate());

describe('enableNetConnect() with no argument', () => {
  afterAll(() => nock.back.setMode('dryrun'));

  describe('in afterEach', () => {
    afterEach(() => nock.enableNetConnect());
    test('follows a test that has opened the network', () => {
      nock.enableNetConnect();
      return expectOpen();
    });
    test('goes back to the default', expectBlocked);
  });

  describe('in afterAll', () => {
    beforeAll(() => nock.disableNetConnect());
    afterAll(() => nock.enableNetConnect());
    test('follows a block that has closed the network', expectBlocked);
  });
  test('in afterAll goes back to the default', expectBlocked);

  describe('in beforeAll', () => {
    beforeAll(() => nock.enableNetConnect());
    afterEach(() => nock.enableNetConnect());
    test('opens the network', expectOpen);
    test('gives way to disableNetConnect()', () => {
      nock.disableNetConnect();
      return expectBlocked();
    });
    test('holds again after the teardown', expectOpen);
  });
});

describe('interceptors that the test did not declare', () => {
  beforeAll(() => {
    nock(API).persist().get('/file').reply(200, 'file');
    server.get('/file', 'server of the file');
  });
  afterAll(() => {
    nock.cleanAll();
    server.reset();
  });

  test("answer before the file's mocks, a passthrough and a newer interceptor", async () => {
    server.passthrough(`${API}/file`);
    nock(API).get('/file').reply(200, 'newer').get('/left').reply(200, 'left');
    expect(await text('/file')).toBe('file');
  });

  test("give way to the test's own mocks, and stay unused", async () => {
    server.once('/file', 'mine').once('/left', 'mine');
    expect([await text('/file'), await text('/left')]).toEqual(['mine', 'mine']);
    expect([await text('/file'), await text('/left')]).toEqual(['file', 'left']);
  });
});

describe('an interceptor from beforeAll and an msw handler of the test', () => {
  beforeAll(() => void nock(API).get('/msw').reply(200, 'nock'));
  afterAll(() => nock.cleanAll());

  test('the handler is asked first', async () => {
    server.use(
      http.get(`${API}/msw`, ({ request }) => (request.headers.has('a') ? HttpResponse.text('msw') : undefined)),
    );
    expect([await text('/msw', { headers: { a: '1' } }), await text('/msw')]).toEqual(['msw', 'nock']);
  });
});

describe.concurrent('concurrent tests', () => {
  let hasDeclared;
  let hasAsked;
  const declared = new Promise((resolve) => (hasDeclared = resolve));
  const asked = new Promise((resolve) => (hasAsked = resolve));
  afterAll(() => nock.cleanAll());

  test('the owner keeps its interceptor', async ({ expect }) => {
    nock(API).get('/owned').reply(200, 'owner');
    hasDeclared();
    await asked;
    await sleep(20);
    nock(API).get('/same').reply(200, 'owner');
    expect(server).not.toHaveUsedAllMocks();
    expect([await text('/owned'), await text('/same')]).toEqual(['owner', 'owner']);
  });

  test('another test can neither use it nor clean it away', async ({ expect }) => {
    await declared;
    await text('/owned').catch(() => {});
    nock.cleanAll();
    nock(API).get('/same').reply(200, 'left over');
    hasAsked();
    expect(failure()).toMatchInlineSnapshot(`
      "1 request matched no mock.

      Call 1: GET http://127.0.0.9:4010/owned
        Closest mock: GET http://127.0.0.9:4010/owned, declared at <here>
          It matches, but was not chosen.
        This interceptor belongs to another test, which was still running. Declare one in this test.
        If the test expects this error, call server.configure({ onUnmatched: 'reject' }) in it.
        To mock it: nock('http://127.0.0.9:4010').get('/owned').reply(200);"
    `);
  });
});

describe('failure messages', () => {
  afterEach(() => nock.cleanAll());
  const post = (body) => text('/orders', { method: 'POST', body });

  test('an async matcher that resolves to false', async () => {
    nock(API)
      .post('/orders', async () => false)
      .reply(200, 'matched');
    expect(await post('a')).toBe('matched');
    expect(failure()).toMatchInlineSnapshot(
      `"POST http://127.0.0.9:4010/orders was answered by POST http://127.0.0.9:4010/orders, declared at <here>, although its async matcher function resolved to false. As in nock, a promise always counts as a match. Make the function synchronous, and return true for a match."`,
    );
  });

  test('an async matcher that rejects', async () => {
    nock(API)
      .post('/orders')
      .matchHeader('a', () => Promise.reject(new Error('Wrong header.')))
      .reply();
    await post('a');
    expect(failure()).toBe('Wrong header.');
  });

  test('an async matcher that returns nothing warns once, and one that is true or not chosen is quiet', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    nock(API)
      .post('/orders', 'other')
      .query(async () => false)
      .reply();
    nock(API)
      .post('/orders', async () => true)
      .reply();
    nock(API)
      .post('/orders', async () => {})
      .twice()
      .reply();
    for (const body of 'abc') await post(body);
    expect(warn.mock.calls.flat().map(plain)).toMatchInlineSnapshot(`
      [
        "nearmiss: POST http://127.0.0.9:4010/orders was answered by POST http://127.0.0.9:4010/orders, declared at <here>, although its async matcher function resolved to undefined. As in nock, a promise always counts as a match. Make the function synchronous, and return true for a match.",
      ]
    `);
    warn.mockRestore();
  });

  test('an interceptor with no reply', async () => {
    const interceptor = nock(API).get('/a');
    expect(messageOf(() => expect(server).toHaveUsedAllMocks())).toMatchInlineSnapshot(`
      "expect(server).toHaveUsedAllMocks()

      1 of 1 mock was used fewer times than expected.

        GET http://127.0.0.9:4010/a (no reply), declared at <here>"
    `);
    await rejection(text('/a'));
    expect(failure()).toMatchInlineSnapshot(`
      "1 request matched no mock.

      Call 1: GET http://127.0.0.9:4010/a
        Closest mock: GET http://127.0.0.9:4010/a (no reply), declared at <here>
          It matches, but was not chosen.
        This interceptor has no reply, so it answers nothing. Add .reply() to it.
        If the test expects this error, call server.configure({ onUnmatched: 'reject' }) in it.
        To mock it: nock('http://127.0.0.9:4010').get('/a').reply(200);"
    `);
    nock.removeInterceptor(interceptor);
    expect(server).toHaveUsedAllMocks();
  });

  test('a body that differs, and done() after it', async () => {
    const scope = nock(API).post('/orders', { qty: 2 }).reply(201);
    expect(messageOf(() => scope.done())).toBe(`Mocks not yet satisfied:\nPOST ${API}/orders`);
    expect((await rejection(post('{"qty":3}'))).message).toMatchInlineSnapshot(`
      "Nock: No match for request {
        "method": "POST",
        "url": "http://127.0.0.9:4010/orders",
        "headers": {
          "content-length": "9",
          "content-type": "text/plain;charset=UTF-8",
          "host": "127.0.0.9:4010"
        },
        "body": "{\\"qty\\":3}"
      }"
    `);
    expect(messageOf(() => scope.done())).toMatchInlineSnapshot(`
      "Mocks not yet satisfied:
      POST http://127.0.0.9:4010/orders

        POST http://127.0.0.9:4010/orders, declared at <here>
          Closest is call 1: POST http://127.0.0.9:4010/orders → unmatched
              body: {
            -   "qty": 2,
            +   "qty": 3,
              }"
    `);
    expect(failure()).toMatchInlineSnapshot(`
      "1 request matched no mock.

      Call 1: POST http://127.0.0.9:4010/orders
        Closest mock: POST http://127.0.0.9:4010/orders, declared at <here>
          ✓ method  ✓ origin  ✓ path  ✓ query  ✗ body   (- mock, + request)
            body: {
          -   "qty": 2,
          +   "qty": 3,
            }
        If the test expects this error, call server.configure({ onUnmatched: 'reject' }) in it.
        To mock it: nock('http://127.0.0.9:4010').post('/orders', {"qty":3}).reply(200);"
    `);
  });

  test.each([
    ["a='1'\n", `.post('/orders', 'a=\\'1\\'\\n').reply(200);`],
    ['{"__proto__":1}', `.post('/orders', '{\\"__proto__\\":1}').reply(200);`],
    ['{"password":"hunter2"}', `.post('/orders').reply(200); // This accepts any body.`],
    ['a'.repeat(201), `.post('/orders').reply(200); // This accepts any body.`],
  ])('the interceptor that is suggested for the body %#', async (body, suggested) => {
    await rejection(post(body));
    const code = failure().split('To mock it: ')[1];
    expect(code).toBe(`nock('${API}')${suggested}`);
    new Function('nock', code)(nock);
    await post(body);
  });

  test('a blocked request', async () => {
    nock.disableNetConnect();
    expect((await rejection(text('/a?b=1'))).message).toBe('Nock: Disallowed net connect for "127.0.0.9:4010/a?b=1"');
    nock.back.setMode('dryrun');
    expect(failure()).toMatchInlineSnapshot(`
      "1 request matched no mock.

      Call 1: GET http://127.0.0.9:4010/a?b=1
        No mocks were declared.
        If the test expects this error, call server.configure({ onUnmatched: 'reject' }) in it.
        To mock it: nock('http://127.0.0.9:4010').get('/a?b=1').reply(200);"
    `);
  });

  test('an interceptor that is used up', async () => {
    nock(API).get('/a').reply();
    await text('/a');
    await rejection(text('/a'));
    expect(failure()).toMatchInlineSnapshot(`
      "1 request matched no mock.

      Call 2: GET http://127.0.0.9:4010/a
        Closest mock: GET http://127.0.0.9:4010/a, declared at <here>
          It matches, but is used up (it answers only 1 request).
        If the test expects this error, call server.configure({ onUnmatched: 'reject' }) in it.
        To mock it: nock('http://127.0.0.9:4010').get('/a').reply(200);"
    `);
  });

  test('an origin that another one hides', async () => {
    nock(/127/).put('/other').reply();
    nock(API).get('/a').reply();
    await rejection(text('/a'));
    expect(failure()).toMatchInlineSnapshot(`
      "1 request matched no mock.

      Call 1: GET http://127.0.0.9:4010/a
        Closest mock: GET http://127.0.0.9:4010/a, declared at <here>
          It matches, but was not chosen.
        Only the interceptors of nock(/127/) were tried, because it accepts this origin first.
        If the test expects this error, call server.configure({ onUnmatched: 'reject' }) in it.
        To mock it: nock('http://127.0.0.9:4010').get('/a').reply(200);"
    `);
  });

  test('a function that was not called', async () => {
    nock(API)
      .put('/orders', () => true)
      .reply();
    await rejection(post('a'));
    expect(failure()).toMatchInlineSnapshot(`
      "1 request matched no mock.

      Call 1: POST http://127.0.0.9:4010/orders
        Closest mock: PUT http://127.0.0.9:4010/orders, declared at <here>
          ✗ method  ✓ origin  ✓ path  ✓ query  ✗ body   (- mock, + request)
          - method: "PUT"
          + method: "POST"
          - body: [predicate () => true]
            ↳ Not checked, because nearmiss never calls your function only to write a report.
        If the test expects this error, call server.configure({ onUnmatched: 'reject' }) in it.
        To mock it: nock('http://127.0.0.9:4010').post('/orders', 'a').reply(200);"
    `);
  });

  test('a scope in expect()', () => {
    expect(messageOf(() => expect(nock(API)).toHaveUsedAllMocks())).toMatchInlineSnapshot(
      `"toHaveUsedAllMocks needs a nearmiss server in expect(…), but got an object. With nearmiss/compat/nock, pass nock itself and not a scope: expect(nock)."`,
    );
  });

  test('bad input, and what is left out', () => {
    const get = () => nock(API).get('/');
    const mistakes = [
      () => nock('a.test'),
      () => nock(API).get('a'),
      () => nock(API).intercept('/'),
      () => nock(API).persist('yes'),
      () => nock(API).filteringPath('a'),
      () => nock(API, { reqheaders: { A: '1', a: '2' } }).get('/'),
      () => get().reply('200'),
      () => get().reply(() => [200], {}),
      () => get().reply(200, '', ['a']),
      () => get().query({}).query({}),
      () => get().delay('5'),
      () => nock.define([{ scope: API, path: '/' }]),
      () => nock.define([{ scope: API, port: 1, method: 'GET', path: '/' }]),
      () => nock.back('a.json'),
      () => nock.back.setMode('update'),
      nock.recorder.rec,
      nock.recorder.play,
      nock.activate,
    ];
    expect(mistakes.map(messageOf).join('\n')).toMatchInlineSnapshot(`
      "The first argument of nock() must be a RegExp, or an http or https URL such as 'https://a.test', but got "a.test".
      The path of an interceptor must be text that starts with a slash, but got "a".
      The method of intercept() must be a name such as 'GET', but got undefined.
      The argument of persist() must be a boolean, but got "yes".
      The first argument of filteringPath() must be a function or a RegExp, but got "a".
      "reqheaders" has the header "a" twice. Header names ignore case.
      The status of a reply must be a whole number, but got "200".
      reply(fn) takes no further arguments. Return [status, body, headers] from the function.
      An array of reply headers needs a value after each name, but its length is 1.
      This interceptor already has a query. Give it either in the path or in one call of query().
      The argument of delay() must be a number of milliseconds, or { head, body }, but got "5".
      "method" in a definition must be a name such as 'GET', but got undefined.
      A definition has the port 4010 in "scope", but 1 in "port". Remove one of them.
      Set nock.back.fixtures to the folder of your fixtures first.
      The mode 'update' of nock.back is not part of nearmiss/compat/nock. To record requests, use server.replay(): see docs/recordings.md. To play the fixtures that you have, use 'lockdown'.
      nock.recorder.rec() is not part of nearmiss/compat/nock. To record requests, use server.replay(): see docs/recordings.md.
      nock.recorder.play() is not part of nearmiss/compat/nock. To record requests, use server.replay(): see docs/recordings.md.
      Nock already active"
    `);
  });

  test('the real nock beside the drop-in', async () => {
    const real = createRequire(import.meta.url)('nock');
    real(API).get('/a').reply();
    await rejection(text('/typo'));
    const [ofAssertion, ofTest] = [messageOf(() => expect(server).not.toHaveBeenCalledWithRequest('/typo')), failure()];
    real.restore();
    expect(ofTest).toMatchInlineSnapshot(
      `"The real nock is active beside nearmiss/compat/nock, so nearmiss does not see the requests that it answers or rejects. Some code still loads it, such as a require() that an alias does not reach, or a dependency with its own copy. Replace the package itself: see "The nock-alias package" in docs/migration.md."`,
    );
    expect(ofAssertion).toContain(ofTest);
  });
});
