import { existsSync } from 'node:fs';
import http from 'node:http';
import { brotliDecompressSync, unzipSync } from 'node:zlib';
import fc from 'fast-check';
import { request as undiciRequest } from 'undici';
import { asking, startEcho } from '../support/echo-server.js';
import { json } from '../support/helpers.js';
import { newFile, textOf, using } from '../support/recordings.js';

let echo;
beforeAll(async () => {
  echo = await startEcho();
});
afterAll(() => echo.stop());

const KEPT = /^(content-type|x-list|location)$/;
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const brief = (status, headers, bytes) => [
  status,
  headers
    .filter(([name]) => KEPT.test(name))
    .map(String)
    .sort(),
  hex(bytes),
];

const UNDO = { gzip: unzipSync, deflate: unzipSync, br: brotliDecompressSync };
const plain = (headers, bytes) => UNDO[headers['content-encoding']]?.(bytes) ?? bytes;

const CLIENTS = {
  async fetch(url, init) {
    const response = await fetch(url, { ...init, redirect: 'manual' });
    return brief(response.status, [...response.headers], await response.arrayBuffer());
  },
  async http(url, { body, ...init }) {
    const response = await new Promise((resolve, reject) =>
      http.request(url, init, resolve).on('error', reject).end(body),
    );
    return brief(
      response.statusCode,
      Object.entries(response.headers),
      plain(response.headers, Buffer.concat(await response.toArray())),
    );
  },
  async undici(url, init) {
    const { statusCode, headers, body } = await undiciRequest(url, init);
    return brief(
      statusCode,
      Object.entries(headers).map(([name, value]) => [name, [value].flat().join(', ')]),
      plain(headers, await body.arrayBuffer()),
    );
  },
};

