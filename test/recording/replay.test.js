import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { createServer, server } from 'nearmiss';
import { API as A, json, messageOf, rejection } from '../support/helpers.js';
import { folder, harOf, newFile, stable, textOf, using } from '../support/recordings.js';

const named = (headers) => Object.entries(headers).map(([name, value]) => ({ name, value }));
const posted = (text, mimeType = 'application/json') => ({ method: 'POST', postData: { mimeType, text } });
const ORDER = harOf(
  [{ url: `${A}/orders?v=1&api_key=%3Cmasked%3E`, ...posted('{"qty":2,"meta":{"at":1}}') }],
  [{ url: `${A}/stock` }],
);

test('a file in format 1 replays', async () => {
  server.replay('format-1.har');
  const body = new FormData();
  body.append('file', new Blob([new Uint8Array([0, 255])]), 'a.bin');
  const login = await fetch(`${A}/login?api_key=any`, json({ user: 'ada', password: 'any' }));
  const upload = await fetch(`${A}/upload`, { method: 'POST', body });
  expect([await login.json(), upload.status, [...new Uint8Array(await upload.arrayBuffer())]]).toEqual([
    { token: '<masked>', id: 7 },
    201,
    [0, 1, 255],
  ]);
  expect((await rejection(fetch(`${A}/down`))).cause.code).toBe('ECONNRESET');
});

test('a file in format 2 replays', async () => {
  server.replay('format-2.har');
  const logIn = async (user) => (await fetch(`${A}/login`, json({ user, password: 'any' }))).json();
  const [ada, bob] = [await logIn('ada'), await logIn('bob')];
  const nameOf = async ({ session_id }) => (await fetch(`${A}/sessions/${session_id}`)).text();
  expect([ada.session_id, bob.session_id, await nameOf(bob), await nameOf(ada)]).toEqual([
    '<masked>',
    '<masked-2>',
    'bob',
    'ada',
  ]);
  expect(JSON.parse(Buffer.from(ada.id_token.split('.')[1], 'base64url'))).toEqual({ sub: 'ada' });
  expect((await fetch(`${A}/hook/a/b`, { headers: { 'x-amz-target': 'Ping' } })).status).toBe(204);
});

test('in format 1, a mask in a path stands for a secret with slashes, but not for more after a mask', async () => {
  const { log } = harOf([{ url: `${A}/hook/%3Cmasked%3E` }]);
  const api = createServer().replay({ log: { entries: [{ ...log.entries[0], _nearmiss: 1 }] } });
  expect((await api.fetch(`${A}/hook/a/b`)).status).toBe(200);
  expect((await rejection(api.fetch(`${A}/hook/<masked>/b`))).name).toBe('UnmatchedRequestError');
});

test('it matches by data, after mocks and before catch(), until a reset', async () => {
  const ask = async (query, body) => (await fetch(`${A}/orders?${query}`, { method: 'POST', body })).text();
  server.replay(ORDER, { ignore: ['at', '_'] }).catch('caught');
  expect([
    await ask('api_key=a&_=5&v=1', '{ "meta": { "at": 9 }, "qty": 2 }'),
    await ask('v=1', '{"qty":2,"meta":{}}'),
    await ask('api_key=a&v=1', '{"qty":"2","meta":{}}'),
  ]).toEqual(['ok', 'caught', 'caught']);
  server.get('/stock', 'mock');
  expect(await (await fetch(`${A}/stock`)).text()).toBe('mock');
  server.resetMocks();
  server.catch('caught');
  expect(await (await fetch(`${A}/stock`)).text()).toBe('caught');
});

