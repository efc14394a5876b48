import { join } from 'node:path';
import { createServer } from 'nearmiss';
import {
  answered,
  asJson,
  blamed,
  documentOf,
  giving,
  offered,
  ref,
  sending,
  taking,
  verdict,
} from '../support/contracts.js';
import { API, json, messageOf } from '../support/helpers.js';

const POST = { method: 'POST' };
const INTEGER = { type: 'integer' };
const Item = {
  oneOf: [
    { properties: { a: INTEGER }, required: ['a'] },
    { properties: { b: INTEGER }, required: ['b'] },
  ],
};
const secured = {
  security: [{ key: [] }],
  components: { securitySchemes: { key: { type: 'http', scheme: 'bearer' } } },
};

test.each([
  ['a type', taking({ properties: { 'a/b~c%d#e': INTEGER } }), ['/a', json({ 'a/b~c%d#e': 'x' })]],
  ['two branches', taking(ref('Item'), { Item }), ['/a', json({ a: 1, b: 1 })]],
  ['the closest branch', taking(ref('Item'), { Item }), ['/a', json({ a: 'x' })]],
  ['constants', taking({ anyOf: [{ const: 1 }, { const: 2 }] }), ['/a', json(3)]],
  ['a field too many', taking({ additionalProperties: false }), ['/a', json({ a: 1 })]],
  ['a field under strict', taking({ properties: { a: INTEGER } }), ['/a', json({ b: 1 })], { strict: true }],
  ['a query key under strict', documentOf({}), ['/a?b=1', POST], { strict: true }],
  ['a body under strict', documentOf({}), ['/a', json(1)], { strict: true }],
  ['a content type', taking(INTEGER), ['/a', { ...POST, body: '1' }]],
  ['broken JSON', taking(INTEGER), ['/a', { ...json(), body: '{' }]],
  ['a parameter', documentOf({ parameters: [{ name: 'p', in: 'query', required: true }] }), ['/a', POST]],
  ['a credential', documentOf({}, secured), ['/a', POST]],
  ['a status', documentOf({ responses: { 201: {} } }), ['/a', POST]],
  ['no body', giving(INTEGER), ['/a', POST]],
  ['a method', documentOf({}, { path: '/a/{id}' }), ['/a/7']],
  ['a path', documentOf({}), ['/graphql', POST]],
  ['a flaw of a schema', taking({ properties: { a: ref('None') } }), ['/a', json({ a: 1 })]],
  ['a flaw of a parameter', documentOf({ parameters: [ref('None')] }), ['/a', POST]],
  ['a flaw of an operation', documentOf(ref('None')), ['/a', POST]],
  ['a flaw of a path', documentOf({}, { paths: { '/a': ref('None') } }), ['/a', POST]],
  ['a flaw of a response', documentOf({ responses: { 200: ref('None') } }), ['/a', POST]],
  ['a flaw of a security scheme', documentOf({ security: [{ none: [] }] }), ['/a', POST]],
])('the entry that a message offers accepts %s', async (_, document, request, options) => {
  const allow = offered(await verdict(document, request, { options }));
  expect(allow).toHaveLength(1);
  expect(await verdict(document, request, { options: { ...options, allow } })).toBe('');
});

test('a rule in another file', async () => {
  const shop = join(process.cwd(), 'test/contract/shop.yaml');
  const request = [`${API}/v1/orders`, json({ quantity: 1, payment: { kind: 'card' } }, { authorization: 'Bearer a' })];
  const allow = offered(await verdict(shop, request, { reply: 500 }));
  expect(allow).toEqual(['parts/payment.yaml#/Card/allOf/1/required']);
  expect(await verdict(shop, request, { reply: 500, options: { allow } })).toBe('');
});

test('an entry accepts its own rule, and no other', async () => {
  const document = taking({ properties: { a: INTEGER, b: INTEGER, item: ref('Item') } }, { Item });
  const at = '#/paths/~1a/post/requestBody/content/application~1json/schema/properties';
  const blamedWith = async (body, ...allow) => blamed(await sending(document, body, { allow }));
  expect(await blamedWith({ a: 'x', b: 'x' }, `${at}/a/type`)).toEqual(['body.b']);
  expect(await blamedWith({ a: 'x' }, at)).toEqual(['body.a']);
  expect(await blamedWith({ item: { a: 'x' } }, '#/components/schemas/Item/oneOf')).toEqual(['body.item.a']);
  expect(await blamedWith({ a: 'x', item: { a: 'x' } }, '#/components/schemas/Item')).toEqual(['body.a']);
  expect(await blamedWith({ a: 'x', item: { a: 'x' } }, `${at}/item`)).toEqual(['body.a']);
});

