import { server } from 'nearmiss';
import { expect, vi } from 'vitest';
import type { components, paths } from './shop.js';

type Order = components['schemas']['Order'];
declare const order: Order;
const api = server.api<paths>();

export function genericHelpers<Whole extends Order, Part extends Partial<Order>, Path extends '/orders' | '/name'>(
  whole: Whole,
  part: Part,
  path: Path,
) {
  api.get('/orders/{id}', { body: whole });
  api.get('/orders', { body: [whole] });
  api.get('/orders/{id}', () => ({ body: { id: 7, ...part } }));
  api.get(path, 200);
}
export const genericPattern = <Body extends { qty: number }>(partialBody: Body) =>
  api.pattern('POST', '/orders', { partialBody });

api.post('/orders', { delay: Infinity });
api.post('/orders', () => new Promise(() => {}));
api.post('/orders', ({ body }) => ({ status: 201, body: { ...body, id: 7 } }));
api.get('/orders/{id}', { body: { created: new Date(), metadata: { gift: true } } });
api.get('/orders/{id}', () => ({ body: { ...order, state: 'paid', metadata: { gift: true } } }));
api.get('/orders/{id}', Promise.resolve({ body: order }));
api.get('/orders/{id}', vi.fn().mockReturnValue({ body: order }));
api.get('/orders/{id}', () => ({ body: JSON.parse('{}') }));
api.get('/payment', ({ url }) =>
  url ? { body: { kind: 'card', last4: '1' } } : { body: { kind: 'bank', iban: '1' } },
);
api.get('/motd', 'Hello');
api.get('/orders', ({ query }) => ({ body: [{ qty: Number(query['filter[min]']) }] }));

for (const status of [400, 404]) api.get('/orders/{id}', { status, body: { message: 'No' } });
const created = { status: 201, body: order };
api.post('/orders', created);

api.post('/photos', ({ body }) => (body.file.name === 'a.png' ? 204 : { error: 'ECONNRESET' }));
api.post(
  { path: '/photos', where: ({ body }) => (typeof body.file === 'string' ? body.file.length : body.file.size) },
  204,
);
api.pattern('POST', '/photos', { partialBody: { file: { name: 'a.png', type: /^image/ } } });
api.pattern('GET', '/orders/{id}', { params: { id: '7' }, aborted: true });
api.pattern('GET', '/orders', {
  query: { limit: expect.any(String), tags: 'a', filter: { min: 1 }, state: undefined },
});
