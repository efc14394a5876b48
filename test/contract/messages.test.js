import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer, server } from 'nearmiss';
import { asJson, documentOf, verdict } from '../support/contracts.js';
import { API, json, messageOf } from '../support/helpers.js';
import { harOf, newFile, stable } from '../support/recordings.js';

const SHOP = join(process.cwd(), 'test/contract/shop.yaml');
const V1 = `${API}/v1`;
const AUTH = { authorization: 'Bearer a' };
const MADE = { status: 201, body: { id: 1, quantity: 1 } };
const said = async (...args) =>
  (await verdict(SHOP, ...args)).replaceAll('test/contract/', '').replace(/declared at \S+\d/, 'declared at <here>');
const order = (body, more) => said([`${V1}/orders`, json(body, AUTH)], { reply: MADE, ...more });

test('a call that keeps the contract, found by its operation', async () => {
  server
    .contract('shop.yaml')
    .mock({ operationId: 'createOrder' }, MADE)
    .get('/v1/orders/latest', 204)
    .get('/v1/orders/7', 500);
  await fetch(`${V1}/orders`, json({ quantity: 2, note: null, payment: { kind: 'card', last4: '4242' } }, AUTH));
  await Promise.all([fetch(`${V1}/orders/latest`), fetch(`${V1}/orders/7`)]);
  expect(server).toHaveBeenCalledWithRequest({ operationId: 'createOrder', partialBody: { quantity: 2 } });
  expect(server).not.toHaveBeenCalledWithRequest({ operationId: /^list/ });
});

test('a wrong request', async () => {
  expect(await order({ id: 1, quantity: '2', password: 'short' })).toMatchInlineSnapshot(`
    "The request POST http://127.0.0.9:4010/v1/orders does not match POST /orders (createOrder) in the OpenAPI document.

    - body.id: absent (readOnly)
    + body.id: 1
      The rule is at shop.yaml#/components/schemas/Order/properties/id/readOnly

    - body.quantity: an integer
    + body.quantity: "2"
      The rule is at shop.yaml#/components/schemas/Order/properties/quantity/type

    - body.password: a length of at least 8
    + body.password: <masked>
      The rule is at shop.yaml#/components/schemas/Order/properties/password/minLength

    If the document is wrong, pass contract() the option allow: ['#/components/schemas/Order/properties/id/readOnly', '#/components/schemas/Order/properties/quantity/type', '#/components/schemas/Order/properties/password/minLength']"
  `);
  expect(await order({ quantiy: 2, payment: { kind: 'card', last4: 4242 } })).toMatchInlineSnapshot(`
    "The request POST http://127.0.0.9:4010/v1/orders does not match POST /orders (createOrder) in the OpenAPI document.

    - body.quantity: an integer
    + body.quantity: (absent)
      Found "quantiy" instead.
      The rule is at shop.yaml#/components/schemas/Order/required

    - body.payment.last4: a string
    + body.payment.last4: 4242
      The rule is at parts/payment.yaml#/Card/allOf/1/properties/last4/type

    If the document is wrong, pass contract() the option allow: ['#/components/schemas/Order/required', 'parts/payment.yaml#/Card/allOf/1/properties/last4/type']"
  `);
  expect(
    await said([`${V1}/orders`, { method: 'POST', body: '{}', headers: { authorization: 'Bearer undefined' } }], {
      reply: MADE,
    }),
  ).toMatchInlineSnapshot(`
    "The request POST http://127.0.0.9:4010/v1/orders does not match POST /orders (createOrder) in the OpenAPI document.

    - headers.authorization: bearer credentials for the security scheme "bearer"
    + headers.authorization: <masked>
      The value after "Bearer" is "undefined".
      The rule is at shop.yaml#/components/securitySchemes/bearer

    - headers.content-type: "application/json"
    + headers.content-type: "text/plain;charset=UTF-8"
      The rule is at shop.yaml#/paths/~1orders/post/requestBody/content

    If the document is wrong, pass contract() the option allow: ['#/components/securitySchemes/bearer', '#/paths/~1orders/post/requestBody/content']"
  `);
});