test('an entry never makes a valid call fail', async () => {
  const [date, time] = ['date', 'date-time'].map((format) => ({ type: 'string', format }));
  for (const schema of [{ oneOf: [date, time] }, { not: time }])
    expect(await sending(taking(schema), '2024-01-01', { allow: ['format:date-time'] })).toBe('');
});

test('a date-time with no offset', async () => {
  const document = giving({ properties: { at: { type: 'string', format: 'date-time' } } });
  const said = (at, allow) => verdict(document, ['/a', POST], { reply: { body: { at } }, options: { allow } });
  expect((await said('2024-01-01T10:00:00.123456')).split('\n').slice(3).join('\n')).toMatchInlineSnapshot(`
    "- body.at: a string in the format "date-time"
    + body.at: "2024-01-01T10:00:00.123456"
      The time zone offset is missing. Add "Z", or an offset such as "+01:00".
      The rule is at the document#/paths/~1a/post/responses/200/content/application~1json/schema/properties/at/format

    If the document is wrong, pass contract() the option allow: ['format:date-time']"
  `);
  expect(await said('2024-01-01T10:00:00+0100')).toContain('The time zone offset must have the form "+01:00".');
  expect(await said('2024-01-01T10:00:00.123456', ['format:date-time'])).toBe('');
  expect(blamed(await said(7, ['format:date-time']))).toEqual(['body.at']);
});

test('an operation covers its request and its reply, and no other operation', async () => {
  const get = { parameters: [{ name: 'p', in: 'query', required: true }], responses: { 200: asJson(INTEGER) } };
  const document = documentOf({}, { paths: { '/a/{id}': { get, put: get }, '/a/latest': { get } } });
  const options = { allow: ['GET /a/{anyName}', 'POST /b/{id}'] };
  const said = (path, method) => verdict(document, [path, { method }], { options });
  expect([await said('/a/7'), await said('/b/7', 'POST')]).toEqual(['', '']);
  expect(blamed(await said('/a/7', 'PUT'))).toEqual(['query.p', 'body']);
  expect(blamed(await said('/a/latest'))).toEqual(['query.p', 'body']);
});

test('an answer is given even where every value fits two branches', async () => {
  const document = giving(ref('Same'), { Same: { oneOf: [INTEGER, INTEGER] } });
  const allow = offered(await verdict(document, ['/a', POST], { options: { answer: true } }));
  expect([allow, await answered(document, { allow })]).toEqual([['#/components/schemas/Same/oneOf'], 1]);
});

test('a parent and a child that are both closed, as Swashbuckle writes them', async () => {
  const closed = (name) => ({ required: [name], properties: { [name]: INTEGER }, additionalProperties: false });
  const document = giving(ref('Child'), { Parent: closed('a'), Child: { allOf: [ref('Parent')], ...closed('b') } });
  const message = await verdict(document, ['/a', POST], { options: { answer: true } });
  expect(message).toContain(
    'Another schema in "allOf" declares this field, but "additionalProperties" only looks at its own schema.',
  );
  expect(await answered(document, { allow: offered(message) })).toEqual({ a: 1, b: 1 });
});

test('mistakes', () => {
  const entries = [
    '#/components/schemas/Itme/oneOf',
    '#/components/schemas/Item/anyOf',
    'a.yaml#/b',
    'format:datetime',
    '/a',
    7,
  ];
  const messages = ['format:uuid', ...entries.map((entry) => [entry])].map((allow) =>
    messageOf(() => createServer().contract(taking({}, { Item }), { allow })),
  );
  expect(messages.join('\n')).toMatchInlineSnapshot(`
    ""allow" must be a list, such as ['format:date-time'], but got "format:uuid".
    "allow" has the location "#/components/schemas/Itme/oneOf", which does not exist in the document. Did you mean "Item"?
    "allow" has the location "#/components/schemas/Item/anyOf", which does not exist in the document. Did you mean "oneOf"?
    "allow" has the location "a.yaml#/b", which does not exist in the document.
    "allow" has the format "datetime", which nearmiss does not validate. Did you mean "date-time"?
    An entry of "allow" must be a location ('#/components/schemas/Item/oneOf'), a format ('format:date-time') or an operation ('POST /graphql'), but got "/a".
    An entry of "allow" must be a string, but got 7."
  `);
});
