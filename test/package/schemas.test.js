import { succeed, write } from '../lifecycle/cases.js';
import { createProject } from './project.js';

const CASES = String.raw`
import { Schema } from 'effect';
import Joi from 'joi';
import { server } from 'nearmiss';
import { expect, test } from 'vitest';
import * as yup from 'yup';

async function send(body, query = '') {
  server.post('*');
  await fetch('https://a.test/' + query, { method: 'POST', body: JSON.stringify(body) });
}

function diff(pattern) {
  try {
    expect(server).toHaveBeenCalledWithRequest(pattern);
  } catch (error) {
    return error.message.split('+ Received\n\n').at(-1).split('\n');
  }
}

test('Yup validates, with a field for each issue', async () => {
  await send({ items: [{ qty: 2 }], 'a.b': 1, password: 'hunter2' }, '?page=2');
  const items = (qty) => yup.array(yup.object({ qty }));
  expect(diff({ body: yup.object({ items: items(yup.number()) }), query: { page: yup.number().strict() } })).toBe(undefined);
  expect(diff({ body: yup.object({ items: items(yup.number().min(3)), password: yup.string().min(9) }) })).toEqual([
    '- body.items[0].qty: [yup schema]',
    '+ body.items[0].qty: 2',
    '  ↳ items[0].qty must be greater than or equal to 3',
    '- body.password: [yup schema]',
    '+ body.password: <masked>',
    '  ↳ password must be at least 9 characters',
  ]);
  expect(diff({ body: yup.object({ 'a.b': yup.number().min(3) }) })[1]).toBe('+ body["a.b"]: 1');
  expect(diff({ body: yup.object({ password: yup.number() }) }).join()).not.toContain('hunter2');
});

test("Yup's async tests are refused, and its errors are passed on", async () => {
  await send({});
  expect(diff({ body: yup.mixed().test(async () => true) })).toEqual([
    'A schema in a pattern must be synchronous. Remove its async checks, or await the schema on server.lastCall()?.body.',
  ]);
  expect(() => server.called({ body: yup.mixed().test(() => JSON.parse('{')) })).toThrow(SyntaxError);
});

test.each([['Yup', yup], ['Joi', Joi]])('%s converts values unless it is strict', async (_, library) => {
  await send({ qty: '2', at: new Date(0) });
  const body = library.object({ qty: library.number(), at: library.date() });
  expect([server.called({ body }), server.called({ body: body.strict() })]).toEqual([true, false]);
  expect(server.called({ partialBody: { at: library.date().strict() } })).toBe(true);
});

test('Effect accepts a date as it is sent, and its failed results are refused', async () => {
  await send({ at: new Date(0) });
  expect(server.called({ body: { at: Schema.standardSchemaV1(Schema.DateFromSelf) } })).toBe(true);
  for (const decode of [Schema.decodeUnknownEither, Schema.decodeUnknownOption])
    expect(diff({ body: (body) => decode(Schema.String)(body) })[0].split(' returned ')[1]).toBe(
      'a failed validation result, which counts as a match. Return true or false, or put the schema itself in the pattern.',
    );
});
`;

test('Yup, Joi 18 and Effect', () => {
  const packages = ['vitest@4', 'yup@1', 'joi@18', 'effect@3'];
  const { folder, options } = createProject('schemas', { node: 22, type: 'module', packages });
  write(folder, {
    'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
    'schemas.test.js': CASES,
  });
  expect(succeed(folder, ['vitest', 'run'], options)).toContain('5 passed');
});
