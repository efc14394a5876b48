import { asJson, blamed, documentOf, verdict } from '../support/contracts.js';
import { API as A, json } from '../support/helpers.js';

const POST = { method: 'POST' };
const INTEGER = { type: 'integer' };
const LIST = { type: 'array', items: INTEGER, minItems: 2 };
const POINT = { type: 'object', required: ['x', 'y'], properties: { x: INTEGER, y: INTEGER } };
const typed = (type, body) => ({ ...POST, headers: { 'content-type': type }, body });
const form = (body) => typed('application/x-www-form-urlencoded', body);

/** With its last "2" spoilt, the text must give one finding. */
async function expectRead(document, send, text) {
  expect(await verdict(document, send(text))).toBe('');
  expect(blamed(await verdict(document, send(text.replace(/2(?!.*2)/, 'two'))))).toHaveLength(1);
}

const PLACES = {
  path: (text) => [`/a/${text}`, POST],
  query: (text) => [`/a?${text}`, POST],
  header: (text) => ['/a', { ...POST, headers: { p: text } }],
  cookie: (text) => ['/a', { ...POST, headers: { cookie: text } }],
};

test.each([
  ['path', 'simple', false, '2', '1,2', 'x,1,y,2'],
  ['path', 'simple', true, '2', '1,2', 'x=1,y=2'],
  ['path', 'label', false, '.2', '.1,2', '.x,1,y,2'],
  ['path', 'label', true, '.2', '.1.2', '.x=1.y=2'],
  ['path', 'matrix', false, ';p=2', ';p=1,2', ';p=x,1,y,2'],
  ['path', 'matrix', true, ';p=2', ';p=1;p=2', ';x=1;y=2'],
  ['query', 'form', false, 'p=2', 'p=1,2', 'p=x,1,y,2'],
  ['query', undefined, undefined, 'p=2', 'p=1&p=2', 'x=1&y=2'],
  ['query', 'spaceDelimited', false, 'p=2', 'p=1+2', 'p=x+1+y+2'],
  ['query', 'pipeDelimited', false, 'p=2', 'p=1|2', 'p=x|1|y|2'],
  ['query', 'deepObject', true, 'p=2', 'p[]=1&p[]=2', 'p[x]=1&p[y]=2'],
  ['header', undefined, false, '2', '1, 2', 'x,1,y,2'],
  ['header', undefined, true, '2', '1,2', 'x=1,y=2'],
  ['cookie', 'form', false, 'p=2', 'p=1,2', 'p=x,1,y,2'],
])('a parameter in the %s, %s, explode %s', async (location, style, explode, ...texts) => {
  for (const [at, schema] of [INTEGER, LIST, POINT].entries()) {
    const parameters = [{ name: 'p', in: location, required: true, style, explode, schema }];
    await expectRead(
      documentOf({ parameters }, { path: location === 'path' ? '/a/{p}' : '/a' }),
      PLACES[location],
      texts[at],
    );
  }
});

test.each([
  [{ name: 'p', in: 'query', ...asJson(POINT) }, 'p={"x":1,"y":2}'],
  [{ name: 'all', in: 'querystring', content: { 'application/x-www-form-urlencoded': { schema: POINT } } }, 'x=1&y=2'],
])('a parameter with content %#', (parameter, text) =>
  expectRead(documentOf({ parameters: [parameter] }), PLACES.query, text),
);

test.each([
  ['csv', '1,2'],
  ['ssv', '1+2'],
  ['tsv', '1%092'],
  ['pipes', '1|2'],
  ['multi', '1&p=2'],
])('Swagger 2.0: %s, in the query and in a form', async (collectionFormat, text) => {
  const swagger = (location) =>
    documentOf(
      { parameters: [{ name: 'p', in: location, required: true, collectionFormat, ...LIST }] },
      { openapi: undefined, swagger: 2, host: '127.0.0.9:4010' },
    );
  await expectRead(swagger('query'), PLACES.query, `p=${text}`);
  await expectRead(swagger('formData'), (body) => ['/a', form(body)], `p=${text}`);
  expect(blamed(await verdict(swagger('formData'), ['/a', POST]))).toEqual(['body.p']);
});

