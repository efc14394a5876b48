import fc from 'fast-check';
import original from 'fetch-mock';
import ours from 'nearmiss/compat/fetch-mock';
import { onBoth, refusal, send, sendAll } from '../support/differential.js';
import { generatedProgram } from '../support/generated-routes.js';
import { API as A, json, messageOf, sleep, streamOf } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

const logs = (calls) =>
  calls.map(({ url, options, expressParams, queryParams, route, response, args, request }) => [
    url,
    { ...options, signal: 0 },
    expressParams,
    [...queryParams],
    route?.config.name,
    response?.status,
    args.length,
    request?.url,
  ]);
const form = (value) => {
  const data = new FormData();
  data.append('a', value);
  return data;
};

async function expectSame(program) {
  const [real, mocked] = await onBoth(
    program,
    () => original.createInstance(),
    () => ours.createInstance(),
  );
  expect(mocked).toEqual(real);
}

const VERBS = ['get', 'post', 'put', 'delete', 'head', 'patch'];

const programs = {
  ...Object.fromEntries(
    [...VERBS, ...VERBS.map((verb) => `${verb}Once`), 'once', 'sticky'].map((name) => [
      name,
      async (mock) => [
        await sendAll(mock[name](`${A}/a`, 201), ...[...VERBS, ...VERBS].map((method) => [`${A}/a`, { method }])),
        await send(mock.removeRoutes(), `${A}/a`),
      ],
    ]),
  ),
  'any and anyOnce': (mock) => sendAll(mock.anyOnce(201).any(202), A, A, A),
  'every way to pass a route': (mock) =>
    sendAll(
      mock
        .route({ url: `${A}/a`, response: 201 })
        .route({ url: `${A}/b` }, 202, 'b')
        .route(({ url }) => url.endsWith('c'), 203)
        .route(new URL(`${A}/d`), 204)
        .route({ method: 'PUT' }, 205),
      `${A}/a`,
      `${A}/b`,
      `${A}/c`,
      `${A}/d`,
      [A, { method: 'PUT' }],
    ),
  'a URL object of parts': (mock) =>
    sendAll(
      mock.route({ url: { begin: A, end: '.json', include: 'u', regexp: /\d\.j/, host: '127.0.0.9:4010' } }, 200),
      `${A}/u/1.json`,
      `${A}/u/x.json`,
    ),
  'relative URLs': async (mock) => {
    const refused = refusal(() => mock.route('/a', 200));
    mock.config.allowRelativeUrls = true;
    return [
      refused,
      await sendAll(
        mock.route('/a', 201).route('b?x=1', 202).route('//127.0.0.9/c', 203),
        '/a',
        '/b?x=1',
        'a',
        `${A}/a`,
        '//127.0.0.9/c',
      ),
    ];
  },
  'headers, missingHeaders and params': async (mock) => {
    mock
      .route('express:/u/:id', 201, { params: { id: '7' } })
      .route('*', 202, { headers: { n: 1 }, missingHeaders: ['Auth'] })
      .route('*', 203, { headers: new Headers({ b: 'Bearer' }) });
    return [
      await sendAll(
        mock,
        `${A}/u/7`,
        `${A}/u/8`,
        [A, { headers: [['N', '1']] }],
        [A, { headers: { n: '1', auth: '' } }],
        [A, { headers: { b: 'Bearer x' } }],
      ),
      logs(mock.callHistory.calls()),
    ];
  },
  'FormData and Request bodies': (mock) =>
    sendAll(
      mock.post('*', 201, { body: form('1') }).post('*', 202, { body: { a: 1 } }),
      [A, { method: 'POST', body: form('1') }],
      [A, { method: 'POST', body: form('2') }],
      [new Request(A, { method: 'POST', body: form('1') })],
      [new Request(A, json({ a: 1 }))],
    ),
  'response forms': async (mock) => {
    const responses = [
      new Response('r', { status: 202 }),
      Promise.resolve(() => Promise.resolve(201)),
      ({ url }) => url,
      { body: new Blob(['b']) },
      { body: Uint8Array.of(97) },
      { body: new URLSearchParams('a=1') },
      () => ({ body: streamOf('s') }),
      { status: 0 },
      { body: null },
      { body: 5 },
      {},
    ];
    for (const [at, response] of responses.entries()) mock.route(`${A}/${at}`, response);
    return sendAll(mock, ...[...responses.keys(), 0].map((at) => `${A}/${at}`));
  },
  includeContentLength: (mock) => {
    mock.route(`${A}/a`, 'a', { includeContentLength: false }).route(`${A}/b`, 'b');
    mock.config.includeContentLength = false;
    return sendAll(mock.route(`${A}/c`, 'c'), `${A}/a`, `${A}/b`, `${A}/c`);
  },
  'custom classes': async (mock) => {
    class Mine extends Response {}
    mock.config.Response = Mine;
    return (await mock.any(200).fetchHandler(A)) instanceof Mine;
  },
  'delay and waitFor': async (mock) => {
    const order = [];
    mock.route(`${A}/a`, 200, { name: 'a', delay: 20 }).route(`${A}/b`, 200, { waitFor: 'a' }).route(`${A}/c`, 200);
    await Promise.all(['b', 'a', 'c'].map((name) => mock.fetchHandler(`${A}/${name}`).then(() => order.push(name))));
    return order;
  },
  catch: async (mock) => [
    await send(mock.catch(), A),
    await send(mock.catch(404), A),
    await send(mock.removeRoutes({ includeFallback: false }), A),
    await send(mock.removeRoutes(), A),
  ],
  'removeRoute and removeRoutes': async (mock) => {
    mock.route('*', 201, 'a').route('*', 202, 'b').route('*', 203, { sticky: true }).route('*', 205);
    return [
      await send(mock.removeRoute('a'), A),
      await send(mock.removeRoutes({ names: ['b'] }), A),
      await send(mock.removeRoutes(), A),
      await send(mock.removeRoutes({ includeSticky: true }), A),
    ];
  },
  modifyRoute: async (mock) => {
    mock.route(`${A}/a`, 201, { name: 'a', method: 'POST' }).any(202);
    return [
      await send(mock.modifyRoute('a', { method: null, response: 203 }), `${A}/a`),
      await send(mock.modifyRoute('a', { url: `${A}/b` }), `${A}/a`),
      mock.callHistory.done('a'),
    ];
  },
  defineMatcher: (mock) => {
    mock.defineMatcher({ name: 'keyed', matcher: (route) => (log) => log.options.headers?.key === route.keyed });
    return sendAll(mock.route({ keyed: 'k' }, 201), [A, { headers: { key: 'k' } }], A);
  },
  createInstance: async (mock) => {
    const child = mock.route(`${A}/a`, 201).catch(404).createInstance().route(`${A}/b`, 202);
    return [
      await sendAll(child, `${A}/a`, `${A}/b`),
      await send(mock, `${A}/b`),
      mock.callHistory.calls().length,
      child.fetchHandler.fetchMock === child,
    ];
  },
  'mockGlobal, unmockGlobal and hardReset': async (mock) => {
    mock.mockGlobal().any(201);
    const seen = [(await fetch(A)).status, mock.unmockGlobal() === mock, fetch === mock.config.fetch];
    mock.mockGlobal().hardReset();
    return [seen, fetch === mock.config.fetch, mock.callHistory.called(), await send(mock, A)];
  },
  'the history and its filters': async (mock) => {
    mock
      .get('express:/u/:id', 200, { name: 'user' })
      .post(`${A}/p`, 201, { name: 'p', repeat: 2 })
      .route(`${A}/never`, 200);
    await sendAll(mock, `${A}/u/1?a=1`, [`${A}/p`, json({ a: 1 })], `${A}/lost`, [
      new Request(`${A}/u/2`, { headers: { H: '1' } }),
    ]);
    await send(mock.catch(), `${A}/caught`);
    const history = mock.callHistory;
    const filters = [
      [],
      [true],
      ['matched'],
      [false],
      ['unmatched'],
      ['user'],
      ['nobody'],
      ['end:/p'],
      [/u\/2/],
      [{ method: 'post' }],
      ['user', { query: { a: 1 } }],
      [undefined, { body: { a: 1 } }],
      [true, { headers: { h: '1' } }],
    ];
    return [
      filters.map((filter) => [
        logs(history.calls(...filter)),
        history.called(...filter),
        history.lastCall(...filter)?.url,
      ]),
      history.done(),
      history.done('user'),
      history.done(['user', 'p']),
      history.callLogs.length,
    ];
  },
  'clearHistory restores the counts': async (mock) => [
    await sendAll(mock.once('*', 200), A, A),
    await send(mock.clearHistory(), A),
  ],
  'a call is recorded at once': (mock) => [mock.any(200).fetchHandler(A) instanceof Promise, mock.callHistory.called()],
  flush: async (mock) => {
    const seen = [];
    mock
      .any({ a: 1 }, { delay: 10 })
      .fetchHandler(A)
      .then((response) => response.json())
      .then((body) => seen.push(body));
    await mock.callHistory.flush(true);
    await sleep(1);
    return seen;
  },
  abort: (mock) =>
    sendAll(
      mock.any(200, { delay: 200 }),
      [A, { signal: AbortSignal.abort() }],
      [A, { signal: AbortSignal.timeout(5) }],
      [new Request(A, { signal: AbortSignal.abort() })],
    ),
  'requests that it refuses': async (mock) => [
    await sendAll(mock.any(200), [A, { body: 'x' }], [A, { headers: { 'a b': '1' } }], 'http://u:p@127.0.0.9/', 5),
    mock.callHistory.calls().length,
    'rejected' in (await send(mock, {})),
    'rejected' in (await send(mock.removeRoutes().any({ status: 600 }), A)),
  ],
  'arguments that it refuses': (mock) => {
    mock.route('*', 200, 'a').route('*', 200, { name: 's', sticky: true });
    const routes = [
      ['*'],
      [{}, 200],
      ['*', 200, 'a'],
      ['*', 200, 'matched'],
      ['*', 200, { params: { a: '1' } }],
      ['*', 200, { waitFor: 'x' }],
      [{ url: { start: 'x' } }, 200],
    ];
    const changes = [
      ['x', {}],
      ['s', {}],
      ['a', { name: 'b' }],
      ['a', { sticky: true }],
    ];
    return [
      routes.map((args) => refusal(() => mock.route(...args))),
      changes.map((args) => refusal(() => mock.modifyRoute(...args))),
    ];
  },
};

