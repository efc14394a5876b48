import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createServer } from 'nearmiss';
import { write } from '../lifecycle/cases.js';
import { asJson, blamed, documentOf, findings, giving, verdict } from '../support/contracts.js';
import { API, json, streamOf } from '../support/helpers.js';

const POST = { method: 'POST' };
const INTEGER = { type: 'integer' };
const ORDER = { type: 'object', required: ['id'], properties: { id: INTEGER } };
const replying = (type, media) => documentOf({ responses: { 200: { content: { [type]: media } } } });
const replied = async (document, type, body) =>
  blamed(await verdict(document, ['/a', POST], { reply: { headers: { 'content-type': type }, body } }));

test('a document that is split at every level is checked and answered', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'nearmiss-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  write(folder, {
    'api.json': { openapi: '3.0.3', paths: { $ref: 'paths.json' }, components: { schemas: { $ref: 'schemas.json' } } },
    'paths.json': {
      '/a': { $ref: '#/x-item', parameters: { $ref: '#/x-list' } },
      'x-item': { get: { $ref: 'a/get.json' } },
      'x-list': [{ name: 'p', in: 'query', schema: INTEGER }],
    },
    'a/get.json': { operationId: 'getA', servers: [{ url: API }], responses: { $ref: 'responses.json' } },
    'a/responses.json': { 200: asJson({ $ref: '../api.json#/components/schemas/Order' }) },
    'schemas.json': { Order: ORDER },
  });
  const file = join(folder, 'api.json');
  const api = createServer().contract(file, { answer: true });
  expect(await (await api.fetch(`${API}/a`)).json()).toEqual({ id: 1 });
  expect(api).toHaveBeenCalledWithRequest({ operationId: 'getA' });
  expect(blamed(await verdict(file, ['/a?p=x'], { reply: { body: {} } }))).toEqual(['query.p', 'body.id']);
});

test.each([
  ['*/*', 'text/plain'],
  ['*/*', 'text/html'],
  ['text/plain', 'text/plain; charset=utf-8'],
])('JSON under %s, sent as %s', async (declared, type) => {
  const document = replying(declared, { schema: ORDER });
  expect(await replied(document, type, '{"id":1}')).toEqual([]);
  expect(await replied(document, type, '{"id":"1"}')).toEqual(['body.id']);
  expect(await replied(document, type, 'OK')).toEqual(['body']);
  expect(await replied(replying(declared, { schema: { type: 'string' } }), type, '{"id":"1"}')).toEqual([]);
});

test('of another type, only what is JSON is checked', async () => {
  const document = replying('*/*', { schema: ORDER });
  expect(await replied(document, 'application/xml', '<order/>')).toEqual([]);
  expect(await replied(document, 'application/javascript', '{}')).toEqual(['body.id']);
});

test('media types that differ in a parameter', async () => {
  const content = { 'application/json; v=1': { schema: INTEGER }, 'application/json; v=2': { schema: ORDER } };
  expect(await replied(documentOf({ responses: { 200: { content } } }), 'application/json;v=2', '1')).toEqual(['body']);
});

test('lines of JSON, and events', async () => {
  const lines = (schema) =>
    replied(replying('application/x-ndjson', { schema }), 'application/x-ndjson', '{"id":1}\n{}\n');
  expect(await lines(ORDER)).toEqual(['body[1].id']);
  expect(await lines({ type: 'array', items: ORDER, maxItems: 1 })).toEqual(['body', 'body[1].id']);
  const events = replying('text/event-stream', {
    itemSchema: { required: ['data'], properties: { event: { const: 'tick' } } },
  });
  expect(
    await replied(events, 'text/event-stream', ': hi\n\nevent: tick\ndata: 1\n\nevent: tock\ndata: 2\n\n'),
  ).toEqual(['body[1].event']);
  expect(await verdict(events, ['/a', POST], { options: { answer: true } })).toBe('');
});

test('a stream is checked as far as the client has read it', async () => {
  const headers = { 'content-type': 'application/json' };
  const whole = (body, more) =>
    verdict(giving(ORDER), ['/a', POST], { reply: { headers: { ...headers, ...more }, body } });
  expect(blamed(await whole(streamOf('{"id":', '"1"}')))).toEqual(['body.id']);
  expect(findings(await whole(streamOf('{"id":'), { 'content-length': '6' }))).toContain('- body: JSON');
  for (const parts of [['{"id":'], ['{"id"', ' 1}'], []])
    expect(blamed(await whole(streamOf(...parts)))).toEqual(['body']);
  for (const type of ['application/json', 'application/jsonl']) {
    const api = createServer().contract(replying(type, { schema: ORDER }));
    api.mock('*', { headers: { 'content-type': type }, body: streamOf('{"id":', '1}') });
    const reader = (await api.fetch(`${API}/a`, POST)).body.getReader();
    await reader.read();
    await reader.cancel();
    api.verify();
  }
});

