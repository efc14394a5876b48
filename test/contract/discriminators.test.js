import { answered, blamed, findings, giving, ref, sending, taking } from '../support/contracts.js';

const child = (properties, parent = 'Pet') => ({ allOf: [ref(parent), { type: 'object', properties }] });
const pets = (pet, more) => ({
  Pet: {
    type: 'object',
    required: ['type'],
    properties: { type: { type: 'string' } },
    discriminator: { propertyName: 'type' },
    ...pet,
  },
  Cat: child({ lives: { type: 'integer' } }),
  Dog: child({ barks: { type: 'boolean' } }),
  ...more,
});
const EITHER = { oneOf: [ref('Dog'), ref('Cat')] };
const mapped = (mapping, more) => ({ discriminator: { propertyName: 'type', mapping, ...more } });
const MAPPED = mapped({ c: '#/components/schemas/Cat', d: 'Dog' });

const SHAPES = [
  ['in the parent of the branches', EITHER, pets(), 'Cat', 'Dog'],
  ['with a mapping', EITHER, pets(MAPPED), 'c', 'd'],
  ['beside oneOf', { ...EITHER, ...MAPPED }, pets({ discriminator: undefined }), 'c', 'd'],
  ['beside anyOf', { anyOf: EITHER.oneOf, ...MAPPED }, pets({ discriminator: undefined }), 'c', 'd'],
  ['in a parent that lists its children', ref('Pet'), pets(EITHER), 'Cat', 'Dog'],
  ['in the same, behind allOf', { allOf: [ref('Pet')], nullable: true }, pets(EITHER), 'Cat', 'Dog'],
  ['in a parent that is a branch too', { oneOf: [...EITHER.oneOf, ref('Pet')] }, pets(), 'Cat', 'Dog'],
  ['in a parent that is named alone', ref('Pet'), pets(mapped({ d: 'Dog', c: 'Cat' })), 'c', 'd'],
  ['whose tags are an enum', EITHER, pets({ properties: { type: { enum: ['CAT', 'DOG'] } } }), 'CAT', 'DOG'],
  ['whose mapping a bundler left behind', EITHER, pets(mapped({ c: './Cat.yaml', d: './Dog.yaml' })), 'c', 'd'],
];

test.each(SHAPES)('a discriminator %s selects the branch', async (_, schema, schemas, cat, dog) => {
  const document = taking(schema, schemas);
  expect(await sending(document, { type: cat, lives: 9 }, { strict: true })).toBe('');
  expect(await sending(document, { type: dog, lives: 'nine' })).toBe('');
  expect(blamed(await sending(document, { type: cat, lives: 'nine' }))).toEqual(['body.lives']);
  expect(blamed(await sending(document, { type: dog, lives: 9 }, { strict: true }))).toEqual(['body.lives']);
  expect(await answered(giving(schema, schemas))).toEqual({ type: dog, barks: true });
});

test('a tag in another case, and a child of a branch', async () => {
  const document = taking(EITHER, pets({}, { Kitten: child({ weeks: { type: 'integer' } }, 'Cat') }));
  expect(blamed(await sending(document, { type: 'cat', lives: 'nine' }))).toEqual(['body.lives']);
  expect(await sending(document, { type: 'Kitten', weeks: 3 })).toBe('');
  expect(blamed(await sending(document, { type: 'Kitten', weeks: 'three' }))).toEqual(['body.weeks']);
});

test('a tag that names no branch', async () => {
  const [implicit, explicit] = [taking(EITHER, pets({}, { Fish: child({}) })), taking(EITHER, pets(MAPPED))];
  const messages = [
    await sending(implicit, { type: 'Cta' }),
    await sending(implicit, { type: 'Fish', lives: 'none' }),
    await sending(explicit, { type: 'x', lives: 'nine' }),
    await sending(explicit, { lives: 9 }),
  ];
  expect(messages.map(findings).join('\n\n')).toMatchInlineSnapshot(`
    "- body.type: one of "Dog", "Cat"
    + body.type: "Cta"

    - body.type: one of "Dog", "Cat"
    + body.type: "Fish"

    - body.type: one of "d", "c"
    + body.type: "x"

    - body.type: a string
    + body.type: (absent)"
  `);
});

test('branches that list their own tags need no mapping, even where two share one', async () => {
  const branch = (type, field) => ({ required: ['type', field], properties: { type: { enum: [type] } } });
  const schemas = { Message: branch('message', 'id'), Input: branch('message', 'text'), Call: branch('call', 'name') };
  const document = taking({ oneOf: Object.keys(schemas).map(ref), discriminator: { propertyName: 'type' } }, schemas);
  expect(await sending(document, { type: 'message', text: 'Hi' })).toBe('');
  expect(blamed(await sending(document, { type: 'call', text: 'Hi' }))).toEqual(['body.name']);
});

test('defaultMapping takes what no tag names', async () => {
  const schemas = pets({ discriminator: undefined, required: [] });
  const document = taking({ ...EITHER, ...mapped({ c: 'Cat' }, { defaultMapping: 'Dog' }) }, schemas);
  expect(await sending(document, { barks: true })).toBe('');
  expect(blamed(await sending(document, { type: 'other', barks: 1 }))).toEqual(['body.barks']);
});

test("Swagger's discriminator selects the child", async () => {
  const definitions = JSON.parse(
    JSON.stringify(pets({ discriminator: 'type' })).replaceAll('components/schemas', 'definitions'),
  );
  const parameters = [{ name: 'pet', in: 'body', schema: { $ref: '#/definitions/Pet' } }];
  const document = { swagger: '2.0', definitions, paths: { '/a': { post: { parameters } } } };
  expect(await sending(document, { type: 'Cat', lives: 9 })).toBe('');
  expect(blamed(await sending(document, { type: 'Cat', lives: 'nine' }))).toEqual(['body.lives']);
});

test('a child that is named directly is answered with its own tag', async () => {
  expect(await answered(giving(ref('Cat'), pets()))).toEqual({ type: 'Cat', lives: 1 });
  expect(await answered(giving(ref('Cat'), pets({ ...EITHER, ...MAPPED })))).toEqual({ type: 'c', lives: 1 });
});

test('a mapping that leads nowhere is a flaw', async () => {
  expect(await sending(taking(EITHER, pets(mapped({ c: '#/none' }))), { type: 'c' })).toContain(
    'is invalid at the document#/components/schemas/Pet/discriminator/mapping/c: it refers to "#/none"',
  );
});
