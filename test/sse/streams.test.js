import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { PassThrough } from 'node:stream';
import { setTimeout as wait } from 'node:timers/promises';
import { EventSource } from 'eventsource';
import { defineField, server } from 'nearmiss';
import * as undici from 'undici';
import { describeError, PASSTHROUGHS } from '../support/both-ways.js';
import { API, httpRequest, messageOf, plain, rejection, sleep } from '../support/helpers.js';

const ignore = () => {};

/** Each starts a POST. `body` resolves to an async iterable, and `abort` gives up. */
const CLIENTS = {
  ...Object.fromEntries(
    Object.entries({ fetch: (...args) => fetch(...args), undici: undici.request }).map(([name, send]) => [
      name,
      (url) => {
        const controller = new AbortController();
        const body = send(url, { method: 'POST', signal: controller.signal }).then(
          (response) => response.body.on?.('error', ignore) ?? response.body,
        );
        return { body, abort: () => controller.abort() };
      },
    ]),
  ),
  'node:http'(url) {
    const request = http.request(url, { method: 'POST', agent: false }).end();
    return {
      body: once(request.on('error', ignore), 'response').then(([response]) => response.on('error', ignore)),
      abort: () => request.destroy(),
    };
  },
  'node:http2'(url) {
    const session = http2.connect(url);
    const stream = session.request({ ':method': 'POST', ':path': new URL(url).pathname }).end();
    stream.on('error', ignore).on('close', () => session.close());
    return {
      body: once(stream, 'response').then(() => stream),
      abort: () => stream.close(http2.constants.NGHTTP2_CANCEL),
    };
  },
};

async function reader(body) {
  const iterator = (await body)[Symbol.asyncIterator]();
  return async () => {
    const { done, value } = await iterator.next();
    return done ? undefined : Buffer.from(value).toString();
  };
}

const WAYS = [
  ...Object.entries(CLIENTS).map(([name, start]) => [name, start, () => API]),
  ['the port', CLIENTS['node:http'], server.listen],
];

describe.each(WAYS)('%s', (_, start, originOf) => {
  async function open() {
    server.sse('POST /feed', (stream) => stream.send('hello'));
    const client = start(`${await originOf()}/feed`);
    const [stream, read] = await Promise.all([server.waitForStream('/feed'), reader(client.body)]);
    expect(await read()).toBe('data: hello\n\n');
    return { client, stream, read };
  }

  test('gets each event as it is sent, and then the end', async () => {
    const { stream, read } = await open();
    stream.send({ id: 1 });
    expect([await read(), stream.isOpen]).toEqual(['id: 1\n\n', true]);
    stream.send('last');
    stream.close();
    expect([await read(), await read(), stream.isOpen, await stream.closed]).toEqual([
      'data: last\n\n',
      undefined,
      false,
      undefined,
    ]);
    expect(server).toHaveBeenCalledWithRequest({ aborted: false });
  });

  test('gets an error from a cut stream, which is no abort', async () => {
    const { stream, read } = await open();
    stream.terminate();
    expect(describeError(await rejection(read()))).toContain('ECONNRESET');
    await sleep(5);
    expect([server.called({ aborted: true }), stream.request.signal.aborted]).toEqual([false, false]);
  });

  test('closes the stream by hanging up, after which events are dropped', async () => {
    const { client, stream } = await open();
    client.abort();
    await stream.closed;
    await stream.send('lost');
    expect([stream.isOpen, stream.request.signal.aborted]).toEqual([false, true]);
    expect(server).toHaveBeenCalledWithRequest({ path: '/feed', aborted: true });
  });

  test('aborts the signal of a reply function, whose AbortError is no failure', async () => {
    server.post('/slow', ({ signal }) => wait(60_000, 200, { signal }));
    const { body, abort } = start(`${await originOf()}/slow`);
    body.catch(ignore);
    const { signal } = await server.waitForCall({ aborted: false });
    abort();
    await server.waitForCall({ aborted: true });
    expect(signal.aborted).toBe(true);
  });

  test.each(['body', 'events'])('ends an idle Node stream and a generator in %s by hanging up', async (key) => {
    const [idle, ended] = [new PassThrough({ objectMode: true }), []];
    async function* waiting(signal) {
      try {
        yield 'first';
        await wait(60_000, undefined, { signal });
      } finally {
        ended.push('generator');
      }
    }
    idle.write('first');
    server.post('/idle', { [key]: idle }).post('/waiting', ({ signal }) => ({ [key]: waiting(signal) }));
    for (const path of ['/idle', '/waiting']) {
      const { body, abort } = start((await originOf()) + path);
      await (await reader(body))();
      abort();
    }
    await vi.waitFor(() => expect([idle.destroyed, ended]).toEqual([true, ['generator']]));
  });
});

