import { createRequire } from 'node:module';
import fc from 'fast-check';
import original from 'fetch-mock-9';
import ours, { MATCHED, UNMATCHED } from 'nearmiss/compat/fetch-mock-9';
import nodeFetch from 'node-fetch-2';
import { onBoth, outcome, refusal, send, sendAll } from '../support/differential.js';
import { generatedProgram } from '../support/generated-routes.js';
import { API as A, json, sleep } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

const { Headers, Request, Response } = nodeFetch;
const logs = (calls) =>
  calls.map((call) => [
    call[0],
    call[1] && { ...call[1], body: String(call[1].body) },
    String(call.identifier),
    call.isUnmatched,
    call.request?.url,
    call.response?.status,
  ]);

async function expectSame(program) {
  const fresh = (library) => () => {
    const mock = library.createInstance();
    Object.assign(mock.config, { Headers, Request, Response, fetch: nodeFetch });
    return mock;
  };
  const [real, mocked] = await onBoth(program, fresh(original), fresh(ours));
  expect(mocked).toEqual(real);
}

const VERBS = ['get', 'post', 'put', 'delete', 'head', 'patch'];
const everyMethodTwice = [...VERBS, ...VERBS].map((method) => [`${A}/a`, { method }]);
const shorthands = (names, args) =>
  names.map((name) => [
    name,
    async (mock) => [await sendAll(mock[name](...args), ...everyMethodTwice), await send(mock.reset(), `${A}/a`)],
  ]);

