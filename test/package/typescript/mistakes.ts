import { server } from 'nearmiss';
import type { paths } from './shop.js';

const api = server.api<paths>();
api.get('/ordrs', 200);
api.post('/orders', { status: 200 });
api.post('/orders', { status: 201, body: { quantity: 2 } });
api.post('/orders', () => ({ status: 201, body: { id: 7, quantity: 2 } }));
api.pattern('POST', '/orders', { partialBody: { quantity: 2 } });