test('no such operation', async () => {
  expect(await said([`${V1}/order/7`])).toMatchInlineSnapshot(`
    "The request GET http://127.0.0.9:4010/v1/order/7 matches no operation in shop.yaml.
    The closest operation is GET /orders/{id} (getOrder).

    - path: "/orders/{id}"
    + path: "/order/7"
      The rule is at shop.yaml#/paths/~1orders~1{id}

    If the document is wrong, pass contract() the option allow: ['GET /order/7']"
  `);
  expect(await said([`${V1}/orders/7`, { method: 'DELETE' }])).toMatchInlineSnapshot(`
    "The request DELETE http://127.0.0.9:4010/v1/orders/7 matches no operation in shop.yaml.
    The closest operation is GET /orders/{id} (getOrder).

    - method: GET
    + method: "DELETE"
      The rule is at shop.yaml#/paths/~1orders~1{id}

    If the document is wrong, pass contract() the option allow: ['DELETE /orders/{id}']"
  `);
});

test('a wrong reply', async () => {
  expect(
    await said([`${V1}/orders`], { reply: { body: [MADE.body, { quantity: 1, password: 'longenough' }] } }),
  ).toMatchInlineSnapshot(`
    "The 200 reply to GET http://127.0.0.9:4010/v1/orders does not match GET /orders (listOrders) in the OpenAPI document.
    The reply came from the mock *, declared at <here>.

    - headers.x-total: a value
    + headers.x-total: (absent)
      The rule is at shop.yaml#/paths/~1orders/get/responses/200/headers/X-Total/required

    - body[1].id: an integer
    + body[1].id: (absent)
      The rule is at shop.yaml#/components/schemas/Order/required

    - body[1].password: absent (writeOnly)
    + body[1].password: <masked>
      The rule is at shop.yaml#/components/schemas/Order/properties/password/writeOnly

    If the document is wrong, pass contract() the option allow: ['#/paths/~1orders/get/responses/200/headers/X-Total/required', '#/components/schemas/Order/required', '#/components/schemas/Order/properties/password/writeOnly']"
  `);
  expect(await order({ quantity: 1 }, { reply: 200 })).toMatchInlineSnapshot(`
    "The 200 reply to POST http://127.0.0.9:4010/v1/orders does not match POST /orders (createOrder) in the OpenAPI document.
    The reply came from the mock *, declared at <here>.

    - status: one of 201, 4XX
    + status: 200
      The rule is at shop.yaml#/paths/~1orders/post/responses

    If the document is wrong, pass contract() the option allow: ['#/paths/~1orders/post/responses']"
  `);
  expect(await order({ quantity: 1 }, { reply: { status: 422, body: {} } })).toContain('- body.message: a value');
});

test('strict and partial', async () => {
  const request = [`${V1}/orders?limt=5`];
  const reply = { body: [{ id: 1, nots: 'a' }] };
  expect(await said(request, { reply, options: { partial: true } })).toBe('');
  expect(await said(request, { reply, options: { partial: true, strict: true } })).toMatchInlineSnapshot(`
    "The request GET http://127.0.0.9:4010/v1/orders?limt=5 does not match GET /orders (listOrders) in the OpenAPI document.

    - query.limt: absent (not in the document)
    + query.limt: "5"
      Did you mean "limit"?
      The rule is at shop.yaml#/paths/~1orders/get/parameters

    If the document is wrong, pass contract() the option allow: ['#/paths/~1orders/get/parameters']

    The 200 reply to GET http://127.0.0.9:4010/v1/orders?limt=5 does not match GET /orders (listOrders) in the OpenAPI document.
    The reply came from the mock *, declared at <here>.

    - body[0].nots: absent (not allowed by the schema)
    + body[0].nots: "a"
      Did you mean "note"?
      The rule is at shop.yaml#/components/schemas/Order/properties

    If the document is wrong, pass contract() the option allow: ['#/components/schemas/Order/properties']"
  `);
});

test('the client gets its reply, a reset hides nothing, and a mock can be exempt', async () => {
  const api = createServer()
    .contract(SHOP)
    .get('/v1/orders/x', 'odd', { contract: false })
    .get('/v1/orders/7', 'wrong');
  await api.fetch(`${V1}/orders/x`);
  api.verify();
  expect(await (await api.fetch(`${V1}/orders/7`)).text()).toBe('wrong');
  api.resetMocks();
  expect(api.verify).toThrow('- headers.content-type: "application/json"');
});