test.each(Object.entries(programs))('as fetch-mock 12: %s', (_, program) => expectSame(program));

test('as fetch-mock 12: generated routes and requests', () =>
  fc.assert(
    fc.asyncProperty(
      generatedProgram(['include:/u/', 'host:127.0.0.9:4010', 'express:/u/*']),
      ({ routes, requests, hasCatch }) =>
        expectSame(async (mock) => {
          for (const [at, { url, response, options }] of routes.entries())
            mock.route(url, response, { ...options, name: `r${at}` });
          if (hasCatch) mock.catch(404);
          return [
            await sendAll(mock, ...requests.map(({ url, init }) => [url, init])),
            logs(mock.callHistory.calls()),
            mock.callHistory.done(),
          ];
        }),
    ),
    { seed: 12, numRuns: 500 },
  ));

test('spy and spyGlobal reach the network, past the setup file', async () => {
  const remote = await startRemote();
  const mock = ours.createInstance().spy('end:/a', 'a');
  expect((await send(mock, `${remote.url}/a`)).headers['x-real']).toBe('yes');
  mock.spyGlobal();
  expect(await (await fetch(`${remote.url}/b`)).json()).toMatchObject({ url: '/b' });
  expect(mock.callHistory.calls('unmatched')).toHaveLength(1);
  mock.hardReset();
  await remote.stop();
});

