// @vitest-environment jsdom
import { server } from 'nearmiss';
import { blamed, documentOf, verdict } from '../support/contracts.js';

test('the cookies of a page are left to the browser, and checked only where they show', async () => {
  const document = documentOf(
    { parameters: [{ name: 'cart', in: 'cookie', required: true, schema: { type: 'integer' } }] },
    {
      method: 'get',
      security: [{ session: [] }],
      components: { securitySchemes: { session: { type: 'apiKey', in: 'cookie', name: 'sid' } } },
    },
  );
  expect(await verdict(document, ['/a'])).toBe('');
  expect(blamed(await verdict(document, ['/a', { headers: { cookie: 'cart=x' } }]))).toEqual(['cookies.cart']);
});

test("a relative fetch is not under the document's servers", async () => {
  server.contract(documentOf({}, { path: '/orders', method: 'get', servers: [{ url: 'https://api.shop.test/v1' }] }));
  await server.get('/v1/orders').fetch('/v1/orders');
  expect(server.verify).toThrow(`baseUrl: '${location.origin}/v1'`);
  server.reset();
});
