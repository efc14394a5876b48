// @vitest-environment jsdom
import { HttpResponse, http } from 'msw';
import { server } from 'nearmiss';

server.use(
  http.get('/login', () => HttpResponse.text('in', { headers: { 'set-cookie': 'id=1; Path=/' } })),
  http.get('/me', ({ cookies }) => HttpResponse.json(cookies)),
);

test("a handler's cookie lasts for its test", async () => {
  await fetch('/login');
  expect(await (await fetch('/me')).json()).toEqual({ id: '1' });
});

test('and is gone in the next', async () => {
  expect(await (await fetch('/me')).json()).toEqual({});
});
