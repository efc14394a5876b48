import { createServer } from 'nearmiss';
import OpenAI from 'openai';
import Stripe from 'stripe';
import { answered, asJson, documentOf, giving } from '../support/contracts.js';
import { API } from '../support/helpers.js';

const [STRING, BOOLEAN] = [{ type: 'string' }, { type: 'boolean' }];
const NULLABLE = { type: ['string', 'null'] };
const object = (properties, required = Object.keys(properties)) => ({ type: 'object', required, properties });
const data = { type: 'array', items: object({ id: STRING }) };

test.each([
  [object({ data, has_more: BOOLEAN, livemode: BOOLEAN }), { has_more: false, livemode: true }],
  [object({ data, next: NULLABLE, previous: NULLABLE }), { next: null, previous: 'string' }],
  [object({ data, nextPageToken: STRING, '@odata.nextLink': STRING }, []), {}],
  [object({ data, meta: object({ next_cursor: STRING }) }), { meta: { next_cursor: '' } }],
  [
    object({ data, pageInfo: object({ hasNextPage: { ...BOOLEAN, example: true } }) }),
    { pageInfo: { hasNextPage: false } },
  ],
  [object({ data, last: { ...BOOLEAN, default: false }, IsTruncated: BOOLEAN }), { last: true, IsTruncated: false }],
  [object({ data, has_more: { const: true } }), { has_more: true }],
])('a list is the last page %#', async (schema, rest) => {
  expect(await answered(giving(schema))).toEqual({ data: [{ id: 'string' }], ...rest });
});

test('what is no list keeps its fields', async () => {
  expect(await answered(giving(object({ next: STRING, more: BOOLEAN })))).toEqual({ next: 'string', more: true });
});

test('a required header leads to no next page', async () => {
  const headers = {
    Link: { required: true, schema: STRING, example: '<https://shop.test/a?page=2>; rel="next"' },
    'X-Next-Page': { required: true, schema: STRING },
  };
  const api = createServer().contract(documentOf({ responses: { 200: { headers } } }), { answer: true });
  expect(Object.fromEntries((await api.fetch(`${API}/a`, { method: 'POST' })).headers)).toMatchObject({
    link: '<https://shop.test/a?page=2>; rel="last"',
    'x-next-page': '',
  });
});

test.each([
  ['generated data', {}],
  ['an example', { example: { data: [{ id: 'a' }], has_more: true } }],
])('the automatic pagination of real SDKs ends, with %s', async (_, media) => {
  const response = asJson(object({ data, has_more: BOOLEAN }));
  Object.assign(response.content['application/json'], media);
  const get = { responses: { 200: response } };
  const api = createServer().contract(documentOf({}, { paths: { '/v1/files': { get } } }), { answer: true });
  const { hostname: host, port } = new URL(API);
  const stripe = new Stripe('sk_test_1', {
    host,
    port,
    protocol: 'http',
    httpClient: Stripe.createFetchHttpClient(api.fetch),
  });
  const openai = new OpenAI({ apiKey: 'key', baseURL: `${API}/v1`, fetch: api.fetch });
  let count = 0;
  for (const pages of [stripe.files.list(), openai.files.list()])
    for await (const _item of pages) if (++count > 2) break;
  expect(count).toBe(2);
  api.verify();
});

test('a success carries no error', async () => {
  const fields = { ok: BOOLEAN, error: NULLABLE, errors: data, job: object({ error: STRING }) };
  const rest = { ok: true, job: { error: 'string' } };
  expect(await answered(giving(object(fields, [])))).toEqual(rest);
  expect(await answered(giving(object(fields)))).toEqual({ ...rest, error: null, errors: [] });
});

test.each(['uuid4', 'guid'])('the format %s gets a UUID', async (format) =>
  expect(await answered(giving({ ...STRING, format }))).toMatch(/^[\da-f-]{36}$/),
);
