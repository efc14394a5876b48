import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { server } from 'nearmiss';
import nock from 'nearmiss/compat/nock';
import { API, httpRequest, messageOf, rejection, sleep } from '../support/helpers.js';

// What nock 13 tolerates in a node:http client, although a real server would not.

afterEach(() => nock.back.setMode('dryrun'));

test.each([
  ['GET', {}],
  ['DELETE', {}],
  ['POST', { 'content-length': 2 }],
  ['POST', { 'content-length': 100 }],
])('the body of a %s with the headers %j ends where the client ends it', async (method, headers) => {
  nock(API).intercept('/', method, 'éé').times(3).reply(200, 'ok');
  for (const _ of 'ab') expect((await httpRequest(API, { method, headers, body: 'éé' })).text).toBe('ok');
  const request = http.request(API, { method, headers });
  request.write('é');
  request.end('é');
  expect((await once(request, 'response'))[0].resume().statusCode).toBe(200);
});

test('a request that has sent its declared length is answered without end()', async () => {
  nock(API).post('/', 'ab').reply(201);
  const request = http.request(API, { method: 'POST', headers: { 'content-length': 2 } });
  request.write('ab');
  expect((await once(request, 'response'))[0].resume().statusCode).toBe(201);
  request.end();
});

test('a request that has started keeps its interceptors after cleanAll()', async () => {
  server.configure({ onUnmatched: 'reject' });
  nock.enableNetConnect();
  nock(API).get('/').reply(200, 'nock');
  const [first, second] = [httpRequest(API), rejection(httpRequest(API))];
  nock.cleanAll();
  expect([(await first).text, (await second).code]).toEqual(['nock', 'ERR_NOCK_NO_MATCH']);
});

test.each([
  ['its stream is destroyed', (stream, _, error) => stream.destroy(error)],
  ['this.req.response emits an error', (_, { response }, error) => response.emit('error', error)],
])('when %s, only the response fails', async (_, breakReply) => {
  const error = new Error('broken');
  let fail;
  nock(API)
    .get('/')
    .twice()
    .reply(200, function () {
      const stream = new PassThrough();
      stream.write('a');
      fail = () => breakReply(stream, this.req, error);
      return stream;
    });
  const onError = vi.fn();
  const [response] = await once(http.get(API).on('error', onError), 'response');
  await once(response, 'data');
  fail();
  expect(await once(response, 'error')).toEqual([error]);
  await sleep(5);
  expect(onError).not.toHaveBeenCalled();
  const body = (await fetch(API)).text();
  fail();
  expect(await rejection(body)).toBe(error);
});

test('a response keeps its socket after it has ended', async () => {
  nock('https://127.0.0.9').get('/').twice().reply(200, 'a');
  const agent = new https.Agent({ keepAlive: true });
  for (const _ of 'ab') {
    const [response] = await once(https.get('https://127.0.0.9', { agent }), 'response');
    await response.toArray();
    await sleep(1);
    expect([response.socket.authorized, response.socket.destroyed]).toEqual([true, false]);
  }
});

describe('through a proxy', () => {
  const proxy = http.createServer((request, response) => response.end(`proxy ${request.url}`));
  let origin;
  const get = async () => (await httpRequest(origin, { path: `${API}/a?b=1` })).text;
  beforeAll(async () => {
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    origin = `http://127.0.0.1:${proxy.address().port}`;
  });
  afterAll(() => void proxy.close());
  beforeEach(() => void server.configure({ onUnmatched: 'reject' }));

  test("the proxy's interceptors answer, and then the target's", async () => {
    nock(API).get('/a?b=1').reply(200, 'target');
    nock(origin)
      .get(/\/a/)
      .reply(200, (path) => path);
    expect([await get(), await get()]).toEqual([`${API}/a?b=1`, 'target']);
    expect((await rejection(get())).code).toBe('ERR_NOCK_NO_MATCH');
  });

  test('the rule for net connects applies to the proxy', async () => {
    nock.enableNetConnect('127.0.0.1');
    expect(await get()).toBe(`proxy ${API}/a?b=1`);
    nock.enableNetConnect('127.0.0.9');
    expect((await rejection(get())).message).toBe(`Nock: Disallowed net connect for "${origin.slice(7)}${API}/a?b=1"`);
  });

  test('an allowed proxy does not let out a miss on the target', async () => {
    nock.enableNetConnect('127.0.0.1');
    nock(API).get('/other').reply();
    expect((await rejection(get())).code).toBe('ERR_NOCK_NO_MATCH');
  });
});

test("the mode 'record' plays a fixture that exists, and recorder.clear() does nothing", async () => {
  const folder = mkdtempSync(join(tmpdir(), 'nock-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'a.json'), JSON.stringify([{ scope: API, method: 'GET', path: '/', response: 'a' }]));
  nock.back.fixtures = folder;
  nock.back.setMode('record');
  await nock.back('a.json');
  nock.recorder.clear();
  expect((await httpRequest(API)).text).toBe('a');
  expect(messageOf(() => nock.back('b.json'))).toBe(
    `The fixture ${join(folder, 'b.json')} does not exist, and recording it is not part of nearmiss/compat/nock. To record requests, use server.replay(): see docs/recordings.md.`,
  );
});