test('it answers last: with an example that is valid, and else with the same data on every run', async () => {
  const get = async (api, url) => (await api.fetch(url)).json();
  const api = createServer()
    .replay(
      harOf([{ url: `${V1}/orders/1` }, { content: { mimeType: 'application/json', text: '{"id":5,"quantity":5}' } }]),
    )
    .contract(SHOP, { answer: true, strict: true });
  expect([await get(api, `${V1}/orders/1`), await get(api, `${V1}/orders`)]).toMatchInlineSnapshot(`
    [
      {
        "id": 5,
        "quantity": 5,
      },
      [
        {
          "id": 1,
          "note": "string",
          "payment": {
            "kind": "card",
            "last4": "4671-",
          },
          "quantity": 1,
        },
      ],
    ]
  `);
  api.verify();
  const responding = (media) =>
    documentOf({ responses: { '2XX': { content: { 'application/json': media } } } }, { method: 'get' });
  const examples = { wrong: { value: 'a' }, right: { value: 7 } };
  expect(
    await get(
      createServer().contract(responding({ schema: { type: 'integer' }, examples }), { answer: true }),
      `${API}/a`,
    ),
  ).toBe(7);
  expect(
    await verdict(responding({ schema: { type: 'integer', minimum: 2, maximum: 1 } }), ['/a'], {
      options: { answer: true },
    }),
  ).toMatchInlineSnapshot(
    `"No reply could be generated for GET /a: nearmiss found no application/json body that is valid against the document#/paths/~1a/get/responses/2XX/content/application~1json/schema. Mock it, or add an example to the document."`,
  );
});

test('two contracts on one host each hold their own calls', async () => {
  const api = createServer()
    .mock('*')
    .contract(documentOf({}))
    .contract(documentOf({ requestBody: asJson({ type: 'integer' }) }, { path: '/ab' }));
  await Promise.all([api.fetch(`${API}/a`, json('a')), api.fetch(`${API}/ab`, json(1))]);
  expect(api.verify).not.toThrow();
});

test('a BOM, UTF-16 and CRLF read as the clean file does', async () => {
  const text = readFileSync(SHOP, 'utf8');
  for (const content of [`\ufeff${text}`, Buffer.from(`\ufeff${text}`, 'utf16le'), text.replaceAll('\n', '\r\n')])
    expect(await verdict(newFile(content), [`${V1}/orders?limit=101`], { reply: 500 })).toContain(
      '- query.limit: at most 100',
    );
});

test('mistakes', () => {
  const api = createServer();
  const aliases = Array.from({ length: 30 }, (_, at) => `k${at + 1}: &k${at + 1} [*k${at}, *k${at}]`).join('\n');
  const mistakes = [
    () => api.contract(newFile()),
    () => api.contract(newFile('openapi: 3.0.0\npaths: [\n')),
    () => api.contract(newFile('name: shop')),
    () => api.contract(newFile(`openapi: 3.0.0\nk0: &k0 [1]\n${aliases}`)),
    () => api.contract({ openapi: '4.0.0' }),
    () => api.contract(`${API}/openapi.yaml`),
    () => api.contract(),
    () => api.contract(SHOP, { strict: 'yes' }),
    () => api.contract(SHOP, { baseUrl: 'localhost' }),
    () => api.mock({ operationId: 'getOrder' }),
    () => api.contract(SHOP).called({ operationId: 'getOrders' }),
  ];
  expect(stable(mistakes.map(messageOf).join('\n'))).toMatchInlineSnapshot(`
    "The file /n.har does not exist. A relative path is resolved from the file that contains it.
    The document /n.har is not valid YAML or JSON at line 3, column 1: unexpected end of the stream within a flow collection.
    /n.har is not Swagger 2.0 or OpenAPI 3.0 to 3.2: it has no "openapi" or "swagger" field.
    The YAML aliases in /n.har expand to more than 5,000,000 values. Use $ref instead.
    the document is not Swagger 2.0 or OpenAPI 3.0 to 3.2: its version is 4.0.0.
    contract() does not download documents. Save the document to a file, and pass its path.
    The source of contract() must be a path, a file URL or a parsed document, but got undefined.
    "strict" must be true or false, but got "yes".
    "baseUrl" of contract() must be a URL or a path, such as 'http://localhost:8080/v1', but got "localhost".
    "operationId" needs an OpenAPI document. Call server.contract() first.
    No operation has the id "getOrders". Did you mean "getOrder"?"
  `);
});
