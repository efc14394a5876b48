import { Readable } from 'node:stream';
import { createServer, server } from 'nearmiss';
import { API, httpRequest, messageOf, rejection, sleep, streamOf } from '../support/helpers.js';

const clock = globalThis.vi ?? jest;
afterEach(() => {
  clock.useRealTimers();
});

describe('forms', () => {
  const TEXT = 'text/plain;charset=UTF-8';
  test.each([
    [undefined, [200, 'OK', null, '0', '']],
    [404, [404, 'Not Found', null, '0', '']],
    ['hé', [200, 'OK', TEXT, '3', 'hé']],
    [{ status: 201, statusText: 'Made', body: { id: 7 } }, [201, 'Made', 'application/json', '8', '{"id":7}']],
    [{ body: [9007199254740993n] }, [200, 'OK', 'application/json', '18', '[9007199254740993]']],
    [{ body: 0, headers: { 'Content-Type': 'x/y' } }, [200, 'OK', 'x/y', '1', '0']],
    [{ body: Buffer.from('ab') }, [200, 'OK', 'application/octet-stream', '2', 'ab']],
    [{ body: new Blob(['ab'], { type: 'a/b' }) }, [200, 'OK', 'a/b', '2', 'ab']],
    [
      { body: new URLSearchParams({ a: 'b c' }) },
      [200, 'OK', 'application/x-www-form-urlencoded;charset=UTF-8', '5', 'a=b+c'],
    ],
    [{ body: streamOf('a', 'b') }, [200, 'OK', null, null, 'ab']],
    [{ body: Readable.from(['a', 'b']) }, [200, 'OK', null, null, 'ab']],
    [{ status: 204, body: '' }, [204, 'No Content', null, null, '']],
    [{ status: 304, body: '' }, [304, 'Not Modified', null, null, '']],
    [new Response('ab', { status: 202 }), [202, 'Accepted', TEXT, '2', 'ab']],
    [Promise.resolve(201), [201, 'Created', null, '0', '']],
    [async (request) => request.params.name, [200, 'OK', TEXT, '1', 'x']],
    [() => {}, [200, 'OK', null, '0', '']],
  ])('%# answers three times', async (reply, expected) => {
    server.get('/:name', reply);
    for (let round = 0; round < 3; round++) {
      const response = await fetch(`${API}/x`);
      const { status, statusText, headers } = response;
      expect([
        status,
        statusText,
        headers.get('content-type'),
        headers.get('content-length'),
        await response.text(),
      ]).toEqual(expected);
    }
  });

  test('FormData', async () => {
    const body = new FormData();
    body.append('file', new Blob(['hi']), 'a.txt');
    server.get('/x', { body });
    expect(await (await (await fetch(`${API}/x`)).formData()).get('file').text()).toBe('hi');
  });

  test('server-sent events arrive one by one, and the source hears of a cancel', async () => {
    const gate = {};
    let closed = false;
    async function* events() {
      try {
        yield 'data: 1\n\n';
        await new Promise((resolve) => Object.assign(gate, { resolve }));
        for (;;) yield 'data: 2\n\n';
      } finally {
        closed = true;
      }
    }
    server.get('/events', () => ({ headers: { 'content-type': 'text/event-stream' }, body: events() }));
    const reader = (await fetch(`${API}/events`)).body.pipeThrough(new TextDecoderStream()).getReader();
    expect((await reader.read()).value).toBe('data: 1\n\n');
    gate.resolve();
    expect((await reader.read()).value).toBe('data: 2\n\n');
    await reader.cancel();
    await sleep(20);
    expect(closed).toBe(true);
  });

  test('the response is a Response in every way a client can use one', async () => {
    server.get('/x', { body: { a: [1] } }).get('/stream', () => ({ body: streamOf('a', 'b') }));
    const response = await fetch(`${API}/x`);
    const [second, third, fourth] = [response.clone(), response.clone(), response.clone()];
    expect(response).toBeInstanceOf(Response);
    expect(await response.json()).toStrictEqual({ a: [1] });
    expect([response.bodyUsed, response.body.locked, second.bodyUsed, second.url]).toEqual([
      true,
      true,
      false,
      `${API}/x`,
    ]);
    await expect(response.text()).rejects.toThrow('Body is unusable');
    expect(() => response.clone()).toThrow('already been consumed');
    expect(await new Response(second.body, second).text()).toBe('{"a":[1]}');
    expect(second.bodyUsed).toBe(true);
    expect((await third.blob()).type).toBe('application/json');
    expect((await fourth.body.getReader({ mode: 'byob' }).read(new Uint8Array(4))).value).toHaveLength(4);
    const streamed = await fetch(`${API}/stream`);
    expect([await streamed.clone().text(), streamed.bodyUsed, await streamed.text()]).toEqual(['ab', false, 'ab']);
  });

  test('an Error is passed on as it is', async () => {
    const error = new RangeError('mine');
    server.get('/head', { error }).get('/body', { body: 'a', bodyError: error });
    expect(await rejection(fetch(`${API}/head`))).toBe(error);
    expect(await rejection((await fetch(`${API}/body`)).text())).toBe(error);
    expect(await rejection(httpRequest(`${API}/head`))).toBe(error);
    expect(await rejection(httpRequest(`${API}/body`))).toBe(error);
  });
});

