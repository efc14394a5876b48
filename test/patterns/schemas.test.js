import { type } from 'arktype';
import Joi from 'joi';
import { createServer, server } from 'nearmiss';
import * as v from 'valibot';
import { WebSocket } from 'ws';
import { z } from 'zod';
import { z as z3 } from 'zod-3';
import { asJson, documentOf, findings, sending } from '../support/contracts.js';
import { API, json, matches, messageOf, recorded } from '../support/helpers.js';

const form = (body) => ({ method: 'POST', body: new URLSearchParams(body) });
const failure = async (pattern, init) => {
  const api = await recorded([API, init]);
  return messageOf(() => expect(api).toHaveBeenCalledWithRequest(pattern));
};
const diff = async (pattern, init, url = API) => {
  const api = await recorded([url, init]);
  return messageOf(() => expect(api).toHaveBeenCalledWithRequest(pattern)).split('+ Received\n\n')[1];
};

describe.each([
  ['Zod 4', z.number(), z.object({ qty: z.number() }), z.string().optional()],
  ['Zod 3', z3.number(), z3.object({ qty: z3.number() }), z3.string().optional()],
  ['Valibot', v.number(), v.object({ qty: v.number() }), v.optional(v.string())],
  ['ArkType', type('number'), type({ qty: 'number' }), type('string | undefined')],
])('%s', (_, number, Order, optional) => {
  test.each([
    ['a body', { body: Order }, (qty) => [API, json({ qty })]],
    ['a field', { body: { qty: number, note: optional } }, (qty) => [API, json({ qty })]],
    ['a form', { body: Order }, (qty) => [API, form({ qty })]],
    ['the query', { query: Order }, (qty) => [`${API}?qty=${qty}`]],
    ['a header', { headers: { Qty: number } }, (qty) => [API, { headers: { qty } }]],
    ['cookies', { cookies: Order }, (qty) => [API, { headers: { cookie: `qty=${qty}` } }]],
    ['params', { url: '/:qty', params: Order }, (qty) => [`${API}/${qty}`]],
    ['variables', { graphql: { variables: Order } }, (qty) => [API, json({ query: '{a}', variables: { qty } })]],
    ['arrayContaining', { body: expect.arrayContaining([Order]) }, (qty) => [API, json([{ qty }])]],
    ['objectContaining', { body: expect.objectContaining({ qty: number }) }, (qty) => [API, json({ qty })]],
    // Only Vitest has this matcher.
    ...(expect.schemaMatching
      ? [['schemaMatching', { body: expect.schemaMatching(Order) }, (qty) => [API, json({ qty })]]]
      : []),
  ])('validates %s', async (_, pattern, request) => {
    expect([await matches(pattern, ...request(2)), await matches(pattern, ...request('x'))]).toEqual([true, false]);
  });

  test('.not fails for a body that is valid', async () => {
    const api = await recorded([API, json({ qty: 2 })]);
    expect(() => expect(api).not.toHaveBeenCalledWithRequest({ body: Order })).toThrow(/\[\w+ schema\]/);
  });

  test('validates a WebSocket message, also inside a frame', async () => {
    server.websocket('/chat');
    const client = new WebSocket(`${API.replace('http', 'ws')}/chat`).on('open', () => {
      for (const text of ['{"qty":"x"}', '{"qty":1}', '40{"qty":2}']) client.send(text);
    });
    const socket = await server.waitForSocket();
    expect((await socket.waitForMessage(Order)).text).toBe('{"qty":1}');
    expect((await socket.waitForMessage(Order)).text).toBe('40{"qty":2}');
  });

  test('is neither a whole pattern nor a reply', () => {
    expect(() => createServer().get(Order)).toThrow('A schema cannot be used as the whole pattern.');
    expect(() => createServer().get('/a', { body: Order })).toThrow('A reply needs data, but got a schema.');
  });
});