describe.each(Object.entries(CLIENTS))('a passthrough of %s', (name, start) => {
  test.each(Object.keys(PASSTHROUGHS))('%s is aborted only if the client gave up', async (kind) => {
    const real = (name === 'node:http2' ? http2 : http).createServer((request, response) => {
      if (request.url === '/cut') return void (request.stream ?? request.socket).destroy(new Error('cut'));
      response.write('first');
      if (request.url === '/whole') response.end();
    });
    await once(real.on('clientError', ignore).listen(0, '127.0.0.1'), 'listening');
    const origin = `http://127.0.0.1:${real.address().port}`;
    PASSTHROUGHS[kind](origin);
    for await (const _ of await start(`${origin}/whole`).body);
    await rejection(start(`${origin}/cut`).body);
    const { body, abort } = start(`${origin}/open`);
    await (await reader(body))();
    abort();
    await server.waitForCall({ aborted: true });
    expect(server.calls({ aborted: true }).map(({ path }) => path)).toEqual(['/open']);
    real.close();
  });
});

describe('aborted', () => {
  test('is true for a fetch that is aborted at once, or whose body is cancelled halfway', async () => {
    server.get('/now', 'ready').get('/list', { events: ['a', 'b'] });
    const controller = new AbortController();
    const sent = fetch(`${API}/now`, { signal: controller.signal });
    controller.abort();
    await rejection(sent);
    for await (const _ of (await fetch(`${API}/list`)).body) break;
    expect(server).toHaveBeenCalledTimesWith(2, { aborted: true });
  });

  test('is false where the response had ended, had failed, or was a redirect', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    server.get('/list', { events: ['[DONE]'] }).get('/down', { error: 'ECONNRESET' });
    server.get('/moved', { status: 302, headers: { location: '/list' }, events: ['a', 'b'] });
    server.get('/sized', { headers: { 'content-length': 1 }, body: new PassThrough().end('a') });
    for await (const _ of (await fetch(`${API}/moved`, { signal })).body) break;
    await rejection(fetch(`${API}/down`, { signal }));
    await httpRequest(`${API}/sized`);
    controller.abort();
    expect(server).toHaveBeenCalledTimesWith(4, { aborted: false });
  });

  test('shows in a diff, is refused in a mock, and leaves signal out of comparisons', async () => {
    await server.get('/search').fetch(`${API}/search`);
    expect(messageOf(() => expect(server).toHaveBeenCalledWithRequest({ path: '/search', aborted: true }))).toContain(
      '- aborted: true\n+ aborted: false',
    );
    expect(messageOf(() => server.mock({ aborted: true }))).toBe(
      '"aborted" describes a recorded call, so a mock cannot use it. Use it in a matcher or in calls().',
    );
    expect(Object.keys(server.lastCall())).not.toContain('signal');
  });
});

test('an EventSource reconnects after a cut, with the last id', async () => {
  server.sse('/prices', (stream) => stream.send({ retry: 1 }));
  const source = new EventSource(`${API}/prices`);
  const stream = await server.waitForStream('/prices');
  stream.send({ id: 1, data: 'a' });
  stream.terminate();
  expect((await server.waitForStream()).request.headers['last-event-id']).toBe('1');
  source.close();
});

describe('an EventSource that a test leaves open', () => {
  const sources = [];
  let open;
  afterAll(() => sources.map((source) => source.close()));

  test('may be reconnecting, or still reading', async () => {
    server.get('/list', { events: [{ retry: 20 }] }).sse('/open');
    sources.push(new EventSource(`${API}/list`));
    const poll = () =>
      fetch(`${API}/open`, { method: 'POST', signal: AbortSignal.timeout(30) }).then((response) => response.text());
    poll().catch(poll).catch(ignore);
    open = await server.waitForStream();
    await server.waitForCall('/list');
  });

  test('and does not reach the next test', async () => {
    await open.send('lost');
    await sleep(100);
    expect([server.calls(), open.isOpen, open.request.signal.aborted]).toEqual([[], false, true]);
  });
});