describe('delays are on the test clock', () => {
  test('an undelayed mock answers under fake timers', async () => {
    clock.useFakeTimers();
    server
      .get('/a', 'a')
      .get('/b', new Response('b'))
      .get('/c', () => ({ body: streamOf('c') }));
    for (const name of 'abc') {
      expect([await (await fetch(`${API}/${name}`)).text(), (await httpRequest(`${API}/${name}`)).text]).toEqual([
        name,
        name,
      ]);
    }
    await server.flush();
  });

  test('delay and bodyDelay', async () => {
    clock.useFakeTimers();
    server.get('/x', { body: 'late', delay: 1000, bodyDelay: 500 });
    const seen = [];
    fetch(`${API}/x`).then(async (response) => seen.push('head') && seen.push(await response.text()));
    const steps = [];
    for (const milliseconds of [999, 1, 499, 1]) {
      await clock.advanceTimersByTimeAsync(milliseconds);
      steps.push(seen.join());
    }
    expect(steps).toEqual(['', 'head', 'head', 'head,late']);
  });

  test('Infinity never answers, and does not hold flush()', async () => {
    server.get('/x', { delay: Infinity });
    const request = fetch(`${API}/x`);
    await server.flush();
    expect(await Promise.race([request, sleep(20).then(() => 'waiting')])).toBe('waiting');
  });
});

describe('which mock answers', () => {
  const texts = async (...paths) => {
    const answers = [];
    for (const path of paths) answers.push(await (await fetch(API + path)).text());
    return answers;
  };

  test.each([0, 50])('counted in order, then the latest, among %i other mocks', async (others) => {
    for (let at = 0; at < others; at++) server.get(`/other/${at}`);
    server
      .get('/u/1', 'literal')
      .once('/u/:id', 'first')
      .get(/u\/1/, 'regexp')
      .get(`${API}/u/*`, 'twice', { times: 2 })
      .once('*', 'last');
    expect(await texts('/u/1', '/u/1', '/u/1', '/u/1', '/u/1')).toEqual(['first', 'twice', 'twice', 'last', 'regexp']);
    server.get('/:a/:b', 'latest').catch('caught');
    expect(await texts('/u/1', '/u')).toEqual(['latest', 'caught']);
  });

  test.each(['get', 'post', 'put', 'patch', 'delete', 'head', 'options'])('%s takes that method only', async (name) => {
    server[name]('/x', 201).catch(404);
    const statusOf = async (method) => (await fetch(`${API}/x`, { method })).status;
    expect([await statusOf(name.toUpperCase()), await statusOf('PURGE')]).toEqual([201, 404]);
  });
});

describe('scenario', () => {
  test('gives one reply a request, and the result of run', async () => {
    const run = async () => [(await fetch(`${API}/a`)).status, await (await fetch(`${API}/b`)).text()];
    expect(await server.scenario(run, 503, ({ path }) => path)).toEqual([503, '/b']);
    expect(server.mocks()).toEqual([]);
  });

  test('waits for requests that run did not await', async () => {
    let done = false;
    const reply = async () => {
      await sleep(10);
      done = true;
    };
    await server.scenario(() => void setTimeout(() => fetch(API), 30), reply);
    expect(done).toBe(true);
  });

  test('rejects on an unused reply', async () => {
    expect((await rejection(server.scenario(() => fetch(API), 200, 201))).message).toBe(
      'The scenario has 2 replies, but made 1 request, so reply 2 was never used. Remove it, or await the code that sends its request.',
    );
  });

  test('rejects with the error of a reply, even if run swallows it', async () => {
    const error = new Error('wrong request');
    const reply = () => Promise.reject(error);
    expect(await rejection(server.scenario(() => fetch(API).catch(() => {}), reply))).toBe(error);
  });
});

const AS_DATA = 'To answer with this object as JSON, put it under "body": { body: { … } }.';
test.each([
  [
    [{ id: 1 }],
    `Unknown key "id" in the reply. The keys of a reply are: status, statusText, headers, trailers, body, events, delay, bodyDelay, error, bodyError. ${AS_DATA}`,
  ],
  [[{ statusCode: 200 }], `Unknown key "statusCode" in the reply. Did you mean "status"? ${AS_DATA}`],
  [[{ status: 'ok' }], `The status of a reply must be a number, but got "ok". ${AS_DATA}`],
  [[1000], 'The status of a reply must be a whole number from 200 to 599, but got 1000.'],
  [
    [[1]],
    'A reply must be a status, a string, a Response, a reply object or a function, but got an array. Put it under "body": { body: … }.',
  ],
  [[{ status: 204, body: 'x' }], 'A 204 response cannot have a body. Remove it, or use status 200.'],
  [[{ delay: -1 }], '"delay" must be milliseconds from 0 to 2147483647, or Infinity, but got -1.'],
  [
    [{ error: 'not found' }],
    `"error" must be a code such as 'ECONNRESET', or an Error, but got "not found". ${AS_DATA}`,
  ],
  [
    [{ headers: { a: 'b\nc' } }],
    'The header "a" must be one line of Latin-1 text (encode other characters), or an array of such lines, but got "b\\nc".',
  ],
  [[200, { times: -1 }], '"times" (leave it out for no limit) must be a whole number of 1 or more, but got -1.'],
  [[200, { time: 1 }], 'Unknown key "time" in the options of the mock. Did you mean "times"?'],
  [[{ trailers: 'a' }], 'The trailers of a reply must be an object or Headers, but got "a".'],
  [
    [{ status: 204, trailers: { a: 1 } }],
    'A 204 response cannot have trailers, because it has no body. Remove them, or use status 200.',
  ],
])('bad reply or option %j', (args, message) => {
  const api = createServer();
  expect(messageOf(() => api.get('/x', ...args))).toBe(message);
  expect(api.mocks()).toEqual([]);
});
