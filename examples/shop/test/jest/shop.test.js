const { server } = require('nearmiss');
const { listProducts, placeOrder } = require('../../src/shop.js');

test('lists products', async () => {
  server.get('https://shop.test/products?search=tea', { body: [{ sku: 'A1' }] });

  expect(await listProducts('tea')).toEqual([{ sku: 'A1' }]);
});

test('places an order, also when the shop is busy at first', async () => {
  server.once('POST /orders', 503).post('/orders', { status: 201, body: { id: 7 } });

  expect(await placeOrder({ sku: 'A1', qty: 2 }, 'north')).toBe(7);
  expect(server).toHaveBeenCalledTimesWith(2, { headers: { 'x-tenant': 'north' }, body: { sku: 'A1', qty: 2 } });
});
