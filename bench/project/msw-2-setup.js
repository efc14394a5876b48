import { HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';

const server = setupServer(http.get('http://127.0.0.9/user', () => HttpResponse.json({ id: 1 })));
beforeAll(() => server.listen());
afterEach(() => server.resetHandlers());
afterAll(() => server.close());