describe('what other tools write', () => {
  const packed = gzipSync('hé');
  const text = (content, headers = {}, status = 200) => ({ status, headers: named(headers), content });

  test.each([
    [
      'headers of the wire',
      text(
        { text: 'hé' },
        { ':status': '200', 'content-encoding': 'br', 'content-length': '9', 'transfer-encoding': 'chunked' },
      ),
    ],
    ['base64 on text', text({ text: Buffer.from('hé').toString('base64'), encoding: 'base64', mimeType: 'x-unknown' })],
    ['a 304 with a body', text({ text: 'hé' }, {}, 304)],
    [
      'chunks in hex',
      text(
        { text: JSON.stringify([packed.toString('hex', 0, 5), packed.toString('hex', 5)]) },
        { 'content-encoding': ['gzip'] },
      ),
    ],
    ['chunks in base64', text({ text: JSON.stringify([packed.toString('base64')]) }, { 'content-encoding': 'gzip' })],
    ['plain hex', text({ text: Buffer.from('hé').toString('hex'), _isBinary: true })],
    ['a body beside the file', text({ _file: 'body.txt', size: 3 })],
  ])('%s', async (_, response) => {
    writeFileSync(join(folder, 'body.txt'), 'hé');
    const request = { url: `${A}/a#top`, postData: { mimeType: '', text: '', params: [] } };
    server.replay(pathToFileURL(newFile(`\ufeff${JSON.stringify(harOf([{ url: 'data:,' }], [request, response]))}`)));
    const got = await fetch(`${A}/a`);
    expect([got.status, await got.text()]).toEqual([200, 'hé']);
  });

  test('params with no text, an upload with no bytes, and status 0', async () => {
    const params = [{ name: 'note', value: 'a b' }];
    server.replay(
      harOf(
        [{ url: `${A}/form`, method: 'POST', postData: { mimeType: 'application/x-www-form-urlencoded', params } }],
        [
          {
            url: `${A}/up`,
            method: 'POST',
            postData: {
              mimeType: 'multipart/form-data; boundary=x',
              params: [...params, { name: 'f', fileName: 'a.gif' }],
            },
          },
        ],
        [{ url: `${A}/down` }, { status: 0, _error: 'net::ERR_NAME_NOT_RESOLVED' }],
      ),
    );
    const upload = new FormData();
    upload.append('note', 'a b');
    upload.append('f', new Blob(['GIF']), 'a.gif');
    const form = await fetch(`${A}/form`, { method: 'POST', body: new URLSearchParams({ note: 'a b' }) });
    const up = await fetch(`${A}/up`, { method: 'POST', body: upload });
    expect([form.status, up.status, (await rejection(fetch(`${A}/down`))).cause.code]).toEqual([200, 200, 'ENOTFOUND']);
  });

  test("Playwright's request bodies and aborted entries, and JSON that only looks like chunks", async () => {
    writeFileSync(join(folder, 'sent.json'), '{"qty":2}');
    const request = { url: `${A}/a`, method: 'POST', postData: { mimeType: 'application/json', _file: 'sent.json' } };
    const list = '["abc",43200,100]';
    const aborted = { status: -1, _failureText: 'net::ERR_ABORTED' };
    const har = harOf(
      [request, aborted],
      [request, text({ text: list })],
      [{ url: `${A}/down` }, { status: -1, _failureText: 'net::ERR_CONNECTION_REFUSED' }],
      [{ url: `${A}/cut` }, { _failureText: 'net::ERR_CONNECTION_RESET' }],
    );
    const api = createServer().replay(newFile(JSON.stringify(har)));
    expect((await rejection(createServer().replay(har).fetch(`${A}/a`, json({})))).message).toBe(
      'The recording refers to the body file "sent.json". Pass the path of the HAR file, not its content.',
    );
    expect(await (await api.fetch(`${A}/a`, json({ qty: 2 }))).text()).toBe(list);
    expect((await rejection(api.fetch(`${A}/a`, json({ qty: 3 })))).name).toBe('UnmatchedRequestError');
    expect((await rejection(api.fetch(`${A}/down`))).cause.code).toBe('ECONNREFUSED');
    expect((await rejection((await api.fetch(`${A}/cut`)).text())).message).toBe('terminated');
  });

  test('a body that cannot be replayed faithfully', async () => {
    const responses = [
      text({ size: 0 }, { 'content-length': '120' }),
      { ...text({ size: 0 }), _failureText: 'net::ERR_ABORTED' },
      text({ text: '{"a":[1,', size: 2000, mimeType: 'application/json' }),
      text({ text: 'abcde', encoding: 'base64' }),
      text({ text: 'xyz', _isBinary: true }),
    ];
    const api = createServer().replay(harOf(...responses.map((response, at) => [{ url: `${A}/${at}` }, response])));
    const refusals = await Promise.all(responses.map((_, at) => rejection(api.fetch(`${A}/${at}`))));
    expect(refusals.map(({ message }) => message).join('\n')).toMatchInlineSnapshot(`
      "The body of entry 1 of the HAR that was passed was not saved. Export the HAR file again with response bodies included. To record it again, run the test with NEARMISS_RECORD=all.
      The body of entry 2 of the HAR that was passed was not saved. Export the HAR file again with response bodies included. To record it again, run the test with NEARMISS_RECORD=all.
      The body of entry 3 of the HAR that was passed is truncated, at 8 of 2,000 bytes. Export the HAR file again with response bodies included. To record it again, run the test with NEARMISS_RECORD=all.
      The body of entry 4 of the HAR that was passed is not valid base64. Export the HAR file again with response bodies included. To record it again, run the test with NEARMISS_RECORD=all.
      The body of entry 5 of the HAR that was passed is marked as binary, but is not hex. Export the HAR file again with response bodies included. To record it again, run the test with NEARMISS_RECORD=all."
    `);
  });

  test('a body that was not saved, or lies outside the folder', async () => {
    symlinkSync(process.execPath, join(folder, 'link'));
    const contents = [{ size: 9 }, { _file: process.execPath }, { _file: 'link' }];
    const api = createServer().replay(
      newFile(JSON.stringify(harOf(...contents.map((content, at) => [{ url: `${A}/${at}` }, { content }])))),
    );
    const messages = await Promise.all(
      contents.map(async (_, at) => stable((await rejection(api.fetch(`${A}/${at}`))).message)),
    );
    expect(messages.join('\n').replace(JSON.stringify(process.execPath), '"/node"')).toMatchInlineSnapshot(`
      "The body of entry 1 of /n.har was not saved. Export the HAR file again with response bodies included. To record it again, run the test with NEARMISS_RECORD=all.
      The recording /n.har refers to the body file "/node", which is not in the recording's folder. Put it there.
      The recording /n.har refers to the body file "link", which is not in the recording's folder. Put it there."
    `);
  });
});