const programs = {
  ...Object.fromEntries(
    shorthands([...VERBS, ...VERBS.map((verb) => `${verb}Once`), 'mock', 'once', 'sticky'], [`${A}/a`, 201]),
  ),
  ...Object.fromEntries(
    shorthands([...VERBS.flatMap((verb) => [`${verb}Any`, `${verb}AnyOnce`]), 'any', 'anyOnce'], [201]),
  ),
  'every way to pass a route': (mock) =>
    sendAll(
      mock
        .mock({ url: '/a', response: 201 })
        .mock({ matcher: '/b' }, 202)
        .mock((url) => url === '/c', 203)
        .mock(new URL(`${A}/d`), 205)
        .mock('/e', 206, { functionMatcher: (_, { method }) => !method })
        .mock('f', 207),
      '/a',
      '/b',
      '/c',
      `${A}/d`,
      '/e',
      ['/e', { method: 'PUT' }],
      '/f',
      `${A}/a`,
    ),
  'express paths and params': (mock) =>
    sendAll(
      mock
        .mock('express:/u/:id(\\d+)', 201, { params: { id: '7' } })
        .mock('express:/f/:rest+', 202)
        .mock('express:/s/*', 203),
      '/u/7',
      '/u/8',
      '/u/x',
      '/f/a/b',
      '/f',
      '/s/a',
      '/s/*',
    ),
  'header forms': (mock) =>
    sendAll(
      mock.mock('/a', 201, { headers: { A: ['1', '2'] } }).mock('/b', 202, { headers: { b: '1' } }),
      ['/a', { headers: { a: ['1', '2'] } }],
      ['/a', { headers: { a: '1' } }],
      ['/b', { headers: new Headers({ B: '1' }) }],
      ['/b', { headers: [['b', '1']] }],
    ),
  'a Request': async (mock) => {
    const seen = [];
    mock.post(A, (url, options, request) => seen.push([url, options.method, options.headers, request.url]) && 201, {
      body: { a: 1 },
    });
    return [
      await sendAll(mock, [new Request(A, json({ a: 1 }))], [new Request(A, json({ a: 2 }))]),
      seen,
      logs(mock.calls()),
    ];
  },
  'the body of a Request is a promise where no route reads it': async (mock) => {
    await mock.any(200).fetchHandler(new Request(A, json({ a: 1 })));
    return [mock.lastOptions().body instanceof Promise, await mock.lastOptions().body];
  },
  'response forms': (mock) => {
    const responses = [
      new Response('r', { status: 202 }),
      Promise.resolve(() => Promise.resolve(201)),
      (url, options) => [url, options],
      { status: 0 },
      { body: null },
      { body: '' },
      {},
      Buffer.from('b'),
      204,
    ];
    for (const [at, response] of responses.entries()) mock.mock(`/${at}`, response);
    return sendAll(mock, ...[...responses.keys()].map((at) => `/${at}`));
  },
  'the response is of the configured class': async (mock) => {
    const response = await mock.any('abc').fetchHandler(A);
    return [String(await response.buffer()), response instanceof Response];
  },
  'sendAsJson and includeContentLength': (mock) => {
    mock
      .mock('/a', Buffer.from('a'), { sendAsJson: false })
      .mock('/b', 'b', { includeContentLength: false })
      .mock('/c', 'c');
    return sendAll(mock, '/a', '/b', '/c').then(async (first) => [
      first,
      Object.assign(mock.config, { includeContentLength: false }) && (await send(mock, '/c')),
    ]);
  },
  'config.matchPartialBody and config.Promise': async (mock) => {
    class Mine extends Promise {}
    Object.assign(mock.config, { matchPartialBody: true, Promise: Mine });
    const pending = mock.post('*', 201, { body: { a: 1 } }).fetchHandler(A, json({ a: 1, b: 2 }));
    return [pending instanceof Mine, (await pending).status];
  },
  overwriteRoutes: async (mock) => {
    mock.get('/a', 201).post('/a', 202).mock('/n', 200, { name: 'n' });
    const refused = [refusal(() => mock.mock('/a', 200)), refusal(() => mock.mock('/other', 200, { name: 'n' }))];
    mock.get('/a', 203, { overwriteRoutes: false });
    const appended = await send(mock, '/a');
    mock.config.overwriteRoutes = true;
    return [refused, appended, await send(mock.get('/a', 205), '/a')];
  },
  'catch and warnOnFallback': async (mock) => [
    await send(mock.catch(), A),
    Object.assign(mock.config, { warnOnFallback: false }) && (await send(mock.catch(404), A)),
    logs(mock.calls()),
  ],
  addMatcher: (mock) => {
    mock.addMatcher({
      name: 'keyed',
      usesBody: true,
      matcher:
        ({ keyed }) =>
        (_, { body }) =>
          body === keyed,
    });
    return sendAll(mock.mock({ keyed: 'k' }, 201), [new Request(A, { method: 'POST', body: 'k' })], A);
  },
  'a sandbox inherits, and stays apart': async (mock) => {
    const before = fetch;
    const parent = mock.sandbox().mock('/a', 201).catch(404);
    parent.config.sendAsJson = false;
    const child = parent.sandbox().mock('/b', 202);
    return [
      fetch === before,
      await outcome(() => child('/a')),
      await outcome(() => child('/b')),
      await send(parent, '/b'),
      parent.calls().length,
      child.config.sendAsJson,
      child.Headers === Headers,
      child.default === child,
    ];
  },
  'the global is patched and restored': async (mock) => {
    const before = fetch;
    const { reset, resetHistory } = mock;
    const seen = [mock.mock() === mock, fetch === before, (await mock.sticky('/a', 201).fetchHandler('/a')).status];
    resetHistory();
    seen.push(
      mock.called(),
      reset() === mock,
      fetch === before,
      mock.restore({ sticky: true }) === mock,
      fetch === before,
    );
    return seen;
  },
  'resetBehavior keeps the history, resetHistory restores the counts': async (mock) => [
    await sendAll(mock.once('/a', 200), '/a', '/a'),
    await send(mock.resetHistory(), '/a'),
    await send(mock.resetBehavior(), '/a'),
    mock.calls().length,
  ],
  'a shorthand of the user': (mock) => {
    mock.purge = function (matcher, response) {
      return this.mock(matcher, response, { method: 'PURGE' });
    };
    return sendAll(mock.purge('/a', 201), ['/a', { method: 'purge' }], '/a');
  },
  'the history and its filters': async (mock) => {
    const [regExp, test] = [/user/, (url) => url === '/f'];
    mock
      .mock('end:user/1', 200)
      .mock(regExp, 200)
      .mock(test, 200)
      .post('/p', 201, { name: 'p', repeat: 2 })
      .mock(A, 200)
      .mock('/never', 200);
    await sendAll(mock, '/user/1', '/user/2?a=1', '/f', ['/p', json({ a: 1 })], '/lost', A);
    await send(mock.catch(), '/caught');
    const filters = [
      [],
      [MATCHED],
      ['matched'],
      [UNMATCHED],
      ['unmatched'],
      ['p'],
      ['nobody'],
      [regExp],
      [/user/],
      [test],
      ['end:user/1'],
      ['begin:/u'],
      [A],
      ['/p', 'POST'],
      ['*', 'get'],
      [true, { query: { a: 1 } }],
      [undefined, { body: { a: 2 } }],
    ];
    return [
      filters.map((filter) => [
        logs(mock.calls(...filter)),
        mock.called(...filter),
        mock.lastUrl(...filter),
        mock.lastOptions(...filter),
        mock.lastCall(...filter)?.[0],
        mock.done(filter[0]),
      ]),
    ];
  },
  lastResponse: async (mock) => {
    const pending = mock.any({ a: 1 }).fetchHandler(A);
    const early = mock.lastCall().response;
    await (await pending).json();
    const afterReading = await mock.lastResponse().json();
    await mock.fetchHandler(A);
    return [early, afterReading, await mock.lastResponse().text()];
  },
  'flush and delay': async (mock) => {
    const seen = [];
    mock
      .any({ a: 1 }, { delay: 10 })
      .fetchHandler(A)
      .then((response) => seen.push('head') && response.json())
      .then((body) => seen.push(body));
    await mock.flush(true);
    await sleep(1);
    return seen;
  },
  abort: (mock) =>
    sendAll(
      mock.any(200, { delay: 200 }),
      [A, { signal: AbortSignal.abort() }],
      [A, { signal: AbortSignal.timeout(5) }],
    ),
  'spy and fallbackToNetwork': async (mock) => {
    const sandbox = () => mock.sandbox();
    mock.config.fetch = async (url) => new Response(`real ${url}`);
    const [always, fallback] = [sandbox().mock('/a', 201), sandbox().mock('/a', 201)];
    always.config.fallbackToNetwork = 'always';
    fallback.config.fallbackToNetwork = true;
    return [
      await sendAll(sandbox().spy('/a'), '/a', '/b'),
      await send(sandbox().spy(), '/b'),
      await send(always, '/a'),
      always.calls(),
      await sendAll(fallback, '/a', '/b'),
      logs(fallback.calls()),
    ];
  },
  'arguments that it refuses': async (mock) => [
    [['/a'], ['/a', 200, { params: { a: '1' } }]].map((args) => refusal(() => mock.mock(...args))),
    [[{}], [5]].map((args) => refusal(() => mock.fetchHandler(...args))),
    'rejected' in (await send(mock.any({ status: 600 }), A)),
  ],
};

