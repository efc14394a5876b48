import { Validator } from '@cfworker/json-schema';
import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { createServer, defineField } from 'nearmiss';
import { asJson, blamed, documentOf, sending, taking, verdict } from '../support/contracts.js';
import { API, json } from '../support/helpers.js';

const ajv = addFormats(new Ajv({ strict: false }));
const small = fc.integer({ min: 0, max: 3 });
const some = (type, fields) =>
  fc.record({ type: fc.constant(type), ...fields }, { requiredKeys: ['type'], noNullPrototype: true });

const { schema } = fc.letrec((tie) => ({
  schema: fc.oneof(
    { maxDepth: 3, depthSize: 'small' },
    some('integer', { minimum: small, multipleOf: fc.constantFrom(1, 5) }),
    some('number', { exclusiveMaximum: small }),
    some('string', { minLength: small, pattern: fc.constantFrom('^[A-Z]{3}\\d+$', 'ab') }),
    some('string', { format: fc.constantFrom('date', 'date-time', 'uuid', 'email') }),
    some(['string', 'null'], { enum: fc.constant(['a', null]) }),
    some('array', { items: tie('schema'), minItems: small }),
    fc.tuple(tie('schema'), tie('schema'), fc.boolean()).map(([a, b, additionalProperties]) => ({
      type: 'object',
      required: ['a'],
      properties: { a, b },
      additionalProperties,
    })),
    fc.tuple(fc.constantFrom('oneOf', 'anyOf'), tie('schema'), tie('schema')).map(([keyword, ...branches]) => ({
      [keyword]: branches.map((value, at) => ({
        type: 'object',
        required: ['kind', 'value'],
        properties: { kind: { const: at }, value },
      })),
    })),
  ),
}));

function* withOneChange(value) {
  yield* [null, 'x', -7.5, [], { extra: 1 }].slice(0, typeof value === 'object' ? 3 : 5);
  if (typeof value !== 'object' || value === null) return;
  for (const key of Object.keys(value)) {
    for (const changed of withOneChange(value[key]))
      yield Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: changed });
    if (!Array.isArray(value)) yield { ...value, [key]: undefined };
  }
}

test("made data is valid to Ajv, our verdicts are Ajv's, and one wrong field gives one finding", async () => {
  let refused = 0;
  for (const own of fc.sample(schema, { seed: 15, numRuns: 120 })) {
    const isValid = ajv.compile(own);
    const answering = createServer().contract(documentOf({ responses: { 200: asJson(own) } }), { answer: true });
    const made = await (await answering.fetch(`${API}/a`, { method: 'POST' })).json();
    expect([own, made, isValid(made)]).toEqual([own, made, true]);
    for (const value of [made, ...withOneChange(made)].slice(0, 60)) {
      const findings = blamed(await verdict(documentOf({ requestBody: asJson(own) }), ['/a', json(value)]));
      const isRight = isValid(JSON.parse(JSON.stringify(value)));
      expect([own, value, findings.length]).toEqual([own, value, isRight ? 0 : 1]);
      refused += findings.length;
    }
  }
  expect(refused).toBeGreaterThan(500);
});

test('with every applicator in any combination, our verdict is the one that two other validators agree on', async () => {
  const name = fc.constantFrom('a', 'b', 'c');
  const plain = { noNullPrototype: true };
  const { any, value } = fc.letrec((tie) => {
    const [inner, list] = [tie('any'), fc.array(tie('any'), { minLength: 1, maxLength: 3 })];
    const keywords = {
      type: fc.constantFrom('object', 'array', 'integer', 'string', ['string', 'null']),
      enum: fc.constantFrom([1, 'a'], [[1], { a: 1 }, null]),
      required: fc.uniqueArray(name, { maxLength: 2 }),
      dependentRequired: fc.constant({ a: ['b'] }),
      uniqueItems: fc.boolean(),
      ...Object.fromEntries(['minimum', 'maxLength', 'minItems', 'maxProperties'].map((key) => [key, small])),
      ...Object.fromEntries(['allOf', 'anyOf', 'oneOf', 'prefixItems'].map((key) => [key, list])),
      ...Object.fromEntries(
        ['not', 'items', 'additionalProperties', 'propertyNames', 'unevaluatedProperties', 'unevaluatedItems'].map(
          (key) => [key, inner],
        ),
      ),
      ...Object.fromEntries(
        ['properties', 'patternProperties', 'dependentSchemas'].map((key) => [key, fc.dictionary(name, inner, plain)]),
      ),
    };
    const one = fc.oneof(
      ...Object.entries(keywords).map(([key, argument]) => argument.map((own) => ({ [key]: own }))),
      fc
        .tuple(inner, inner, inner)
        .map((parts) => Object.fromEntries(['if', 'then', 'else'].map((key, at) => [key, parts[at]]))),
      fc.record({ contains: inner, maxContains: fc.constant(2), minItems: fc.constant(1) }, plain),
    );
    const leaf = fc.constantFrom(true, { type: 'integer' }, { type: 'string' }, { required: ['a'] }, false);
    return {
      any: fc.oneof({ maxDepth: 3 }, leaf, {
        weight: 3,
        arbitrary: fc.array(one, { minLength: 1, maxLength: 3 }).map((all) => Object.assign({}, ...all)),
      }),
      value: fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom(null, 0, 1, 2.5, 'a', 'abc', true),
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(name, tie('value'), plain),
      ),
    };
  });
  const counts = { true: 0, false: 0 };
  for (const [own, values] of fc.sample(fc.tuple(any, fc.array(value, { minLength: 10 })), {
    seed: 22,
    numRuns: 300,
  })) {
    const [isValid, other] = [ajv.compile(own), new Validator(structuredClone(own), '2020-12', false)];
    for (const data of values) {
      // Each has faults of its own with unevaluatedProperties and unevaluatedItems, and Ajv may throw.
      const expected = await Promise.resolve(data)
        .then(isValid)
        .catch(() => undefined);
      if (expected !== other.validate(data).valid) continue;
      const message = await sending(taking(own), data);
      expect([own, data, message.slice(0, 11)]).toEqual([own, data, expected ? '' : 'The request']);
      counts[!message]++;
    }
  }
  expect(Math.min(counts.true, counts.false)).toBeGreaterThan(500);
});

test("a user's own field of the name operationId wins", async () => {
  defineField('operationId', ({ path }, expected) => path === expected);
  expect((await createServer().mock({ operationId: '/a' }, 201).fetch(`${API}/a`)).status).toBe(201);
});
