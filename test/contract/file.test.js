import { server } from 'nearmiss';
import { documentOf } from '../support/contracts.js';

server.contract(documentOf({}, { path: '/orders', method: 'get', servers: [{ url: 'https://api.shop.test' }] }));

test("a contract of the file sees where one test's relative URLs lead", async () => {
  server.configure({ baseUrl: 'https://app.example' }).get('/orders');
  await server.fetch('/orders');
  expect(() => server.verify()).toThrow("baseUrl: 'https://app.example'");
  server.reset();
});

test('in another test, that host is unrelated', async () => {
  server.get('https://app.example/orders');
  expect((await server.fetch('https://app.example/orders')).status).toBe(200);
});