test('default covers no other success than the declared one', async () => {
  const said = (responses, reply) => verdict(documentOf({ responses }), ['/a', POST], { reply });
  const both = { 201: asJson(ORDER), default: asJson({}) };
  expect(findings(await said(both, { body: {} }))).toMatchInlineSnapshot(`
    "- status: 201
    + status: 200
      "default" does not cover a 2xx status when the operation declares another 2xx."
  `);
  expect([await said(both, 404), await said({ default: asJson(ORDER) }, { body: { id: 1 } })]).toEqual(['', '']);
});

describe('lists in a query', () => {
  const asking = async (parameter, query, options) =>
    blamed(
      await verdict(documentOf({ parameters: [{ name: 'ids', in: 'query', ...parameter }] }), [`/a?${query}`, POST], {
        options,
      }),
    );

  test('with brackets', async () => {
    const schema = { type: 'array', items: INTEGER };
    expect(await asking({ schema }, 'ids[]=1&ids[]=2')).toEqual([]);
    expect(await asking({ schema }, 'ids[]=abc')).toEqual(['query.ids[0]']);
    expect(await asking({ schema }, 'ids%5B0%5D=1&ids%5B1%5D=abc')).toEqual(['query.ids[1]']);
    expect(await asking({ schema }, 'ids[]=1', { strict: true })).toEqual(['query["ids[]"]']);
    expect(await asking({ schema, required: true }, 'ids[]=1')).toEqual(['query.ids']);
  });

  test('with escaped commas', async () => {
    const exactly = (...items) => ({
      explode: false,
      schema: { type: 'array', items: { type: 'string' }, const: items },
    });
    expect(await asking(exactly('a,b', 'cde'), 'ids=a%2Cb,cde')).toEqual([]);
    expect(await asking(exactly('a', 'b', 'cde'), 'ids=a%2Cb,cde')).toEqual(['query.ids']);
    expect([await asking(exactly('a', 'b'), 'ids=a%2Cb'), await asking(exactly('a,b'), 'ids=a%2Cb')]).toEqual([[], []]);
    const inPath = documentOf(
      { parameters: [{ name: 'ids', in: 'path', ...exactly('a,b', 'c') }] },
      { path: '/a/{ids}' },
    );
    expect(await verdict(inPath, ['/a/a%2Cb,c', POST])).toBe('');
  });
});

test("a form of Swagger's has a type, and under strict no other fields", async () => {
  const document = { swagger: '2.0', paths: { '/a': { post: { parameters: [{ name: 'name', in: 'formData' }] } } } };
  expect(blamed(await verdict(document, ['/a', json({ name: 'a' })]))).toEqual(['headers.content-type']);
  const request = ['/a', { ...POST, body: new URLSearchParams({ nmae: 'a' }) }];
  expect(blamed(await verdict(document, request, { options: { strict: true } }))).toEqual(['body.nmae']);
});

test('rules that are written as the other version would have them', async () => {
  const operation = {
    parameters: [{ name: 'p', in: 'query', type: 'integer' }],
    responses: { 200: { schema: ORDER } },
  };
  expect(blamed(await verdict(documentOf(operation), ['/a?p=x', POST], { reply: { body: {} } }))).toEqual([
    'query.p',
    'body.id',
  ]);
});

test('a part of an operation that cannot be enforced is reported', async () => {
  const using = (scheme) => [{ security: [{ s: [] }] }, { components: { securitySchemes: { s: scheme } } }];
  const cases = [
    [{ parameters: [{ name: 'p', in: 'Query' }] }],
    [{ parameters: [{ in: 'query' }] }],
    [{ parameters: [{ name: 'p', in: 'query', style: 'comma' }] }],
    [{ parameters: [{ name: 'id', in: 'path' }] }],
    [{ requestBody: { schema: ORDER } }],
    [{ requestBody: { content: { 'application/json': ORDER } } }],
    [{ security: { s: [] } }],
    using({ type: 'token' }),
    using({ type: 'http' }),
    using({ type: 'apiKey', in: 'header' }),
  ];
  const lines = [];
  for (const own of cases)
    lines.push((await verdict(documentOf(...own), ['/a', json({})])).split('\n')[0].replace(/.*document#/, ''));
  expect(lines.join('\n')).toMatchInlineSnapshot(`
    "/paths/~1a/post/parameters/0: "Query" is not a valid value for the parameter's "in".
    /paths/~1a/post/parameters/0: the parameter has no name.
    /paths/~1a/post/parameters/0/style: "comma" is not an OpenAPI parameter style.
    /paths/~1a/post/parameters/0: the path "/a" has no "{id}".
    /paths/~1a/post/requestBody: its schema must be under a media type in "content".
    /paths/~1a/post/requestBody/content/application~1json: its schema must be under the key "schema".
    /paths/~1a/post/security: it must be a list of objects, such as [{ bearer: [] }].
    /components/securitySchemes/s: "token" is not a security scheme type.
    /components/securitySchemes/s: it has no "scheme".
    /components/securitySchemes/s: an API key needs a "name", and "in" must be header, query or cookie."
  `);
});

test('a module in place of its document', () => {
  expect(() => createServer().contract({ default: documentOf({}) })).toThrow(
    'The source of contract() is a module. Pass its default export.',
  );
});
