/** @jest-environment node */
import { server } from 'nearmiss';
import { NextRequest } from 'next/server';
import { POST } from './app/api/orders/route';

test('a route handler', async () => {
  server.post('https://shop.test/orders', { status: 201, body: { id: 7 } });
  const response = await POST(new NextRequest('http://localhost/api/orders', { method: 'POST', body: '{"qty":2}' }));
  expect([response.status, await response.json()]).toEqual([201, { id: 7 }]);
  expect(server).toHaveBeenCalledWithRequest({ body: { qty: 2 } });
});
