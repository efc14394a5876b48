import { blamed, findings, giving, ref, sending, taking, verdict } from '../support/contracts.js';
import { json } from '../support/helpers.js';

const [INTEGER, STRING] = [{ type: 'integer' }, { type: 'string' }];
const OLD = { openapi: '3.0.3' };
const LONG = 'a'.repeat(130);
const Id = { type: 'integer', readOnly: true };

test.each([
  [{ maximum: '100' }, 100, 101],
  [{ maxLength: '1' }, '😀', 'ab'],
  [{ multipleOf: 0.01 }, 0.07, 0.075],
  [{ type: 'integer', format: 'int32' }, 2 ** 31 - 1, 2 ** 31],
  [{ properties: { a: { ...STRING, required: true }, b: { required: false } } }, { a: '' }, {}],
  [{ items: [INTEGER, STRING] }, [1, 'a', null], [1, 2]],
  [{ items: [INTEGER], additionalItems: false }, [1], [1, 2]],
  [{ dependencies: { a: ['b'] } }, { b: 1 }, { a: 1 }],
  [{ dependencies: { a: { required: ['b'] } } }, { a: 1, b: 1 }, { a: 1 }],
  [
    { uniqueItems: 'true' },
    [{ a: 1 }, { a: '1' }],
    [
      { a: 1, b: [2] },
      { b: [2], a: 1 },
    ],
  ],
  [{ uniqueItems: true }, [[LONG, 1], [LONG, 2], 1, '1'], [[[LONG]], [[LONG]]]],
  [{ const: null }, null, 0],
  [{ enum: [{ a: [1] }] }, { a: [1] }, { a: [2] }],
  [{ required: ['constructor'] }, { constructor: 1 }, {}],
  [{ patternProperties: { '^\\_': INTEGER } }, { _a: 1 }, { _a: '' }],
  [{ $id: 'https://shop.test/a', $defs: { n: INTEGER }, items: { $ref: '#/$defs/n' } }, [1], ['']],
  [{ $id: 'https://shop.test/a/b', $defs: { n: { $id: 'c', ...INTEGER } }, items: { $ref: '/a/c' } }, [1], ['']],
  [{ $id: 'Generated', items: ref('Id') }, [1], ['']],
  [{ $defs: { n: { $dynamicAnchor: 'n', ...INTEGER } }, items: { $dynamicRef: '#n' } }, [1], ['']],
  [{ required: ['id'], properties: { id: { allOf: [ref('Id')] } } }, {}, { id: 1 }],
  [{ properties: { id: ref('Id') }, oneOf: [{ required: ['id', 'a'] }, { required: ['id', 'b'] }] }, { a: 1 }, {}],
  [{ required: ['id'], anyOf: [{ properties: { id: ref('Id') } }] }, {}, { id: 1 }],
])('the schema %j is enforced', async (schema, right, wrong) => {
  const document = taking(schema, { Id });
  expect(await sending(document, right)).toBe('');
  expect(blamed(await sending(document, wrong))).toEqual([expect.stringMatching(/^body/)]);
});

test('a rule that cannot be enforced is reported', async () => {
  const schemas = [
    { maximum: 'many' },
    { exclusiveMinimum: true },
    { multipleOf: 0 },
    { enum: 'a' },
    { required: 'a' },
    { oneOf: [] },
    { allOf: { type: 'string' } },
    { properties: ['a'] },
    { properties: { a: 'string' } },
    { requierd: ['a'] },
    { maxlength: 1 },
    { readonly: true },
    { discriminator: {} },
    { $recursiveRef: '#' },
    { $defs: { a: { $dynamicAnchor: 'n' }, b: { $dynamicAnchor: 'n' } }, $dynamicRef: '#n' },
    { not: ref('None') },
    { oneOf: [true, ref('None')] },
    { anyOf: [STRING, { anyOf: [ref('It')] }] },
  ];
  const lines = [];
  for (const It of schemas)
    lines.push(
      (await sending(taking(ref('It'), { It }), { a: 1 }))
        .split('\n')[0]
        .replace(/.*(schemas\/It|json\/schema)(?=[/:])/, ''),
    );
  expect(lines.join('\n')).toMatchInlineSnapshot(`
    "/maximum: it must be a number, but is "many".
    /exclusiveMinimum: it needs a "minimum" in the same schema.
    /multipleOf: it must be more than 0, but is 0.
    /enum: it must be a list, but is "a".
    /required: it must be a list, but is "a".
    /oneOf: it must list at least one schema.
    /allOf: it must be a list, but is an object.
    /properties: it must be an object, but is an array.
    /properties/a: it must be a schema, but is "string".
    /requierd: "requierd" is not a JSON Schema keyword. Did you mean "required"?
    /maxlength: "maxlength" is not a JSON Schema keyword. Did you mean "maxLength"?
    /readonly: "readonly" is not a JSON Schema keyword. Did you mean "readOnly"?
    /discriminator: it has no "propertyName".
    /$recursiveRef: the keyword "$recursiveRef" is not supported.
    /$dynamicRef: a $dynamicRef is supported only if exactly one schema has its anchor.
    /not: it refers to "#/components/schemas/None", which does not exist.
    /oneOf/1: it refers to "#/components/schemas/None", which does not exist.
    : its schemas include each other in an endless loop, or the value is nested too deeply."
  `);
});