test('a miss shows the closest entry and both fixes', async () => {
  const api = createServer().replay(newFile(JSON.stringify(ORDER)));
  await api.fetch(`${A}/orders?v=1&api_key=real`, json({ qty: 2, meta: { at: 2 } })).catch(() => {});
  expect(stable(messageOf(api.verify))).toMatchInlineSnapshot(`
    "1 request matched no mock.

    Call 1: POST http://127.0.0.9:4010/orders?v=1&api_key=<masked>
      Closest mock: POST http://127.0.0.9:4010/orders?v=1&api_key=<masked>, entry 1 of /n.har
        ✓ method  ✓ origin  ✓ path  ✓ query  ✗ body   (- mock, + request)
          body: {
            "qty": 2,
            "meta": {
        -     "at": 1,
        +     "at": 2,
            },
          }
      If these values change between runs, pass replay() the option { ignore: ['at'] }.
      To add it to /n.har, run the test with NEARMISS_RECORD=new.
      To mock it: server.post('http://127.0.0.9:4010/orders?v=1&api_key=*', { status: 200 });

    Recorded, but never requested:
      POST http://127.0.0.9:4010/orders?v=1&api_key=<masked>, entry 1 of /n.har
      GET http://127.0.0.9:4010/stock, entry 2 of /n.har"
  `);
});