test('each issue is a field of the diff, with secrets masked', async () => {
  const body = v.object({ password: v.pipe(v.string(), v.uuid()), items: v.array(v.object({ qty: v.number() })) });
  const message = await failure({ body }, json({ password: 'hunter2', items: [{ qty: '2' }] }));
  expect(message.slice(message.indexOf('- body'))).toBe(`- body.password: [valibot schema]
+ body.password: <masked>
  ↳ Invalid UUID: Received <masked>
- body.items[0].qty: [valibot schema]
+ body.items[0].qty: "2"
  ↳ Invalid type: Expected number but received "2"`);
  const headers = { authorization: v.pipe(v.string(), v.toUpperCase(), v.uuid()) };
  expect(await failure({ headers }, { headers: { authorization: 'Bearer hunter2' } })).not.toMatch(/hunter2/i);
});

describe('a value that is a secret because of what is sent with it', () => {
  const query = 'mutation L($p: String) {\n login(\npassword: $p) }';
  const login = json({ query, variables: { p: 'hunter2' } });
  const grant = form({ grant_type: 'authorization_code', code: 'hunter2' });

  test('is masked in the diff and in the message of the schema', async () => {
    expect(await diff({ graphql: { variables: v.object({ p: v.number() }) } }, login)).toBe(`  graphql: {
-   "variables".p: [valibot schema],
+   "variables".p: <masked>,
    ↳ Invalid type: Expected number but received <masked>
  }`);
    expect(await diff({ body: v.object({ code: v.pipe(v.string(), v.uuid()) }) }, grant)).toBe(
      `- body.code: [valibot schema]
+ body.code: <masked>
  ↳ Invalid UUID: Received <masked>`,
    );
  });

  test.each([
    ['a literal', { graphql: { variables: { q: 1 } } }, [API, login]],
    ['a predicate', { graphql: { variables: () => false } }, [API, login]],
    ['the body as text', { body: 'help' }, [API, json({ variables: { p: 'hunter2' }, query })]],
    [
      'a URL',
      { query: () => false },
      [`${API}?${new URLSearchParams({ variables: '{"p":"hunter2"}', query: '{a(password:$p)}' })}`],
    ],
    ['a form', { body: { grant_type: 'other' } }, [API, grant]],
    ['a form as text', { body: 'grant_type=authorization_code' }, [API, grant]],
    ['a redirect', { query: () => false }, [`${API}?code=hunter2&state=1`]],
  ])('is masked for %s, also when no mock matches', async (_, pattern, request) => {
    const api = createServer().mock(pattern, 200);
    await api.fetch(...request).catch(() => {});
    const assertion = () => expect(api).toHaveBeenCalledWithRequest(pattern);
    for (const message of [messageOf(assertion), messageOf(() => api.verify())]) {
      expect(message).toContain('<masked>');
      expect(message).not.toContain('hunter2');
    }
  });

  test('is masked in the violation of a contract', async () => {
    const document = documentOf({ requestBody: asJson({ properties: { code: { type: 'integer' } } }) });
    expect(findings(await sending(document, { grant_type: 'authorization_code', code: 'hunter2' }))).toBe(
      '- body.code: an integer\n+ body.code: <masked>',
    );
  });

  test('is shown without that context', async () => {
    const other = json({ query: '{ user(name: $p) }', variables: { p: 'Ada', code: 'DE' } });
    expect(await diff({ graphql: { variables: 1 } }, other)).toBe(`  graphql: {
-   "variables": 1,
+   "variables": {"p": "Ada", "code": "DE"},
  }`);
  });
});

