import assert from 'node:assert/strict';
import http from 'node:http';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { createServer } from 'nearmiss';
import { toHaveBeenCalledWithRequest } from 'nearmiss/matchers';
import { request as undiciRequest } from 'undici';
import { API, httpRequest, json, sleep } from './helpers.js';

// Each runs in a process of its own, under a cap on memory and time: see test/limits/limits.test.js.

const TOO_LARGE = /larger than maxBodyBytes/;

async function* endless(size) {
  for (;;) yield Buffer.alloc(size, 'a');
}

function failure(api, pattern) {
  const { pass, message } = toHaveBeenCalledWithRequest(api, pattern);
  assert.equal(pass, false);
  const text = message();
  assert.ok(text.split('\n').length < 100 && text.length < 8000, text);
  return text;
}

const upload = (url, source) =>
  new Promise((resolve, reject) =>
    Readable.from(source).pipe(http.request(url, { method: 'POST' }, resolve).on('error', reject)),
  );

export const programs = {
  async 'a body that decompresses to 2 GiB'(api) {
    const body = Buffer.concat(Array(128).fill(gzipSync(Buffer.alloc(2 ** 24))));
    await assert.rejects(
      api.post('*').fetch(API, { method: 'POST', body, headers: { 'content-encoding': 'gzip' } }),
      TOO_LARGE,
    );
    assert.throws(api.verify, TOO_LARGE);
  },
  async 'endless uploads'(api) {
    api.post('*').intercept();
    for (const size of [0, 1, 65_536])
      await assert.rejects(fetch(API, { method: 'POST', body: endless(size), duplex: 'half' }), TOO_LARGE);
    await assert.rejects(upload(API, endless(65_536)), TOO_LARGE);
    await assert.rejects(undiciRequest(API, { method: 'POST', body: endless(65_536) }), TOO_LARGE);
    // The port answers 413 and closes; a client that is still writing may see only the close.
    assert.match(
      String(
        await upload(await api.listen(), endless(65_536)).then(
          ({ statusCode }) => statusCode,
          ({ code }) => code,
        ),
      ),
      /413|EPIPE|ECONNRESET/,
    );
    assert.equal(api.calls().filter(({ error }) => TOO_LARGE.test(error.message)).length, 6);
  },
  async 'an endless event stream'(api) {
    api.sse('/feed', async (stream) => {
      while (stream.isOpen) await stream.send('a'.repeat(2 ** 18));
    });
    let size = 0;
    for await (const chunk of (await api.fetch(`${API}/feed`)).body) {
      size += chunk.length;
      if (size > 2 ** 29) break;
    }
    assert.ok(api.called({ aborted: true }));
  },
  async 'an endless reply, read and unread'(api) {
    let made = 0;
    async function* counted() {
      for await (const chunk of endless(65_536)) yield made++ ? chunk : 'first';
    }
    const viaHttp = (url) => new Promise((resolve) => http.get(url, resolve).on('error', () => {}));
    const port = await api
      .get('/stream', () => ({ body: counted() }))
      .get('/response', () => new Response(ReadableStream.from(counted())))
      .intercept()
      .listen();
    const openers = [
      async () => (await fetch(`${API}/stream`)).body,
      async () => (await fetch(`${API}/response`)).body,
      () => viaHttp(`${API}/stream`),
      async () => (await undiciRequest(`${API}/stream`)).body,
      () => viaHttp(`${port}/stream`),
    ];
    for (const open of openers) {
      made = 0;
      const body = await open();
      await sleep(100);
      assert.ok(made < 500, `${made} chunks were made for a client that reads none`);
      let size = 0;
      for await (const chunk of body) {
        size += chunk.length;
        if (size > 600 * 2 ** 20) break;
      }
      api.resetCalls();
    }
  },
  async 'JSON nested 10,000 deep'(api) {
    const nested = (core) => `${'{"a":'.repeat(10_000)}${core}${'}'.repeat(10_000)}`;
    for (const core of ['1', '90071992547409931']) await api.post('*').fetch(API, { ...json(0), body: nested(core) });
    assert.equal(api.calls({ body: nested('1') }).length, 1);
    failure(api, { body: { a: { b: 1 } } });
    assert.throws(() => api.called({ body: JSON.parse(nested('1')) }), /nested more than 500 levels deep/);
  },
  async '10 MB that differ in one byte'(api) {
    const text = (middle) => `${'ab\n'.repeat(1.7e6)}${middle}${'yz\n'.repeat(1.7e6)}`;
    const list = (middle) =>
      Array.from({ length: 1e5 }, (_, at) => ({ at, text: (at === 5e4 ? middle : '0').padEnd(80) }));
    for (const [make, send, shown] of [
      [text, String, '+   2yz'],
      [(middle) => Buffer.from(text(middle)), Buffer.from, 'offset 5,100,000'],
      [list, JSON.stringify, '"text": "2'],
    ]) {
      await api.post('*').fetch(API, { method: 'POST', body: send(make('2')) });
      const message = failure(api, { body: make('1') });
      assert.ok(message.includes(shown), message);
      api.reset();
    }
  },
  async 'many wildcards against a long URL'(api) {
    await api.get('*').fetch(`${API}/${'a/'.repeat(50_000)}?q=${'a'.repeat(50_000)}`);
    const stars = '*a'.repeat(200);
    for (const pattern of [
      `/${stars}b`,
      `glob:${stars}b`,
      `${'/*/:x'.repeat(100)}/b`,
      `*?q=${stars}b`,
      `https://${stars}b/*`,
    ])
      failure(api, pattern);
    assert.throws(() => api.called(`express:${'/*'.repeat(20)}/b`), /wildcards at most/);
  },
  async '1,000 connections at once'(api) {
    let waiting = 0;
    const all = new Promise((resolve) => {
      api.get('/:n', ({ params }) => {
        if (++waiting === 1000) resolve();
        return all.then(() => params.n);
      });
    });
    const url = await api.listen();
    const replies = await Promise.all(
      Array.from({ length: 1000 }, (_, at) => httpRequest(`${url}/${at}`, { agent: false })),
    );
    assert.deepEqual(
      replies.map(({ text }) => Number(text)),
      [...replies.keys()],
    );
    assert.equal(api.calls().length, 1000);
  },
  async '100,000 calls, matched and unmatched'(api) {
    api.post('/even/:n').catch();
    await Promise.all(
      Array.from({ length: 1e5 }, (_, at) => api.fetch(`${API}/${at % 2 ? 'odd' : 'even'}/${at}`, json({ at }))),
    );
    assert.deepEqual([api.calls({ matched: true }).length, api.lastCall().body], [5e4, { at: 99_999 }]);
    assert.match(failure(api, { body: { at: '77777' } }), /Closest is call 77778/);
    assert.throws(
      api.once('/never').verify,
      ({ message }) => message.includes('50,000 requests matched no mock') && message.split('\n').length < 100,
    );
  },
};

if (process.argv[1] === import.meta.filename) {
  const api = createServer();
  await programs[process.argv[2]](api);
  await api.close();
  console.log(process.resourceUsage().maxRSS);
}