describe('bodies', () => {
  const schema = {
    type: 'object',
    required: ['at'],
    properties: { at: POINT, ids: LIST, file: { type: 'string', format: 'binary' } },
  };
  const taking = (type, media) => documentOf({ requestBody: { required: true, content: { [type]: media } } });

  test.each([
    ['application/x-www-form-urlencoded', { schema }, 'at[x]=1&at[y]=1&ids[0]=1&ids[1]=2'],
    [
      'application/x-www-form-urlencoded',
      { schema, encoding: { ids: { explode: false } } },
      'at={"x":1,"y":1}&ids=1,2',
    ],
    ['application/*', { schema }, '{"at":{"x":99999999999999999999,"y":2}}', 'application/vnd.a+json; charset=utf-8'],
    ['application/jsonl', { itemSchema: INTEGER }, '1\n2\n'],
    ['text/plain', { schema: INTEGER }, '2'],
  ])('%s %#', (type, media, text, sent = type) =>
    expectRead(taking(type, media), (body) => ['/a', typed(sent, body)], text),
  );

  test('multipart', () =>
    expectRead(
      taking('multipart/form-data', { schema }),
      (text) => {
        const body = new FormData();
        body.append('at', new Blob(['{"x":1,"y":1}'], { type: 'application/json' }));
        body.append('file', new Blob([new Uint8Array([255])]));
        for (const id of ['1', text]) body.append('ids', id);
        return ['/a', { ...POST, body }];
      },
      '2',
    ));
});

test.each([
  [{ nullable: true, allOf: [INTEGER] }, null, 'a'],
  [{ 'x-nullable': true, type: 'string', enum: ['a', 1] }, null, 'b'],
  [{ type: 'integer', minimum: 1, exclusiveMinimum: true }, 2, 1],
  [{ type: 'string', format: 'made-up', pattern: '^\\_[\\w-.]$' }, '_a', '_'],
  [{ type: 'string', format: 'date-time' }, '2020-01-01T00:00:00Z', '2020-01-01'],
  [{ $ref: '#/components/schemas/Tree', maxProperties: 1 }, { next: { next: {} } }, { next: {}, b: 1 }],
  [{ $ref: '#tree' }, { next: {} }, { next: { next: 1 } }],
  [{ allOf: [{ required: ['id'] }, { properties: { id: { readOnly: true } } }] }, {}, { id: 1 }],
  [{ oneOf: [INTEGER, { minimum: 0 }] }, -1, 1],
  [{ allOf: [{ properties: { a: true } }], unevaluatedProperties: false }, { a: 1 }, { b: 1 }],
])('the schema %j', async (schema, right, wrong) => {
  const Tree = { $anchor: 'tree', type: 'object', properties: { next: { $ref: '#/components/schemas/Tree' } } };
  const document = documentOf({ requestBody: asJson(schema) }, { components: { schemas: { Tree } } });
  expect(await verdict(document, ['/a', json(right)])).toBe('');
  expect(blamed(await verdict(document, ['/a', json(wrong)]))).toEqual([expect.stringMatching(/^body/)]);
});

test.each([
  [{ path: '/Calls/{Sid}.json' }, '/Calls/a.b.json', '/Calls/a.xml'],
  [{ path: '/compare/{base}...{head}' }, '/compare/a...b', '/compare/a'],
  [{ path: '/a#op' }, '/a', '/a/'],
  [{ servers: [{ url: '/v1/' }] }, 'https://127.0.0.8/v1/a', '/v1/b'],
  [{ servers: undefined, path: '/users' }, '/users', '/user'],
  [
    {
      servers: [
        {
          url: '{scheme}://127.0.0.9:4010/{v}',
          variables: { scheme: { default: 'https' }, v: { default: 'x', enum: ['x', 'y'] } },
        },
      ],
    },
    '/y/a',
    '/x/b',
  ],
])('the address %j', async (root, right, wrong) => {
  const document = documentOf({}, root);
  expect([await verdict(document, [right, POST]), blamed(await verdict(document, [wrong, POST]))]).toEqual([
    '',
    ['path'],
  ]);
});

test('a call under no server is left alone, and baseUrl takes their place', async () => {
  const elsewhere = ['http://127.0.0.8/v2/b', POST];
  expect([await verdict(documentOf({}), elsewhere), await verdict(documentOf({}, { servers: [] }), elsewhere)]).toEqual(
    ['', ''],
  );
  expect(blamed(await verdict(documentOf({}), elsewhere, { options: { baseUrl: 'http://127.0.0.8:80/v2' } }))).toEqual([
    'path',
  ]);
});

test.each([
  [{ type: 'apiKey', in: 'header', name: 'X-Key' }, ['/a', { headers: { 'x-key': 'a' } }]],
  [{ type: 'apiKey', in: 'query', name: 'key' }, ['/a?key=a']],
  [{ type: 'apiKey', in: 'cookie', name: 'sid' }, ['/a', { headers: { cookie: 'sid=a' } }]],
  [{ type: 'http', scheme: 'Basic' }, ['/a', { headers: { authorization: 'basic a' } }]],
  [{ type: 'oauth2' }, ['/a', { headers: { authorization: 'Bearer a' } }]],
])('the credential %j', async (scheme, request) => {
  const document = documentOf(
    {},
    { method: 'get', security: [{ s: [] }], components: { securitySchemes: { s: scheme } } },
  );
  expect(await verdict(document, request, { options: { strict: true } })).toBe('');
  expect(blamed(await verdict(document, ['/a']))).toHaveLength(1);
  expect(await verdict({ ...document, security: [{ s: [] }, {}] }, ['/a'])).toBe('');
});

