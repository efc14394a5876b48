import { once } from 'node:events';
import http, { get } from 'node:http';
import https from 'node:https';
import net from 'node:net';
import axios from 'axios';
import got from 'got';
import { request as graphqlRequest } from 'graphql-request';
import ky from 'ky';
import { createServer, server } from 'nearmiss';
import nodeFetch from 'node-fetch';
import OpenAI from 'openai';
import superagent from 'superagent';
import * as undici from 'undici';
import { API, httpRequest, json, messageOf, rejection } from '../support/helpers.js';
import { startRemote } from '../support/remote.js';

const headers = { 'x-token': 't' };
const viaFetch = (send) => async (url, data) => (await send(url, json(data, headers))).json();

/** Each posts JSON and gives the JSON of the response. */
const clients = {
  fetch: viaFetch((...args) => fetch(...args)),
  'server.fetch': viaFetch(server.fetch),
  'node:http': async (url, data) => JSON.parse((await httpRequest(url, json(data, headers))).text),
  'new ClientRequest': async (url, data) =>
    JSON.parse(
      (await httpRequest(url, json(data, headers), { request: (...args) => new http.ClientRequest(...args) })).text,
    ),
  'axios (http)': async (url, data) => (await axios.post(url, data, { headers, adapter: 'http', proxy: false })).data,
  'axios (fetch)': async (url, data) => (await axios.post(url, data, { headers, adapter: 'fetch' })).data,
  ky: (url, data) => ky.post(url, { json: data, headers, retry: 0 }).json(),
  got: (url, data) => got.post(url, { json: data, headers }).json(),
  'node-fetch': viaFetch(nodeFetch),
  superagent: async (url, data) => (await superagent.post(url).set(headers).send(data)).body,
  'undici.fetch': viaFetch(undici.fetch),
  'undici.request': async (url, data) => (await undici.request(url, json(data, headers))).body.json(),
};

let remote;
beforeAll(async () => {
  remote = await startRemote();
});
afterAll(() => remote.stop());

async function expectBlocked(send) {
  const before = await remote.connections();
  await rejection(send());
  expect(await remote.connections()).toBe(before);
  expect(messageOf(server.verify)).toContain('1 request matched no mock');
  server.reset();
}

describe.each(Object.keys(clients))('%s', (name) => {
  const send = clients[name];

  test('is mocked and matched', async () => {
    server.post({ url: `${API}/orders`, body: { qty: 2 } }, { body: { id: 7 } });
    expect(await send(`${API}/orders?v=1`, { qty: 2 })).toEqual({ id: 7 });
    expect(server).toHaveBeenCalledTimesWith(1, { path: '/orders', query: { v: 1 }, headers, body: { qty: 2 } });
  });

  test('is blocked by default, with no connection', () => expectBlocked(() => send(`${remote.url}/data.json`, {})));

  test('passes through, and is recorded with the real response', async () => {
    server.passthrough(`${remote.url}/*`);
    const echo = { real: true, method: 'POST', url: '/x', body: '{"a":"é"}', token: 't' };
    expect(await send(`${remote.url}/x`, { a: 'é' })).toEqual(echo);
    await server.flush();
    expect(server.calls()).toMatchObject([
      { matched: true, body: { a: 'é' }, response: { status: 200, headers: { 'x-real': 'yes' }, body: echo } },
    ]);
  });
});

test('node:https, and a function imported by name', async () => {
  server.get('https://127.0.0.9:4010/a', 'secure').get('/b', 202);
  expect((await httpRequest('https://127.0.0.9:4010/a', {}, https)).text).toBe('secure');
  expect((await new Promise((resolve) => get(`${API}/b`, resolve))).resume().statusCode).toBe(202);
});

test('node:http: a GET with a body, Expect: 100-continue, and a timeout', async () => {
  server.mock('/echo', ({ text }) => text).get('/slow', { delay: Infinity });
  expect((await httpRequest(`${API}/echo`, { headers: { 'content-length': 2 }, body: 'hi' })).text).toBe('hi');
  const expecting = http.request(`${API}/echo`, { method: 'PUT', headers: { expect: '100-continue' } });
  expecting.on('continue', () => expecting.end('go'));
  expect((await new Promise((resolve) => expecting.on('response', resolve))).resume().statusCode).toBe(200);
  expect((await rejection(axios.get(`${API}/slow`, { timeout: 20, proxy: false }))).code).toBe('ECONNABORTED');
});