test('a client that is far behind gets every event, in fewer chunks', async () => {
  const events = Array.from({ length: 130 }, (_, at) => `é${at}`);
  server.sse('/burst', (stream) => {
    for (const event of events) stream.send(event);
    stream.close();
  });
  const chunks = [];
  for await (const chunk of (await fetch(`${API}/burst`)).body) chunks.push(Buffer.from(chunk).toString());
  expect(chunks.join('')).toBe(events.map((event) => `data: ${event}\n\n`).join(''));
  expect(chunks).toHaveLength(4);
});

describe('mistakes', () => {
  const failedWait = async (pattern) => plain((await rejection(server.waitForStream(pattern, { timeout: 1 }))).message);

  describe('a stream that this test did not open', () => {
    beforeAll(() => server.sse('/of-file') && fetch(`${API}/of-file`));

    test('may be that of the file', async () => {
      expect((await failedWait('/of-file')).split('\n').at(-1)).toBe(
        `The stream of GET ${API}/of-file was opened outside this test. Wait for it there, and keep it in a variable.`,
      );
      server.sse('/of-test');
      await fetch(`${API}/of-test`);
    });

    test('or that of an earlier test', async () => {
      expect((await failedWait('/of-test')).split('\n').at(-1)).toBe(
        `The stream of GET ${API}/of-test was closed when an earlier test ended. If your tests share one stream, open it and wait for it in beforeAll.`,
      );
    });
  });

  test('a failed wait explains itself', async () => {
    server.sse('/prices').get('/list', { events: [] });
    await Promise.all(['/prices', '/list'].map((path) => fetch(API + path)));
    expect(await failedWait('/price')).toMatchInlineSnapshot(`
      "waitForStream timed out after 1 ms.

      None of 2 calls matched. Closest is call 1: GET http://127.0.0.9:4010/prices → 200
        ✗ path

      - Expected
      + Received

      - path: "/price"
      + path: "/prices"
                     ^

      Other calls, closest first:
        2: GET http://127.0.0.9:4010/list → 200   differs in path"
    `);
    await server.waitForStream();
    expect(await failedWait('*')).toMatchInlineSnapshot(`
      "waitForStream timed out after 1 ms.

      These calls match:
        1: GET http://127.0.0.9:4010/prices → 200   already returned by an earlier wait
        2: GET http://127.0.0.9:4010/list → 200     not answered by server.sse()"
    `);
  });

  test('send() after close(), and a list in the place of onOpen', async () => {
    await server.sse('/x').fetch(`${API}/x`);
    const stream = await server.waitForStream();
    stream.close();
    expect(messageOf(() => stream.send('a'))).toBe(
      `send() was called after the stream of GET ${API}/x was closed. Check stream.isOpen first. If the client reconnects, get the new stream with server.waitForStream().`,
    );
    expect(messageOf(() => server.sse('/x', ['a']))).toBe(
      'The second argument of sse() must be a function that receives the stream, but got an array. Pass options as the third argument. For a fixed list of events, use server.mock(pattern, { events }).',
    );
  });

  test('an error in onOpen fails the test, and cuts the stream', async () => {
    server.sse('/x', () => Promise.reject(new Error('mine')));
    await rejection((await fetch(`${API}/x`)).text());
    expect(messageOf(server.verify)).toBe('mine');
    server.reset();
  });

  test('an awaited send() waits for the client, and one that is not awaited meets maxBodyBytes', async () => {
    server.configure({ maxBodyBytes: 2 ** 22 }).sse('/x');
    await fetch(`${API}/x`);
    const stream = await server.waitForStream();
    const sending = stream.send('a'.repeat(2 ** 21));
    expect(await Promise.race([sending, sleep(20).then(() => 'waits')])).toBe('waits');
    await stream.send('a'.repeat(2 ** 21));
    expect(messageOf(server.verify)).toBe(
      `The stream of GET ${API}/x has more unread events than maxBodyBytes allows (4194304 bytes). Await send(), so that it waits for the client, or raise the limit: configure({ maxBodyBytes }).`,
    );
    server.reset();
  });
});

test("a user's own field named aborted wins", async () => {
  defineField('aborted', () => true);
  await server.mock({ aborted: 'mine' }).fetch(API);
  expect(server).toHaveBeenCalledWithRequest({ aborted: 'mine' });
});