test('departures: a /g RegExp works twice, and query does not hide the host', async () => {
  const mock = ours
    .createInstance()
    .route(/\/g/g, 201)
    .route(`${A}/q`, 202, { query: { a: 1 } })
    .catch(404);
  const outcomes = await sendAll(mock, `${A}/g`, `${A}/g`, `${A}/q?a=1`, 'http://127.0.0.8/q?a=1');
  expect(outcomes.map(({ status }) => status)).toEqual([201, 201, 202, 404]);
});

test('the matchers take it as their subject, and explain its misses', async () => {
  const mock = ours
    .createInstance()
    .post(`${A}/a`, { id: 1 }, { name: 'a', body: { qty: 2 } })
    .post('end:/form', 200);
  await sendAll(
    mock,
    [`${A}/a`, json({ qty: 2 })],
    [`${A}/form`, { method: 'POST', body: form('1') }],
    [`${A}/a`, json({ qty: 3 })],
  );
  expect(mock).toHaveBeenCalledWithRequestsInOrder([{ mock: 'a', body: { qty: 2 } }, { body: { a: '1' } }]);
  expect(messageOf(() => expect(mock).toHaveNoUnmatchedCalls())).toMatchInlineSnapshot(`
    "expect(server).toHaveNoUnmatchedCalls()

    1 of 3 calls matched no mock.

    Call 3: POST http://127.0.0.9:4010/a (rejected)
      Closest mock: POST http://127.0.0.9:4010/a (+ body) named "a", declared at <here>
        ✓ url  ✓ method  ✗ body   (- mock, + request)
          body: {
        -   "qty": 2,
        +   "qty": 3,
          }
      To mock it: fetchMock.post('http://127.0.0.9:4010/a', 200);"
  `);
});

test('route() takes a RouteConfigWrapper', async () => {
  const { FetchMock, RouteConfigWrapper } = await import('nearmiss/compat/fetch-mock');
  const mock = new FetchMock().route(new RouteConfigWrapper({ url: `${A}/a`, response: 201 }));
  expect((await mock.fetchHandler(`${A}/a`)).status).toBe(201);
});