test('a flaw does not hide the breach beside it', async () => {
  const document = taking({ properties: { a: { type: 'int' }, b: INTEGER } });
  expect(await sending(document, { a: 1, b: '' })).toMatch(/"int" is not a JSON Schema type.*- body\.b: an integer/s);
});

test('before OpenAPI 3.1, only the flags beside a $ref count', async () => {
  const properties = { a: { ...ref('Text'), maxLength: 1, nullable: true }, b: { ...ref('Text'), readOnly: true } };
  const document = taking({ properties }, { Text: STRING }, OLD);
  expect([await sending(document, { a: 'long' }), await sending(document, { a: null })]).toEqual(['', '']);
  expect(blamed(await sending(document, { b: '' }))).toEqual(['body.b']);
});

test('integers past 2^53 keep their digits', async () => {
  const send = (body) =>
    verdict(taking({ uniqueItems: true, items: { type: 'integer', format: 'int64' } }), ['/a', { ...json(), body }]);
  expect(await send('[9223372036854775806,9223372036854775807]')).toBe('');
  expect(blamed(await send('[9223372036854775808]'))).toEqual(['body[0]']);
});

test('partial excuses a missing field, and does not turn "not" round', async () => {
  const document = giving({ required: ['a'], not: { required: ['b'] } });
  const said = (body) => verdict(document, ['/a', json()], { reply: { body }, options: { partial: true } });
  expect([await said({}), blamed(await said({ b: 1 }))]).toEqual(['', ['body']]);
});

test('what is said of unions and of the rarer keywords', async () => {
  const constants = (...values) => values.map((value) => ({ type: 'string', const: value }));
  const tagged = (kind) => ({ required: ['kind'], properties: { kind: { const: kind } } });
  const cases = [
    [{ oneOf: constants(...'abcdefghij') }, 'z'],
    [{ anyOf: [...constants('a'), { enum: ['b', 'c'] }, INTEGER, { type: 'null' }] }, 'z'],
    [{ anyOf: [...constants('a', 'b')] }, 1],
    [{ anyOf: [...constants('auto'), { ...INTEGER, const: 0 }] }, 'Auto'],
    [{ oneOf: [tagged('card'), tagged('bank')] }, { kind: 'cash' }],
    [{ oneOf: [ref('Id'), STRING, { title: 'Small', maximum: 5 }] }, 1],
    [
      { allOf: [{ properties: { name: STRING } }], unevaluatedProperties: false },
      { name: '', nmae: '' },
    ],
    [{ prefixItems: [STRING], unevaluatedItems: false }, ['', 1]],
    [{ uniqueItems: true }, [1, 2, 1]],
    [{ propertyNames: { pattern: '^a' } }, { b: 1 }],
    [{ contains: STRING, minContains: 2 }, ['']],
    [{ dependentRequired: { a: ['b'] } }, { a: 1 }],
  ];
  const messages = [];
  for (const [schema, value] of cases) messages.push(findings(await sending(taking(schema, { Id }), value)));
  expect(messages.join('\n\n')).toMatchInlineSnapshot(`
    "- body: one of "a", "b", "c", "d", "e", "f", "g", "h", "i", "j"
    + body: "z"

    - body: one of "a", "b", "c" or an integer or null
    + body: "z"

    - body: one of "a", "b"
    + body: 1

    - body: one of "auto", 0
    + body: "Auto"

    - body.kind: one of "card", "bank"
    + body.kind: "cash"

    - body: a value that matches exactly one schema in "oneOf"
    + body: 1
      It matches Id and oneOf/2 (Small).

    - body.nmae: absent (not allowed by the schema)
    + body.nmae: ""
      Did you mean "name"?

    - body[1]: absent (not allowed by the schema)
    + body[1]: 1

    - body: unique items
    + body: [1, 2, 1]
      Items 0 and 2 are equal.

    - body.b: a field whose name is a string that matches "^a"
    + body.b: 1

    - body: at least 2 of its items to match the "contains" schema
    + body: [""]

    - body.b: a value
    + body.b: (absent)
      It is required when "a" is present."
  `);
});

