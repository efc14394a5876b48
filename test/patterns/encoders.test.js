import axios from 'axios';
import fc from 'fast-check';
import { createServer } from 'nearmiss';
import qs from 'qs';
import { json, recorded } from '../support/helpers.js';

const SETTINGS = { seed: 11, numRuns: 300 };
const A = 'https://a.test/';

const key = fc.stringMatching(/^[a-z][a-zA-Z_]{0,5}$/).filter((name) => !(name in Object.prototype));
const text = fc.string({ unit: fc.constantFrom(...'ab1 &=+,é"[{'), maxLength: 5 });
const scalar = fc.oneof(text, fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true }), fc.boolean());
const date = fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true });
const nested = (leaf) =>
  fc.dictionary(
    key,
    fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        leaf,
        fc.array(tie('value'), { minLength: 1, maxLength: 3 }),
        fc.dictionary(key, tie('value'), { minKeys: 1, maxKeys: 3, noNullPrototype: true }),
      ),
    })).value,
    { minKeys: 1, maxKeys: 4, noNullPrototype: true },
  );

/** A copy in which one leaf, chosen by `pick`, is another. */
function changed(value, pick) {
  if (typeof value !== 'object' || value === null || value instanceof Date) return 'changed';
  const keys = Object.keys(value);
  const name = keys[pick % keys.length];
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [name]: changed(value[name], pick >> 2) });
}

const form = (body) => [A, { method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' }, body }];
const flat = fc.dictionary(key, fc.oneof(scalar, fc.array(fc.integer(), { minLength: 1, maxLength: 3 })), {
  minKeys: 1,
  noNullPrototype: true,
});

test.each([
  ['JSON.stringify', 'body', nested(fc.oneof(scalar, date, fc.constant(null))), (value) => [A, json(value)]],
  ['URLSearchParams, as a form', 'body', flat, (value) => form(String(new URLSearchParams(value)))],
  ['URLSearchParams, as a query', 'query', flat, (value) => `${A}?${new URLSearchParams(value)}`],
  ['qs, as a form', 'body', nested(fc.oneof(scalar, date, fc.constant(null))), (value) => form(qs.stringify(value))],
  ['qs with dots', 'body', nested(scalar), (value) => form(qs.stringify(value, { allowDots: true }))],
  ['qs, as a query', 'query', nested(fc.oneof(scalar, date)), (value) => `${A}?${qs.stringify(value)}`],
  ["axios's params", 'query', nested(fc.oneof(scalar, date)), (params) => axios.getUri({ url: A, params })],
])('a pattern of the value given to %s matches, until one leaf changes', (_, field, values, send) =>
  fc.assert(
    fc.asyncProperty(values, fc.nat(), async (value, pick) => {
      const api = await recorded(send(value));
      expect([api.called({ [field]: value }), api.called({ [field]: changed(value, pick) })]).toEqual([true, false]);
    }),
    SETTINGS,
  ),
);

test('a matcher and its negation never agree', () => {
  const name = fc.constantFrom('a', 'b', 'A');
  const leaf = fc.constantFrom('x', '1', 1, true);
  const test = fc.oneof(
    leaf,
    fc.constantFrom(
      /x/,
      /./,
      undefined,
      (value) => value === 'x',
      expect.any(Number),
      expect.anything(),
      expect.not.stringContaining('x'),
    ),
  );
  const sample = fc.dictionary(name, fc.oneof(test, fc.array(test, { maxLength: 2 }), fc.dictionary(name, test)), {
    noNullPrototype: true,
  });
  const matcher = fc.oneof(
    fc.tuple(fc.constant('objectContaining'), sample),
    fc.tuple(fc.constant('arrayContaining'), fc.array(test)),
    fc.tuple(fc.constantFrom('stringContaining', 'stringMatching'), fc.constant('x')),
  );
  const data = fc.dictionary(name, fc.oneof(leaf, fc.array(leaf, { maxLength: 2 }), fc.dictionary(name, leaf)));
  const verdicts = new Set();
  const property = fc.asyncProperty(
    matcher,
    data,
    fc.constantFrom('body', 'partialBody', 'query', 'headers'),
    fc.boolean(),
    fc.boolean(),
    async ([kind, held], value, field, isForm, isInner) => {
      const headers = Object.fromEntries(
        Object.entries(value).map(([header, item]) => [header, JSON.stringify(item) ?? '']),
      );
      const api = createServer().mock('*');
      await api.fetch(`${A}?${qs.stringify(value)}`, isForm ? form(qs.stringify(value))[1] : json(value, headers));
      const isWhole = !isInner && (kind === 'objectContaining' || /body/i.test(field));
      const [positive, negative] = [expect, expect.not].map((from) =>
        api.called({ [field]: isWhole ? from[kind](held) : expect.objectContaining({ a: from[kind](held) }) }),
      );
      verdicts.add(positive);
      // A body that is not there has no "a", for either.
      if (isWhole || !isForm || !/body/i.test(field) || qs.stringify(value)) expect(positive).toBe(!negative);
    },
  );
  return fc.assert(property, { ...SETTINGS, numRuns: 2000 }).then(() => expect(verdicts.size).toBe(2));
});
