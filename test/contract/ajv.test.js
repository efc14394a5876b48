import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { createServer, defineField } from 'nearmiss';
import { asJson, blamed, documentOf, verdict } from '../support/contracts.js';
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

test("a user's own field of the name operationId wins", async () => {
  defineField('operationId', ({ path }, expected) => path === expected);
  expect((await createServer().mock({ operationId: '/a' }, 201).fetch(`${API}/a`)).status).toBe(201);
});
