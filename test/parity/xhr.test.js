// @vitest-environment jsdom
import { server } from 'nearmiss';
import { API, messageOf } from '../support/helpers.js';
import { anonymous, comparable, routesOf, startOracle } from '../support/oracle.js';
import { scenarios } from '../support/parity-scenarios.js';
import { startRemote } from '../support/remote.js';

// Results, with real fetch as the oracle's client. xhr-events.test.js has the states and events.

const hex = (buffer) => Buffer.from(new Uint8Array(buffer)).toString('hex');

async function withFetch(url, { init, abort }) {
  try {
    // A page cannot set a cookie header.
    const { cookie: _, ...allowed } = init?.headers ?? {};
    const response = await fetch(url, {
      ...init,
      headers: allowed,
      signal: abort ? AbortSignal.timeout(300) : undefined,
    });
    const { status, statusText, headers } = response;
    return {
      event: 'load',
      status,
      statusText,
      url: response.url,
      two: headers.get('x-two'),
      body: hex(await response.arrayBuffer()),
    };
  } catch (error) {
    return { event: error.name === 'TimeoutError' ? 'timeout' : 'error' };
  }
}

function withXhr(url, { init = {}, abort }) {
  const xhr = new XMLHttpRequest();
  xhr.open(init.method ?? 'GET', url);
  Object.assign(xhr, { responseType: 'arraybuffer', timeout: abort ? 20 : 0 });
  for (const header of Object.entries(init.headers ?? {})) xhr.setRequestHeader(...header);
  return new Promise((resolve) => {
    for (const event of ['error', 'timeout']) xhr.addEventListener(event, () => resolve({ event }));
    xhr.onload = () =>
      resolve({
        event: 'load',
        status: xhr.status,
        statusText: xhr.statusText,
        url: xhr.responseURL,
        two: xhr.getResponseHeader('x-two'),
        body: hex(xhr.response),
      });
    xhr.send(init.body);
  });
}

test.each(
  Object.entries(scenarios).filter(([, { fetchOnly, abort }]) => !fetchOnly && abort !== 'before' && abort !== 'after'),
)('%s', async (_, scenario) => {
  const { path = '/' } = scenario;
  const routes = routesOf(scenario.routes);
  const oracle = await startOracle(routes);
  const seen = await withFetch(oracle.origins[0] + path, scenario);
  oracle.stop();
  const origins = [API, 'http://127.0.0.9:4011'];
  for (const [route, reply] of Object.entries(routes(origins[1]))) server.mock(route, reply);
  const ours = await withXhr(API + path, scenario);
  expect(anonymous([ours, comparable(server.calls())], origins)).toEqual(
    anonymous([seen, comparable(oracle.received)], oracle.origins),
  );
});

test('abort() fires abort and loadend, and nothing after', async () => {
  server.get('/x', { delay: 10 });
  const events = [];
  const xhr = new XMLHttpRequest();
  for (const name of ['abort', 'load', 'error', 'loadend']) xhr.addEventListener(name, () => events.push(name));
  xhr.open('GET', `${API}/x`);
  xhr.send();
  xhr.abort();
  await new Promise((resolve) => setTimeout(resolve, 30));
  expect([events, xhr.readyState, server.lastCall().error.name]).toEqual([['abort', 'loadend'], 0, 'AbortError']);
});

test('a synchronous request whose reply is not ready at once is refused, and fails the test', () => {
  server.get('/x', { delay: 5 });
  const xhr = new XMLHttpRequest();
  xhr.open('GET', `${API}/x`, false);
  const message = `A synchronous XMLHttpRequest (GET ${API}/x) needs a synchronous reply. Remove the delay, promise, stream, Response or msw handler, or open it with async set to true.`;
  expect([messageOf(() => xhr.send()), messageOf(server.verify)]).toEqual([message, message]);
  server.reset();
});

test('an unmatched synchronous request throws as on a dead network, and fails the test', () => {
  const xhr = new XMLHttpRequest();
  xhr.open('GET', `${API}/x`, false);
  expect(() => xhr.send()).toThrow(expect.objectContaining({ name: 'NetworkError' }));
  expect(messageOf(server.verify)).toContain('1 request matched no mock');
  server.reset();
});

test('a synchronous request is passed through', async () => {
  const remote = await startRemote();
  onTestFinished(remote.stop);
  server.passthrough('*');
  const xhr = new XMLHttpRequest();
  xhr.open('POST', `${remote.url}/x`, false);
  xhr.send('sent');
  expect(JSON.parse(xhr.responseText)).toMatchObject({ real: true, body: 'sent' });
  expect(server).toHaveBeenCalledTimesWith(1, { body: 'sent' });
});
