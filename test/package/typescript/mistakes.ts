// Each comment is the message for the line below it.
import { server } from 'nearmiss';
import type { components, paths } from './shop.js';

const api = server.api<paths>();
const oldFields = { sku: 'A1', quantity: 2 };
const oldQuery = { limit: 1, page: 2 };
const oldPattern = { path: '/orders', partialBody: oldFields } as const;
const oldList = [
  { id: 1, sku: 'A1', qty: 1, state: 'open' as const, note: '' },
  { id: 2, sku: 'A1', qty: 1, state: 'open' as const },
];
const oldOrder = (overrides?: Partial<typeof oldFields>) => ({ id: 7, ...overrides });
const widened = { state: 'open' };

// "/ordrs is not a path in the OpenAPI document"
api.get('/ordrs', 200);
// "/ordrs is not a path in the OpenAPI document"
api.pattern('GET', '/ordrs');
// "/orders has no PATCH in the OpenAPI document"
api.patch('/orders', 200);
// "status 200 is not in the OpenAPI document"
api.post('/orders', { status: 200 });
// "status 200 is not in the OpenAPI document"
api.post('/orders', { delay: 100 });
// "status 500 is not in the OpenAPI document"
api.post('/orders', () => 500);
// "staus is not a field of a reply"
api.get('/orders/{id}', () => ({ staus: 404, body: { id: 7 } }));
// "body.quantity is not in the OpenAPI document"
api.post('/orders', { status: 201, body: { quantity: 2 } });
// "body.quantity is not in the OpenAPI document"
api.post('/orders', () => ({ status: 201, body: { id: 7, quantity: 2 } }));
// "body.id is not in the OpenAPI document"
api.post('/orders', { status: 422, body: { id: 7 } });
// "body.sku is not in the OpenAPI document" | "body.quantity is not in the OpenAPI document"
api.post('/orders', { status: 422, body: oldFields });
// "body[].note is not in the OpenAPI document"
api.get('/orders', { body: oldList });
// "body.quantity is not in the OpenAPI document"
api.get('/orders/{id}', { body: oldOrder() });
// "body.id must be a number, not a string"
api.get('/orders/{id}', { body: { id: '7' } });
// "body.parts[].id must be a number, not a string"
api.get('/orders/{id}', async ({ params }) => ({ body: { parts: [{ id: params.id }] } }));
// "body must be an array, not an object"
api.get('/orders', { body: { id: 7 } });
// "body.state cannot be 'opne'"
api.get('/orders/{id}', () => ({ body: { state: 'opne' } }));
// "body.state is an enum, but has the type string. Add 'as const'"
api.get('/orders/{id}', { body: widened });
// "body.iban belongs to another member of the union"
api.get('/payment', () => ({ body: { kind: 'card', iban: 'DE02' } }));
// "this status has no body in the OpenAPI document"
api.delete('/orders/{id}', { status: 204, body: { message: 'Gone' } });
// "a string is sent as text. For JSON, use Response.json()"
api.get('/name', { body: 'Ada' });
// "partialBody.quantity is not in the OpenAPI document"
api.pattern('POST', '/orders', { partialBody: { quantity: 2 } });
// "partialBody.quantity is not in the OpenAPI document"
api.pattern('POST', '/orders', { partialBody: oldFields });
// "partialBody.quantity is not in the OpenAPI document"
api.pattern('POST', '/orders', { partialBody: { ...oldFields, qty: (qty) => qty > 1 } });
// "partialBody.quantity is not in the OpenAPI document"
api.post(oldPattern, 201);
// "query.page is not in the OpenAPI document"
api.get({ path: '/orders', query: oldQuery }, 200);
// Property 'quantity' does not exist
api.post('/orders', ({ body }) => ({ status: 201, body: { qty: body.quantity } }));
// Property 'filter' does not exist
api.get('/orders', ({ query }) => (query.filter ? 200 : { body: [] }));

declare const User: { '~standard': { version: 1; types: { input: { name: string } } } };
// Property 'age' does not exist
server.post({ body: User, where: ({ body }) => body.age }, 200);

export function wrongHelper<Body extends components['schemas']['Problem']>(body: Body) {
  // @ts-expect-error: the types of the parameters still apply in a generic function
  api.get('/orders', { body });
}