test("unused entries fail under mustUse: 'all'", async () => {
  const api = createServer({ mustUse: 'all' }).replay(ORDER, { only: 'GET *' });
  expect(messageOf(api.verify)).toMatchInlineSnapshot(`
    "1 mock was used fewer times than expected.

      GET http://127.0.0.9:4010/stock, entry 2 of the HAR that was passed

    To allow unused mocks: server.configure({ mustUse: 'none' })"
  `);
  await api.fetch(`${A}/stock`);
  api.verify();
});

test('a bad file names itself and the place, and only "all" overwrites it', async () => {
  const whole = JSON.stringify(ORDER, null, 2);
  const contents = [
    whole.slice(0, 90),
    whole.replace('"entries"', '\n<<<<<<< HEAD\n"entries"'),
    whole.replace('"log"', 'log'),
    '<html>',
    '',
    '{"a":1}',
    '{"log":{"entries":[{"request":{}}]}}',
    '{"log":{"entries":[{"_nearmiss":3}]}}',
  ];
  const files = contents.map(newFile);
  const refusals = files.map((file) => stable(messageOf(() => createServer().replay(file, { record: 'new' }))));
  expect(refusals.join('\n')).toMatchInlineSnapshot(`
    "The recording /n.har is truncated at line 6, column 28. To record it again, run the test with NEARMISS_RECORD=all.
    The recording /n.har contains a merge conflict marker at line 4, column 1. Resolve the conflict. To record it again, run the test with NEARMISS_RECORD=all.
    The recording /n.har is not valid JSON at line 2, column 3. To record it again, run the test with NEARMISS_RECORD=all.
    The recording /n.har is not valid JSON at line 1, column 1. To record it again, run the test with NEARMISS_RECORD=all.
    The recording /n.har is empty. To record it again, run the test with NEARMISS_RECORD=all.
    The recording /n.har is not a HAR file: it has no list at log.entries. To record it again, run the test with NEARMISS_RECORD=all.
    The recording /n.har is invalid: log.entries[0] has no request with a method and a url. To record it again, run the test with NEARMISS_RECORD=all.
    The recording /n.har is invalid: log.entries[0] is in format 3, which needs a newer version of nearmiss. To record it again, run the test with NEARMISS_RECORD=all."
  `);
  expect(files.map(textOf)).toEqual(contents);
  await using(files[0], { record: 'all' }, () => {});
  expect(JSON.parse(textOf(files[0])).log.entries).toEqual([]);
});

test('a write that fails leaves the old file whole', async () => {
  const file = newFile(JSON.stringify(ORDER));
  mkdirSync(join(`${file}.tmp`, 'in the way'), { recursive: true });
  expect(stable((await rejection(using(file, { record: 'all' }, () => {}))).message)).toMatch(
    /^The recording \/n.har could not be written, and was left unchanged: /,
  );
  expect(JSON.parse(textOf(file))).toEqual(ORDER);
});

test('mistakes', () => {
  const api = createServer();
  const mistakes = [
    () => api.replay(newFile()),
    () => api.replay(),
    () => api.replay(`${A}/a.har`),
    () => api.replay(7),
    () => api.replay(ORDER, { record: 'new' }),
    () => api.replay(ORDER, { record: true }),
    () => api.replay(ORDER, { ignore: 'at' }),
    () => api.replay(ORDER, { masks: [] }),
    () => api.replay(ORDER, { mask: ['Key'], unmask: ['key'] }),
  ];
  expect(stable(mistakes.map(messageOf).join('\n'))).toMatchInlineSnapshot(`
    "The recording /n.har does not exist. To record it, run the test with NEARMISS_RECORD=new.
    replay() cannot name the recording, because this server does not belong to a test. Pass a path: replay('api.har').
    replay() takes the path of a HAR file, not a URL. To choose which requests to record, use the option "only".
    The source of replay() must be a path, a file URL or a parsed HAR, but got 7.
    A parsed HAR has no file to record into. Pass its path.
    "record" must be 'none' or 'new' or 'all', but got true.
    "ignore" must be an array of names, such as ['timestamp'], but got "at".
    Unknown key "masks" in the options of replay(). Did you mean "mask"?
    "key" is in both "mask" and "unmask". Remove it from one of them."
  `);
});
