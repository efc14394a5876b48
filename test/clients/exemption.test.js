import { server } from 'nearmiss';
import fetchMock from 'nearmiss/compat/fetch-mock';
import * as undici from 'undici';
import { credentials } from '../support/certificate.js';
import { messageOf, rejection } from '../support/helpers.js';
import { startObserved } from '../support/observed-servers.js';
import { startRemote } from '../support/remote.js';

// A passthrough of global fetch lets one request out, and no other that shares its pool or its async context.

let real;
beforeAll(async () => {
  real = await startObserved();
});
afterAll(() => real.stop());

const textOf = async (response) => (await response).text();

test.each([
  ['behind', [fetch, undici.fetch], ['pass', 'mock']],
  ['before', [undici.fetch, fetch], ['mock', 'pass']],
])('a mocked request to the same URL that queues %s it stays mocked', async (_, clients, bodies) => {
  const dispatcher = new undici.Pool(real.http, { connections: 1 });
  server.post({ body: 'mock' }, { body: 'ours', delay: 5 }).passthrough({ body: 'pass' });
  const texts = await Promise.all(
    [0, 1, 0, 1].map((at) => textOf(clients[at](`${real.http}/x`, { method: 'POST', body: bodies[at], dispatcher }))),
  );
  expect(texts).toEqual([...bodies, ...bodies].map((body) => (body === 'mock' ? 'ours' : 'real /x pass')));
  expect([await real.takeSeen(), server.calls().length]).toEqual([['/x pass', '/x pass'], 4]);
  await dispatcher.close();
});

test("a request of the dispatcher's own interceptor is matched like any other", async () => {
  const withToken = (dispatch) => (options, handler) => {
    const send = () => dispatch(options, handler);
    return Boolean(undici.request(`${real.http}/token`).then(send, send));
  };
  const dispatcher = new undici.Agent().compose(withToken);
  server.passthrough('/real');
  expect(await textOf(fetch(`${real.http}/real`, { dispatcher }))).toBe('real /real ');
  expect(await real.takeSeen()).toEqual(['/real ']);
  expect(messageOf(server.verify)).toContain(`Call 2: GET ${real.http}/token`);
  server.reset();
});

test("it keeps a Request's own dispatcher, and the case of its method", async () => {
  const dispatcher = new undici.Agent({ connect: { ca: credentials.cert } });
  server.passthrough('*');
  expect(await textOf(fetch(new Request(`${real.https}/x`, { dispatcher, method: 'PUT', body: 'a' })))).toBe(
    'real /x a',
  );
  vi.spyOn(process, 'emitWarning').mockImplementationOnce(() => {});
  expect([(await fetch(real.http, { method: 'patch' })).status, await real.takeSeen()]).toEqual([400, ['/x a']]);
});

test("a drop-in's spy follows a redirect, and lets nothing else out", async () => {
  const remote = await startRemote();
  onTestFinished(remote.stop);
  const spy = fetchMock.createInstance().spy();
  expect(await (await spy.fetchHandler(`${remote.url}/redirect`, { method: 'POST' })).json()).toMatchObject({
    url: '/landed',
  });
  await rejection(fetch(`${remote.url}/landed`));
  expect(server.calls()).toMatchObject([{ path: '/landed', matched: false }]);
  expect(server.verify).toThrow();
  server.reset();
});