describe('a predicate whose result would always count as a match', () => {
  const errorOf = async (pattern) => {
    const api = await recorded([API, json({ a: 'x' })]);
    return messageOf(() => api.called(pattern)).replace(/^The predicate .* returned /, '');
  };

  test.each([
    ['Zod 4', z.number],
    ['Zod 3', z3.number],
    ['Valibot', v.string],
    ['a Valibot action', v.email],
    ['ArkType', () => type('number')],
  ])('an uncalled factory of %s is refused', async (_, factory) => {
    for (const body of [{ a: factory }, { a: 'x', absent: factory }])
      expect(await errorOf({ body })).toBe(
        'a schema, which always counts as a match. Put the schema itself in the pattern, as in { id: z.number() }.',
      );
  });

  const SUCCESS = 'Return its "success" property';
  const BOOLEAN = 'Return true or false, or put the schema itself in the pattern';
  test.each([
    ['Zod', (value) => z.number().safeParse(value), SUCCESS],
    ['Valibot', (value) => v.safeParse(v.number(), value), SUCCESS],
    ['Joi', (value) => Joi.number().validate(value), BOOLEAN],
    ['ArkType', (value) => type('number')(value), BOOLEAN],
    ["Zod's ~standard", (value) => z.number()['~standard'].validate(value), BOOLEAN],
    ["Valibot's ~standard", (value) => v.number()['~standard'].validate(value), BOOLEAN],
  ])('a failed result of %s is refused', async (_, predicate, fix) => {
    for (const pattern of [{ body: predicate }, { body: { a: predicate } }, { where: predicate }])
      expect(await errorOf(pattern)).toBe(`a failed validation result, which counts as a match. ${fix}.`);
  });

  test('request data that resembles a failed result still counts as true', async () => {
    const report = { id: 1, error: { message: 'a' }, issues: [{ message: 'a' }], _tag: 'Failure' };
    expect(await matches({ body: (body) => body.report }, API, json({ report }))).toBe(true);
  });
});

test('text is read as the types that the schema asks for', async () => {
  const query = z.object({ zip: z.string(), ids: z.array(z.number()), by: z.object({ on: z.boolean() }) });
  expect(await matches({ query }, `${API}?zip=123&ids=1,2&by[on]=true`)).toBe(true);
  expect(await matches({ headers: z.object({ 'X-N': z.number() }) }, API, { headers: { 'x-n': '1' } })).toBe(true);
});

describe.each([
  ['Zod 4', z],
  ['Zod 3', z3],
  ['Valibot', v],
  [
    'ArkType',
    {
      object: type,
      number: () => type('number'),
      string: () => type('string'),
      array: (item) => item.array(),
      optional: (schema) => schema.optional(),
      union: ([a, b]) => a.or(b),
      date: () => type('Date'),
      bigint: () => type('bigint'),
      instance: (kind) => type.instanceOf(kind),
    },
  ],
])('%s', (_, { object, number, string, array, optional, union, date, bigint, ...library }) => {
  const instance = library.instanceof ?? library.instance;

  test.each([
    ['f[min]', () => ({ f: optional(object({ min: number() })) })],
    ['f.min', () => ({ f: optional(object({ min: number() })) })],
    ['ids[]', () => ({ ids: optional(array(number())) })],
    ['f[min]', () => ({ 'f[min]': optional(number()) })],
    ['f[min]', () => ({ 'f[min]': number() })],
  ])('checks %s in a query and a form (%#)', async (name, fields) => {
    const schema = object(fields());
    const results = [];
    for (const value of ['2', 'abc'])
      results.push(
        await matches({ query: schema }, `${API}?${name}=${value}`),
        await matches({ body: schema }, API, form({ [name]: value })),
      );
    expect(results).toEqual([true, true, false, false]);
  });

  test('converts text for each option of a union', async () => {
    const paged = object({ page: number(), size: number(), zip: string(), tags: array(string()) });
    const query = union([object({ zip: number(), cursor: string() }), paged]);
    expect(await matches({ query }, `${API}?page=2&size=5&zip=12345&tags=a`)).toBe(true);
    expect(await matches({ query }, `${API}?zip=12345&cursor=7`)).toBe(true);
    expect(await matches({ query }, `${API}?page=x&size=5&zip=12345&tags=a`)).toBe(false);
  });

  test('accepts a Date, a BigInt and a URL in the form in which they are sent', async () => {
    const body = object({ at: array(date()), id: bigint(), link: instance(URL), since: instance(Date) });
    const sent = { at: [new Date(0), new Date(1)], id: 0, link: 'https://a.test/', since: new Date(0) };
    expect(await matches({ body }, API, json(sent))).toBe(true);
    for (const wrong of [{ at: ['soon'] }, { id: 1.5 }, { link: 'a' }, { since: 0 }])
      expect(await matches({ body }, API, json({ ...sent, ...wrong }))).toBe(false);
    expect(await matches({ query: { at: date(), id: bigint() } }, `${API}?at=2020-01-01T00:00:00Z&id=7`)).toBe(true);
    const api = await recorded([API, json(sent)]);
    expect(() => expect(api).not.toHaveBeenCalledWithRequest({ body })).toThrow(/\[\w+ schema\]/);
    expect(api.lastCall().body.at[0]).toBe('1970-01-01T00:00:00.000Z');
  });

  test('refuses a class that no request contains', async () => {
    class Money {}
    const api = await recorded([API, json({ price: {} })]);
    expect(messageOf(() => api.called({ body: object({ price: instance(Money) }) }))).toBe(
      'A schema in the pattern expects Money, but a request contains only plain data. Describe the data that is sent, or use Uint8Array for bytes.',
    );
  });
});