test("node:http: a connection or an agent of the client's own cannot get round the mocks", async () => {
  const fail = () => expect.unreachable('It connected.');
  server.get('/x', 'mocked');
  for (const options of [
    { createConnection: fail },
    { agent: { addRequest: fail } },
    { agent: false },
    { agent: new http.Agent({ keepAlive: true }) },
  ]) {
    expect((await httpRequest(`${API}/x`, options)).text).toBe('mocked');
  }
});

test('node:http: an upgrade to a server in this process', async () => {
  const own = http
    .createServer()
    .on('upgrade', (_, socket) => socket.end('HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\n'));
  await once(own.listen(0, '127.0.0.1'), 'listening');
  const { port } = own.address();
  const request = get({
    port,
    host: '127.0.0.1',
    headers: { connection: 'upgrade', upgrade: 'echo' },
    createConnection: () => net.connect(port, '127.0.0.1'),
  });
  const [response, socket] = await once(request, 'upgrade');
  socket.destroy();
  own.close();
  expect(response.statusCode).toBe(101);
});

test('node:http: paths with a slash too many', async () => {
  server.get('*');
  for (const path of ['//', '//a', '//a:b/c']) await httpRequest(API, { path });
  expect(server.calls().map(({ url }) => url)).toEqual([`${API}//`, `${API}//a`, `${API}//a:b/c`]);
});

test('graphql-request', async () => {
  server.post({ graphql: { operationName: 'User', variables: { id: 7 } } }, { body: { data: { name: 'Ada' } } });
  const ask = (url, id) => graphqlRequest(url, 'query User($id: Int) { name }', { id });
  expect(await ask(`${API}/graphql`, 7)).toEqual({ name: 'Ada' });
  await expectBlocked(() => ask(`${remote.url}/graphql`, 8));
});

test('the OpenAI client streams', async () => {
  async function* events() {
    for (const content of ['Hel', 'lo']) yield `data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`;
    yield 'data: [DONE]\n\n';
  }
  const ask = (baseURL) =>
    new OpenAI({ baseURL, apiKey: 'k', maxRetries: 0 }).chat.completions.create({
      model: 'm',
      messages: [],
      stream: true,
    });
  server.post(`${API}/chat/completions`, { headers: { 'content-type': 'text/event-stream' }, body: events() });
  let text = '';
  for await (const chunk of await ask(API)) text += chunk.choices[0].delta.content;
  expect(text).toBe('Hello');
  expect(server).toHaveBeenCalledWithRequest({ headers: { authorization: 'Bearer k' }, partialBody: { stream: true } });
  await expectBlocked(() => ask(remote.url));
});

test('a redirect from a passthrough is judged on its own', async () => {
  server.passthrough('/redirect').get('/landed', 'mocked');
  expect(await (await fetch(`${remote.url}/redirect`)).text()).toBe('mocked');
});

test.each(['warn', 'passthrough'])('onUnmatched: %s reaches the network', async (onUnmatched) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  server.configure({ onUnmatched });
  expect(await (await fetch(remote.url)).json()).toMatchObject({ real: true });
  expect(server.calls()).toMatchObject([{ matched: false, response: { status: 200 } }]);
  expect(warn).toHaveBeenCalledTimes(onUnmatched === 'warn' ? 1 : 0);
  warn.mockRestore();
});

test("createServer's passthrough is not stopped by the test's server", async () => {
  expect(await (await createServer().passthrough('*').fetch(remote.url)).json()).toMatchObject({ real: true });
});

test.each(['fetch', 'node:http', 'undici.request'])('a loop of requests by %s lets timers run', async (name) => {
  let isReady = false;
  server.post(`${API}/job`, () => ({ body: { isReady } }));
  setTimeout(() => (isReady = true));
  let polls = 0;
  while (!(await clients[name](`${API}/job`, {})).isReady && polls < 5000) polls++;
  expect(polls).toBeLessThan(5000);
});