describe('the work does not multiply with the depth', () => {
  const nested = (leaf) => Array.from({ length: 200 }).reduce((next) => ({ next, c: 1 }), leaf);
  const union = (Node) =>
    ['a', 'b', 'c'].map((name) => ({ required: [name], properties: { next: Node, [name]: INTEGER } }));
  const circular = {};
  circular.anyOf = union(circular);

  test.each([
    ['anyOf', { anyOf: union(ref('Node')) }],
    ['oneOf', { oneOf: union(ref('Node')), unevaluatedProperties: false }],
    ['allOf', { allOf: union(ref('Node')).map(({ properties }) => ({ properties })) }],
    ['an object that holds itself', circular],
  ])('under %s', async (_, Node) => {
    const document = taking(ref('Node'), { Node });
    expect(await sending(document, nested({ c: 1 }), { strict: true })).toBe('');
    expect(findings(await sending(document, nested({ c: 'x' })))).toMatch(/^- body\.next.*\.c: an integer\n[^\n]*$/);
  });

  test('in a form', async () => {
    const document = taking({}, { Node: { anyOf: union(ref('Node')) } });
    document.paths['/a'].post.requestBody.content = { 'application/x-www-form-urlencoded': { schema: ref('Node') } };
    const fields = Array.from({ length: 30 }, (_, at) => [at ? `next${'[next]'.repeat(at - 1)}[c]` : 'c', '1']);
    expect(await verdict(document, ['/a', { method: 'POST', body: new URLSearchParams(fields) }])).toBe('');
  });
});

describe.each(['anyOf', 'oneOf'])('%s', (keyword) => {
  const customer = {
    type: 'object',
    required: ['id', 'made'],
    properties: { id: STRING, email: STRING, made: INTEGER },
  };
  const deleted = { type: 'object', required: ['id', 'deleted'], properties: { id: STRING, deleted: { const: true } } };

  test.each([
    [{}, []],
    [{ id: 'a', email: 'b' }, []],
    [{ id: 'a', other: 5 }, []],
    [{ id: 'a', deleted: true, email: 5 }, []],
    [{ id: 'a', email: 5 }, ['body.email']],
    [{ id: 'a', email: 5, other: 5 }, ['body.email']],
    [{ deleted: 'yes' }, ['body.deleted']],
  ])('the partial reply %j is held to the branch that names its fields', async (body, fields) => {
    const document = giving({ [keyword]: [STRING, customer, deleted] });
    expect(blamed(await verdict(document, ['/a', json()], { reply: { body }, options: { partial: true } }))).toEqual(
      fields,
    );
  });

  test('a branch that is only "nullable" stands for null', async () => {
    const schema = { [keyword]: [customer, INTEGER, { nullable: true }] };
    const document = taking(schema, {}, { openapi: '3.0.0' });
    for (const right of [null, 1, { id: 'a', made: 1 }]) expect(await sending(document, right)).toBe('');
    expect(blamed(await sending(document, { id: 'a' }))).toEqual(['body.made']);
    expect(findings(await sending(document, true))).toBe('- body: an object or an integer or null\n+ body: true');
  });
});

test('a part of allOf that is only "nullable" adds null', async () => {
  const document = taking({ allOf: [ref('Id'), { nullable: true }] }, { Id: INTEGER }, { openapi: '3.0.0' });
  expect([await sending(document, null), await sending(document, 1)]).toEqual(['', '']);
  expect(blamed(await sending(document, 'a'))).toEqual(['body']);
});

test('a URI is told which character it must not have', async () => {
  const said = async (value) => findings(await sending(taking({ format: 'uri' }), value));
  expect(await said('https://a.test/?a[]=1')).toBe(
    '- body: a string in the format "uri"\n+ body: "https://a.test/?a[]=1"\n  "[" must be percent-encoded.',
  );
  expect(await said('a b')).not.toContain('percent');
});

test('a long list is unique, until it repeats an item with its fields in another order', async () => {
  const items = Array.from({ length: 3000 }, (_, id) => ({ id: id / 4, tags: [String(id % 7), null] }));
  const document = taking({ uniqueItems: true });
  expect(await sending(document, items)).toBe('');
  expect(await sending(document, [...items, { tags: items[1001].tags, id: items[1001].id }])).toContain(
    'Items 1001 and 3000 are equal.',
  );
});

test('a large tree under a recursive union is validated to its last leaf', async () => {
  const children = { type: 'array', items: ref('Node') };
  const anyOf = ['a', 'b', 'c'].map((name) => ({
    required: [name],
    properties: { children, [name]: { type: 'integer' } },
  }));
  const document = taking(ref('Node'), { Node: { anyOf } });
  const tree = (depth, last) => (depth ? { c: 1, children: [tree(depth - 1, 1), tree(depth - 1, last)] } : { c: last });
  expect(await sending(document, tree(11, 1))).toBe('');
  expect(await sending(document, tree(11, 'wrong'))).toContain('.c: "wrong"');
});
