import { test } from 'nearmiss/vitest';
import { expect } from 'vitest';
import { listProducts, placeOrderFromForm } from '../src/shop.js';

// This test fails on purpose.
test('orders from a form', async ({ server }) => {
  server.get('/products', { body: [] }).post('/orders', { status: 201, body: { id: 7 } });

  await listProducts('tea');
  await placeOrderFromForm(new URLSearchParams('sku=A1&qty=2'), 'north');

  expect(server).toHaveBeenCalledWithRequest({ method: 'POST', path: '/orders', body: { sku: 'A1', qty: 2 } });
});