test('whatever is recorded replays equal through any client, with the server stopped and no secret in the file', async () => {
  const own = await startEcho();
  const client = fc.constantFrom(...Object.keys(CLIENTS));
  const content = fc.oneof(
    fc.json({ maxDepth: 2 }).map((text) => ({ text, headers: [['content-type', 'application/json']] })),
    fc.string({ unit: 'grapheme' }).map((text) => ({
      text,
      headers: [
        ['x-list', 'a'],
        ['x-list', 'b'],
      ],
    })),
    fc.uint8Array().map((bytes) => ({ base64: Buffer.from(bytes).toString('base64') })),
  );
  const exchange = fc.record({
    first: client,
    second: client,
    content,
    status: fc.constantFrom(200, 201, 302, 404, 503),
    coding: fc.constantFrom(undefined, 'gzip', 'deflate', 'br'),
    path: fc.constantFrom('/a', '/b/é'),
    secret: fc.stringMatching(/^[\w+/=&%]{4}[\w +/=&%é"]{4,20}[a-z]{4}$/),
    place: fc.nat(3),
  });
  const requestOf = ({ path, secret, place }) => {
    const [query, base64] = [
      `?api_key=${encodeURIComponent(secret)}`,
      Buffer.from(`user:${secret}`).toString('base64'),
    ];
    return [
      [`${path}${query}&echo=${encodeURIComponent(secret)}`, {}],
      [
        `${path}/${encodeURIComponent(secret)}`,
        json({ user: { password: secret }, note: `is ${secret}`, blob: base64 }),
      ],
      [`${path}?again=${encodeURIComponent(base64)}`, { headers: { authorization: `Basic ${base64}` } }],
      [
        path,
        {
          method: 'PUT',
          headers: { 'content-type': 'application/x-www-form-urlencoded' },
          body: String(new URLSearchParams({ client_secret: secret, copy: secret })),
        },
      ],
    ][place];
  };
  const send = (name, item) => {
    const [path, init] = requestOf(item);
    return CLIENTS[name](
      encodeURI(own.url + path).replaceAll('%25', '%'),
      asking({ ...item.content, status: item.status, coding: item.coding }, init),
    );
  };
  const runs = fc
    .sample(fc.array(exchange, { minLength: 1, maxLength: 4 }), { seed: 14, numRuns: 60 })
    .map((items) => ({ items, file: newFile() }));
  for (const run of runs) {
    run.real = [];
    for (const item of run.items)
      run.real.push(await using({ log: { entries: [] } }, {}, (api) => api.passthrough('*') && send('fetch', item)));
    await using(run.file, { record: 'all' }, async () => {
      for (const item of run.items) await send(item.first, item);
    });
  }
  await own.stop();
  for (const { items, file, real } of runs) {
    const replayed = [];
    await using(file, {}, async () => {
      for (const item of items)
        replayed.push(await send(item.second, { ...item, secret: `other-${item.secret.length}-value` }));
    });
    expect(replayed).toEqual(real);
    const spellings = items.flatMap(({ secret }) => [
      JSON.stringify(secret).slice(1, -1),
      encodeURIComponent(secret),
      String(new URLSearchParams({ a: secret })).slice(2),
      Buffer.from(`user:${secret}`).toString('base64').slice(8, -4),
    ]);
    expect(spellings.filter((spelling) => textOf(file).includes(spelling))).toEqual([]);
  }
}, 60_000);

test('the same traffic gives the same bytes, in whatever order it ends', async () => {
  const record = async (order) => {
    const file = newFile();
    await using(file, { record: 'new' }, async () => {
      const body = new FormData();
      body.append('file', new Blob([new Uint8Array([0, 255])]), 'a.bin');
      body.append('password', `hunter-${order}`);
      const paths = order.map((name) => `${echo.url}/${name}`);
      await Promise.all(
        paths.map((url) =>
          fetch(
            url,
            asking({ text: 'never read', headers: [['content-type', 'text/html']] }, { method: 'POST', body }),
          ),
        ),
      );
    });
    return textOf(file);
  };
  const first = await record(['a', 'b']);
  expect(await record(['b', 'a'])).toBe(first);
  const { request, response } = JSON.parse(first).log.entries[0];
  expect([response.content.text, atob(request.postData.text).includes('hunter')]).toEqual(['never read', false]);
});

test('a login: the client gets the real token, the file has none, and the replay goes on with the mask', async () => {
  const token = 'tok_8f3a/77c1+e2';
  const headers = [
    ['content-type', 'application/json'],
    ['set-cookie', 'sid=s3ss10n-id; Path=/'],
    ['set-cookie', 'lang=en'],
  ];
  const file = newFile();
  const login = async () => {
    const response = await fetch(
      `${echo.url}/login`,
      asking({
        headers,
        text: JSON.stringify({ access_token: token, id: 7, next: `/me?t=${encodeURIComponent(token)}` }),
      }),
    );
    const { access_token: got, id, next } = await response.json();
    const me = await fetch(
      echo.url + next,
      asking(
        { text: `<a><pin>1234</pin>${got}</a>`, headers: [['content-type', 'text/xml']] },
        { headers: { 'x-shop': 'north-9' } },
      ),
    );
    return [got, id, response.headers.getSetCookie(), await me.text()];
  };
  expect((await using(file, { record: 'new', mask: ['X-Shop'] }, login))[0]).toBe(token);
  expect(textOf(file)).not.toMatch(/tok_8f|s3ss10n|north-9|1234</);
  expect(await using(file, {}, login)).toEqual([
    '<masked>',
    7,
    ['sid=<masked>; Path=/', 'lang=<masked>'],
    '<a><pin>&lt;masked&gt;</pin>&lt;masked&gt;</a>',
  ]);
});

test.each(Object.keys(CLIENTS))('failures of the network come back, recorded through %s', async (name) => {
  const file = newFile();
  const outcome = (client, cut) =>
    CLIENTS[client](`${echo.url}/${cut}`, asking({ cut })).then(
      () => 'whole',
      ({ message }) => message,
    );
  const both = async (client) => [await outcome(client, 'head'), await outcome(client, 'body')];
  expect(await using(file, { record: 'new' }, () => both(name))).not.toContain('whole');
  expect(await using(file, {}, () => both('fetch'))).toEqual(['fetch failed', 'terminated']);
});

test('a redirect, a timeout and an endless stream', async () => {
  const file = newFile();
  const traffic = async () => {
    const moved = await fetch(
      `${echo.url}/old`,
      asking({ status: 302, headers: [['location', '/new']] }, { redirect: 'manual' }),
    );
    const slow = await fetch(`${echo.url}/slow`, asking({ wait: 5000 }, { signal: AbortSignal.timeout(50) })).catch(
      ({ name }) => name,
    );
    const events = await fetch(
      `${echo.url}/events`,
      asking({ endless: true, text: 'data: 1\n\n', headers: [['content-type', 'text/event-stream']] }),
    );
    return [moved.headers.get('location'), slow, String(Buffer.from((await events.body.getReader().read()).value))];
  };
  for (const record of ['new', 'none'])
    expect(await using(file, { record }, traffic)).toEqual(['/new', 'TimeoutError', 'data: 1\n\n']);
});

test('equal requests get their entries in order, "new" adds, "all" starts afresh, and "only" narrows', async () => {
  const file = newFile();
  const get = (paths) => async () => {
    const texts = [];
    for (const path of paths)
      texts.push(
        await fetch(echo.url + path).then(
          (response) => response.text(),
          ({ name }) => name,
        ),
      );
    return texts;
  };
  const [a, b] = await using(file, { record: 'new' }, get(['/poll', '/poll']));
  const [, c] = await using(file, { record: 'new' }, get(['/poll', '/other']));
  expect(await using(file, {}, get(['/poll', '/other', '/poll', '/poll']))).toEqual([a, c, b, b]);
  const [d, stray] = await using(file, { record: 'all', only: '/other' }, get(['/other', '/poll']));
  expect([stray, d === c, await using(file, {}, get(['/other', '/poll']))]).toEqual([
    'UnmatchedRequestError',
    false,
    [d, 'UnmatchedRequestError'],
  ]);
  expect(existsSync(`${file}.tmp`)).toBe(false);
});

test("bytes, code and prose that happen to spell a secret's name stay whole", async () => {
  const replies = [
    { base64: Buffer.from('\xff\0 pw=abcdefgh', 'latin1').toString('base64') },
    { text: 'login({ password: input.value }); const token="x"', headers: [['content-type', 'text/javascript']] },
    { text: 'Invalid token: please sign in again' },
  ];
  const file = newFile();
  const traffic = () => Promise.all(replies.map((reply, at) => CLIENTS.fetch(`${echo.url}/${at}`, asking(reply))));
  const real = await using(file, { record: 'new' }, traffic);
  expect(await using(file, {}, traffic)).toEqual(real);
});