test('a flaw matters only where a value reaches it', async () => {
  const bomb = Object.fromEntries(
    Array.from({ length: 40 }, (_, at) => [
      at,
      at < 39 ? { allOf: [0, 1].map(() => ({ $ref: `#/x/${at + 1}` })) } : {},
    ]),
  );
  const properties = {
    a: { $ref: '#/none' },
    b: { $ref: `${A}/s.json` },
    c: { type: 'int' },
    d: { pattern: '(' },
    e: { $ref: '#/loop' },
    f: { $ref: '#/x/0' },
    g: { $ref: 'other.yaml' },
  };
  const document = documentOf({ requestBody: asJson({ properties }) }, { loop: { $ref: '#/loop' }, x: bomb });
  const messages = [];
  for (const name of ['z', ...Object.keys(properties)])
    messages.push(
      (await verdict(document, ['/a', json({ [name]: 'a' })])).replace(/.*requestBody.*schema(?=[/:])/, ''),
    );
  expect(messages.join('\n')).toMatchInlineSnapshot(`
    "
    /properties/a: it refers to "#/none", which does not exist.
    To skip this and validate the rest, pass contract() the option allow: ['#/paths/~1a/post/requestBody/content/application~1json/schema/properties/a']
    /properties/b: it refers to "http://127.0.0.9:4010/s.json", but nearmiss does not download references. Save that file next to the document, and refer to it by its path.
    To skip this and validate the rest, pass contract() the option allow: ['#/paths/~1a/post/requestBody/content/application~1json/schema/properties/b']
    /properties/c/type: "int" is not a JSON Schema type.
    To skip this and validate the rest, pass contract() the option allow: ['#/paths/~1a/post/requestBody/content/application~1json/schema/properties/c/type']
    /properties/d/pattern: "(" is not a valid JavaScript regular expression.
    To skip this and validate the rest, pass contract() the option allow: ['#/paths/~1a/post/requestBody/content/application~1json/schema/properties/d/pattern']
    /properties/e: its $ref is circular.
    To skip this and validate the rest, pass contract() the option allow: ['#/paths/~1a/post/requestBody/content/application~1json/schema/properties/e']

    /properties/g: it refers to the file other.yaml. Pass the path of the document, not its content.
    To skip this and validate the rest, pass contract() the option allow: ['#/paths/~1a/post/requestBody/content/application~1json/schema/properties/g']"
  `);
});

test('the text "null" is no null in a parameter', async () => {
  const document = documentOf({ parameters: [{ name: 'p', in: 'query', schema: { type: ['integer', 'null'] } }] });
  expect(await verdict(document, PLACES.query('p='))).toBe('');
  expect(blamed(await verdict(document, PLACES.query('p=null')))).toEqual(['query.p']);
});

test('a required, exploded object needs no key unless it requires a field', async () => {
  const taking = (schema) => documentOf({ parameters: [{ name: 'p', in: 'query', required: true, schema }] });
  expect(await verdict(taking({ ...POINT, required: [] }), ['/a', POST])).toBe('');
  expect(blamed(await verdict(taking(POINT), ['/a', POST]))).toEqual(['query.p']);
});

test('a map in a form may have numbers as its keys', async () => {
  const schema = { properties: { map: { type: 'object', additionalProperties: INTEGER }, at: { type: 'object' } } };
  const document = documentOf({ requestBody: { content: { 'application/x-www-form-urlencoded': { schema } } } });
  await expectRead(document, (body) => ['/a', form(body)], 'map[0]=1&map[1]=2');
  expect(blamed(await verdict(document, ['/a', form('at[0]=1')]))).toEqual(['body.at']);
});

test.each([
  ['*', '*'],
  ['*rest', 'rest'],
  ['**rest', 'rest'],
])('the wildcard {%s} takes slashes, where no other path fits', async (wildcard, name) => {
  const parameters = [{ name, in: 'path', schema: { pattern: 'txt$' } }];
  const paths = { [`/a/{${wildcard}}`]: { post: { parameters } }, '/a/{id}/size': { post: {} } };
  const said = async (path) => blamed(await verdict(documentOf({}, { paths }), [path, POST]));
  expect([await said('/a/b/c.txt'), await said('/a/b/size')]).toEqual([[], []]);
  expect(await said('/a/b/c.png')).toEqual([expect.stringMatching(/^params/)]);
});
