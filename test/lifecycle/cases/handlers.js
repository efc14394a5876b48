import { bypass, HttpResponse, http } from 'msw';
import { server } from 'nearmiss';
import { startRemote } from './remote.js';
import { API, expect, test } from './runner.js';

const text = async (path, init) => (await fetch(API + path, init)).text();

function* steps() {
  yield HttpResponse.text('one');
  yield HttpResponse.text('two');
  return HttpResponse.text('last');
}
const [standing, once] = [http.get('*/job', steps), http.get('*/job', steps, { once: true })];

test('a relative path lives under the path of baseUrl', async () => {
  server.configure({ baseUrl: `${API}/api` }).use(
    http.get('/users/:id', ({ params }) => HttpResponse.text(params.id), { once: true }),
    http.get('/api/whole', () => HttpResponse.text('whole')),
  );
  expect([await text('/api/users/7'), await text('/api/whole')]).toEqual(['7', 'whole']);
});

test.each([1, 2])('a generator starts afresh in test %i', async () => {
  server.use(standing);
  expect([await text('/job'), await text('/job'), await text('/job'), await text('/job')]).toEqual([
    'one',
    'two',
    'last',
    'last',
  ]);
});

test.each([1, 2])('with once, it answers until it is done (%i)', async () => {
  server.get('/job', 'after').use(once);
  expect([await text('/job'), await text('/job'), await text('/job'), await text('/job')]).toEqual([
    'one',
    'two',
    'last',
    'after',
  ]);
});

test('and need not be run to its end', async () => {
  expect(await (await server.use(once).fetch(`${API}/job`)).text()).toBe('one');
});

test("its request has the caller's credentials and signal", async () => {
  const started = new Promise((resolve) => {
    server.use(http.get('*', ({ request }) => new Promise(() => resolve(request))));
  });
  const controller = new AbortController();
  const sent = text('/x', { credentials: 'include', signal: controller.signal });
  const seen = await started;
  expect([seen.credentials, seen.signal.aborted]).toEqual(['include', false]);
  controller.abort('enough');
  await expect(sent).rejects.toBe('enough');
  expect(seen.signal.reason).toBe('enough');
});

test('bypass() does not come back to the handler', async () => {
  const remote = await startRemote();
  server.use(
    http.get('*', async ({ request }) => HttpResponse.text(`patched ${(await fetch(bypass(request))).status}`)),
  );
  const reply = await (await fetch(remote.url).finally(remote.stop)).text();
  expect([reply, server.calls().length]).toEqual(['patched 200', 1]);
});
