import { type MockRequest, type Pattern, type Reply, type Server, server } from 'nearmiss';
import createClient from 'openapi-fetch';
import { expect, test } from 'vitest';
import { z } from 'zod';
import type { paths } from './shop.js';

const BASE = 'http://127.0.0.9:4010/v1';
const api = server.api<paths>(BASE);

test('mocks and assertions for openapi-fetch need no cast', async () => {
  server.contract('shop.yaml', { baseUrl: BASE, partial: true });
  api.post('/orders', ({ body }) => ({ status: 201, body: { id: 7, qty: body.qty, state: 'open' } }));
  api.get('/orders/{id}', async ({ params }) =>
    params.id === '7' ? { body: { sku: 'A1' } } : { status: 404, body: { message: 'No such order' } },
  );
  api.get({ path: '/orders', query: { limit: 1 } }, { body: [{ state: 'paid' }] }).delete('/orders/{id}', 204);
  const client = createClient<paths>({ baseUrl: BASE });

  expect((await client.POST('/orders', { body: { sku: 'A1', qty: 2 } })).data?.qty).toBe(2);
  expect((await client.GET('/orders/{id}', { params: { path: { id: 8 } } })).error?.message).toBe('No such order');
  expect(server).toHaveBeenCalledWithRequest(api.pattern('POST', '/orders', { partialBody: { qty: (n) => n > 1 } }));
  expect(server.lastCall(api.pattern('POST', '/orders'))?.body.sku.toLowerCase()).toBe('a1');
});

test('a JSON string and a file satisfy the client and the contract', async () => {
  server.contract('shop.yaml', { baseUrl: BASE });
  api.get('/name', Response.json('Ada'));
  api.get('/terms', { headers: { 'content-type': 'application/pdf' }, body: new Uint8Array(2) });
  const client = createClient<paths>({ baseUrl: BASE });

  expect((await client.GET('/name')).data).toBe('Ada');
  expect((await client.GET('/terms', { parseAs: 'blob' })).data?.size).toBe(2);
});

export function compiles(other: Server, verb: 'get' | 'post' | 'once', read: 'calls' | 'lastCall' | 'called'): Server {
  const User = z.object({ name: z.string().transform(Number) });
  api
    .post('/orders', { status: 201, headers: { vary: ['a'] }, body: { state: 'paid' } })
    .get('/orders', { error: 'ECONNRESET' });
  api
    .delete('/orders/{id}', { status: 500, body: { message: 'Down' } })
    .post('/orders/{order-id}:cancel', ({ params }) => ({ body: params['order-id'] }));
  server.post({ url: '/users/:id', body: User }, ({ body, params }) => body.name.trim() + params.id.trim() + params.x);
  server.post('/users', ({ body }: MockRequest<{ name: string }>) => body.name);
  server.lastCall<{ name: string }>('POST /users')?.body.name.trim();
  // @ts-expect-error: the schema has no such field
  server.post({ body: User }, ({ body }) => body.age);
  other[verb]('/a', ({ text }) => text)[read]('/a');
  return { ...other, get: (pattern: Pattern, reply?: Reply) => other.get(pattern, reply), calls: () => other.calls() };
}