test.each(Object.entries(programs))('as fetch-mock 9: %s', (_, program) => expectSame(program));

test('as fetch-mock 9: generated routes and requests', () =>
  fc.assert(
    fc.asyncProperty(generatedProgram(), ({ routes, requests, hasCatch }) =>
      expectSame(async (mock) => {
        const declared = routes.map(({ url, response, options }) =>
          refusal(() => mock.mock(url, response, { ...options })),
        );
        if (hasCatch) mock.catch(418);
        return [
          declared,
          await sendAll(mock, ...requests.map(({ url, init }) => [url, init])),
          logs(mock.calls()),
          mock.done(),
        ];
      }),
    ),
    { seed: 9, numRuns: 500 },
  ));

test("with the platform's classes, spy() reaches the network and the matchers work", async () => {
  const remote = await startRemote();
  ours.post('/a', { id: 1 }).spy(`begin:${remote.url}`);
  expect(await outcome(() => fetch('/a', json({ a: 1 })))).toMatchObject({ url: '/a', body: '{"id":1}' });
  expect(await (await fetch(remote.url)).json()).toMatchObject({ real: true });
  expect(ours).toHaveBeenNthCalledWithRequest(1, { method: 'POST', path: '/a', body: { a: 1 } });
  ours.reset();
  await remote.stop();
});

test('require() gives the object itself', () => {
  const required = createRequire(import.meta.url)('nearmiss/compat/fetch-mock-9');
  expect([typeof required.sandbox(), required.default, required.MATCHED, required.UNMATCHED]).toEqual([
    'function',
    required,
    true,
    false,
  ]);
});

test('as fetch-mock 9: classes and URLs of your own', () =>
  expectSame(async (mock) => {
    class OwnRequest {
      constructor(url, init) {
        Object.assign(this, { url, headers: {} }, init);
      }
    }
    class OwnResponse {
      constructor(body, { status }) {
        Object.assign(this, { text: String(body), status });
      }
    }
    const url = { href: `${A}/a`, toString: () => `${A}/a` };
    Object.assign(mock.config, { Request: OwnRequest, Response: OwnResponse });
    mock.get(url, 'text').post(`${A}/b`, new OwnResponse('made', { status: 201 }), { body: { a: 1 } });
    const request = new OwnRequest(`${A}/b`, { method: 'POST', body: '{"a":1}' });
    const answers = [await mock.fetchHandler(url), await mock.fetchHandler(request)];
    expect(() => mock.mock(null, 200)).toThrow(TypeError);
    return [answers.map(({ status, text }) => [status, text]), mock.calls().map(([called]) => called)];
  }));
