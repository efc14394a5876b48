import { HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';
import { createFetchMock, FetchMock, NodeMswAdapter } from 'nearmiss/compat/msw-fetch-mock';
import { httpRequest, json } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

let remote;
beforeAll(async () => {
  remote = await startRemote();
});
afterAll(async () => {
  expect(await remote.connections()).toBe(0);
  await remote.stop();
});

const ask = (path, init) =>
  fetch(remote.url + path, init).then(
    (response) => response.text(),
    () => 'rejected',
  );
const handler = (path, text) => http.get(remote.url + path, () => HttpResponse.text(text));

const ownAdapter = (msw) => ({
  use: msw.use.bind(msw),
  resetHandlers: msw.resetHandlers.bind(msw),
  activate: (options) => msw.listen(options),
  deactivate: () => msw.close(),
});

describe.each([
  ['a bare server', (msw) => new FetchMock(msw), false],
  ['an adapter of your own', (msw) => new FetchMock(ownAdapter(msw)), false],
  ['a shared server', createFetchMock, true],
  ['NodeMswAdapter', (msw) => new FetchMock(new NodeMswAdapter(msw)), true],
])('%s', (_, create, isShared) => {
  let msw;
  let mock;
  let started;
  const on = (path, more) => mock.get(remote.url).intercept({ path, ...more });

  beforeEach(async () => {
    msw = setupServer(handler('/theirs', 'initial'));
    started = 0;
    msw.events.on('request:start', () => started++);
    mock = create(msw);
    if (isShared) msw.listen();
    await mock.activate();
    return () => {
      mock.deactivate();
      if (isShared) msw.close();
    };
  });

  test('msw listens, both answer, and the rest is rejected', async () => {
    on('/ours', { method: 'POST', body: '1' }).reply(200, 1);
    on('/node').reply(200, 2);
    const answers = [await ask('/theirs'), await ask('/ours', json(2)), await ask('/ours', json(1))];
    expect([...answers, (await httpRequest(`${remote.url}/node`)).text]).toEqual(['initial', 'rejected', '1', '2']);
    expect([started, mock.calls.length]).toEqual([4, 2]);
  });

  test('whichever was added last wins', async () => {
    on('/theirs').reply(200, 1).persist();
    const answers = [await ask('/theirs')];
    msw.use(
      http.all('*', () => {}),
      handler('/theirs', 'later'),
    );
    answers.push(await ask('/theirs'));
    msw.use(handler('/b', 'earlier'));
    on('/b').reply(200, 2);
    expect([...answers, await ask('/b'), await ask('/b')]).toEqual(['1', 'later', '2', 'earlier']);
  });
});

test('a bare server is closed again, and can start anew', async () => {
  const before = fetch;
  const mock = new FetchMock(setupServer(handler('/', 'msw')));
  for (let round = 0; round < 2; round++) {
    await mock.activate();
    expect(await ask('/')).toBe('msw');
    mock.deactivate();
    expect(fetch).toBe(before);
  }
});

test('an adapter is called at each step', async () => {
  const steps = [];
  const names = ['use', 'resetHandlers', 'activate', 'deactivate'];
  const mock = new FetchMock(Object.fromEntries(names.map((name) => [name, () => void steps.push(name)])));
  await mock.activate({ timeout: 1000, forceConnectionClose: true });
  mock.get(remote.url).intercept({ path: '/' }).reply(200);
  mock.deactivate();
  expect(steps).toEqual(['activate', 'use', 'resetHandlers', 'deactivate']);
});

test.each([[{}], [null], ['server'], [{ use() {} }]])('%j is refused', (given) => {
  expect(() => new FetchMock(given)).toThrow(
    'The argument of FetchMock must be a setupServer(), a setupWorker() or an adapter with use, resetHandlers, activate and deactivate, but got ',
  );
});