test('a record may describe flat names, but does not hide a nested field', async () => {
  expect(await matches({ query: z.record(z.string(), z.string()) }, `${API}?f[min]=abc`)).toBe(true);
  const query = z.object({ f: z.object({ min: z.number() }).optional() }).catchall(z.string());
  expect(await diff({ query }, undefined, `${API}?f[min]=abc`)).toBe(`- query.f.min: [zod schema]
+ query.f.min: "abc"
  ↳ Invalid input: expected number, received string`);
});

test('a union shows the issues of its closest option', async () => {
  const event = ({ object, union, literal, number, string }) =>
    object({ event: union([string(), object({ k: literal('b') }), object({ k: literal('a'), n: number() })]) });
  const sent = json({ event: { k: 'a', n: '1' } });
  expect(await diff({ body: event(z) }, sent)).toBe(`- body.event.n: [zod schema]
+ body.event.n: "1"
  ↳ In the closest option of the union: Invalid input: expected number, received string`);
  expect(await diff({ body: event(z3) }, sent)).toBe(`- body.event.n: [zod schema]
+ body.event.n: "1"
  ↳ In the closest option of the union: Expected number, received string`);
  expect(await diff({ body: event(v) }, sent)).toBe(`- body.event.k: [valibot schema]
+ body.event.k: "a"
  ↳ In one option of the union: Invalid type: Expected "b" but received "a"
- body.event.n: [valibot schema]
+ body.event.n: "1"
  ↳ In one option of the union: Invalid type: Expected number but received "1"`);
  const query = z.union([z.object({ cursor: z.string() }), z.object({ page: z.number(), size: z.number() })]);
  expect(await diff({ query }, undefined, `${API}?page=2&size=x`)).toBe(`- query.size: [zod schema]
+ query.size: "x"
  ↳ In the closest option of the union: Invalid input: expected number, received string`);
  expect(await diff({ body: z.union([z.string(), z.number()]) }, json([]))).toBe(`- body: [zod schema]
+ body: []
  ↳ Invalid input: expected string, received array
  ↳ Invalid input: expected number, received array`);
});

test('an async schema is refused, and an error in a refinement is passed on', async () => {
  const api = await recorded([API, json({})]);
  expect(() => api.called({ body: z.any().refine(async () => true) })).toThrow('must be synchronous');
  expect(() => api.get({ body: v.objectAsync({}) })).toThrow('must be synchronous');
  expect(() => api.called({ body: z.any().refine(() => JSON.parse('{')) })).toThrow(SyntaxError);
});

test('other validators are refused, and objects that can equal data are not', async () => {
  expect(() => createServer().post({ body: { a: Joi.number() } })).toThrow('not a Standard Schema');
  class Model {
    qty = 2;
    validate(rules) {
      return rules;
    }
  }
  for (const body of [new Model(), z.toJSONSchema(z.object({ a: z.string() }))])
    expect(await matches({ body }, API, json(body))).toBe(true);
});
