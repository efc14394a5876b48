import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { server } from 'nearmiss';
import { API, httpRequest, messageOf, streamOf } from '../support/helpers.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const TEXT = '{"name":"Zoë"}';
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

const senders = {
  fetch: (headers, body) => fetch(`${API}/x`, { method: 'POST', headers, body }),
  'node:http': (headers, body) => httpRequest(`${API}/x`, { method: 'POST', headers, body }),
  port: async (headers, body) => httpRequest(`${await server.listen()}/x`, { method: 'POST', headers, body }),
};

beforeEach(() => {
  server.post('/x');
});

describe.each(Object.keys(senders))('through %s', (name) => {
  const send = senders[name];

  test.each([
    ['a charset', { 'content-type': 'application/json; charset=utf-8' }, TEXT],
    ['a +json type', { 'content-type': 'application/vnd.api+json' }, TEXT],
    ['text/plain', { 'content-type': 'text/plain' }, TEXT],
    ['no type', {}, Buffer.from(TEXT)],
    ['a BOM', JSON_TYPE, Buffer.from(`\ufeff${TEXT}`)],
    ['a BOM in text', JSON_TYPE, `\ufeff${TEXT}`],
    ['UTF-16LE with a BOM', JSON_TYPE, Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['UTF-16BE with a BOM', {}, utf16be(`\ufeff${TEXT}`)],
    ['UTF-16LE', JSON_TYPE, Buffer.from(TEXT, 'utf16le')],
    ['UTF-16BE', JSON_TYPE, utf16be(TEXT)],
    ['Latin-1', { 'content-type': 'application/json; charset="ISO-8859-1"' }, Buffer.from(TEXT, 'latin1')],
    ['gzip', { ...JSON_TYPE, 'content-encoding': 'gzip' }, gzipSync(TEXT)],
    ['deflate', { ...JSON_TYPE, 'content-encoding': 'deflate' }, deflateSync(TEXT)],
    ['raw deflate', { ...JSON_TYPE, 'content-encoding': 'deflate' }, deflateRawSync(TEXT)],
    ['gzip then br', { ...JSON_TYPE, 'content-encoding': 'gzip, br' }, brotliCompressSync(gzipSync(TEXT))],
    ['a form', { 'content-type': 'application/x-www-form-urlencoded' }, 'name=Zo%C3%AB'],
    ['a Latin-1 form', { 'content-type': 'application/x-www-form-urlencoded; charset=iso-8859-1' }, 'name=Zo%EB'],
    [
      'multipart',
      { 'content-type': 'multipart/form-data; boundary="b b"' },
      '--b b\r\nContent-Disposition: form-data; name="name"\r\n\r\nZoë\r\n--b b--\r\n',
    ],
  ])('%s is parsed', async (_, headers, body) => {
    await send(headers, body);
    expect(server).toHaveBeenCalledWithRequest({ body: { name: 'Zoë' } });
    expect(server.lastCall().body).toStrictEqual({ name: 'Zoë' });
  });

  test.each([
    [JSON_TYPE, '{"a":', 'it is not valid JSON ('],
    [{ ...JSON_TYPE, 'content-encoding': 'gzip' }, '{"a":1}', 'it is not valid gzip (incorrect header check)'],
    [{ ...JSON_TYPE, 'content-encoding': 'zstd' }, '{"a":1}', 'its content-encoding, zstd, is not gzip, deflate or br'],
    [{ 'content-type': 'multipart/form-data; boundary=b' }, '--b\r\nbroken', 'it is not valid multipart ('],
    [{ 'content-type': 'multipart/form-data' }, 'a', 'it is not valid multipart (its content-type names no boundary)'],
    [
      { 'content-type': 'application/x-www-form-urlencoded' },
      'a=%zz',
      'it is not valid form data (a "%" is not followed by two hex digits)',
    ],
    [{ 'content-type': 'text/xml' }, '<a/>', 'it is not JSON, a form or multipart (content-type: text/xml)'],
  ])('%j %j is recorded as it came, and the diff says why', async (headers, text, why) => {
    await send(headers, Buffer.from(text));
    expect(server.lastCall().body).toBe(text);
    expect(server).toHaveBeenCalledWithRequest({ body: text });
    expect(server).toHaveBeenCalledWithRequest({ body: Buffer.from(text) });
    expect(messageOf(() => expect(server).toHaveBeenCalledWithRequest({ body: { a: 1 } }))).toContain(
      `↳ The body was not parsed: ${why}`,
    );
  });

  test('bytes stay bytes', async () => {
    await send({}, Buffer.from([0xff, 0, 1]));
    expect(server.lastCall().body).toEqual(Uint8Array.of(0xff, 0, 1));
  });

  test('integers past 2^53 stay apart', async () => {
    await send(JSON_TYPE, '{"id":9007199254740993,"text":"9007199254740993","small":5,"float":0.12345678901234567}');
    expect(server.lastCall().body).toEqual({
      id: 9007199254740993n,
      text: '9007199254740993',
      small: 5,
      float: 0.12345678901234566,
    });
    expect(server).toHaveBeenCalledWithRequest({ partialBody: { id: 9007199254740993n, small: 5n } });
    expect(server).not.toHaveBeenCalledWithRequest({ partialBody: { id: 9007199254740992n } });
    expect(server).not.toHaveBeenCalledWithRequest({ partialBody: { id: 9007199254740992 } });
  });

  test('__proto__ is a key like any other', async () => {
    await send({ 'content-type': 'application/x-www-form-urlencoded' }, '__proto__=a&__proto__=b');
    expect(Object.entries(server.lastCall().body)).toEqual([['__proto__', ['a', 'b']]]);
    expect(server).not.toHaveBeenCalledWithRequest({ body: {} });
  });
});

test('FormData matches by fields and file bytes', async () => {
  const body = new FormData();
  body.append('tag', 'a');
  body.append('tag', 'b');
  body.append('file', new Blob([Uint8Array.of(0xff, 13, 10)], { type: 'image/png' }), 'é.png');
  await fetch(`${API}/x`, { method: 'POST', body });
  await fetch(new Request(`${API}/x`, { method: 'POST', body }));
  const file = {
    name: 'é.png',
    type: 'image/png',
    size: 3,
    text: expect.any(String),
    bytes: Uint8Array.of(0xff, 13, 10),
  };
  expect(server.calls().map((call) => call.body)).toEqual(Array(2).fill({ tag: ['a', 'b'], file }));
  expect(server).toHaveBeenCalledTimesWith(2, {
    body: { tag: ['a', 'b'], file: { bytes: Buffer.from([0xff, 13, 10]) } },
  });
  expect(server).toHaveBeenCalledTimesWith(0, { partialBody: { file: { bytes: Buffer.from([0xff]) } } });
});

test('URLSearchParams is recorded as form fields', async () => {
  await fetch(`${API}/x`, { method: 'POST', body: new URLSearchParams('a=1&a=2&b=x y') });
  expect(server.lastCall().body).toEqual({ a: ['1', '2'], b: 'x y' });
});

test('a streamed body is joined, and can be read by a predicate, a reply and an assertion', async () => {
  server.post(
    ({ text }) => text === 'abcd',
    ({ body }) => body.toUpperCase(),
  );
  const response = await fetch(`${API}/y`, { method: 'POST', body: streamOf('ab', 'cd'), duplex: 'half' });
  expect(await response.text()).toBe('ABCD');
  expect(server).toHaveBeenCalledWithRequest({ body: 'abcd' });
});
