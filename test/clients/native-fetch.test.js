import { createServer, server, UnmatchedRequestError } from 'nearmiss';
import { Agent } from 'undici';
import { API, messageOf, rejection } from '../support/helpers.js';

beforeEach(() => void server.configure({ nativeFetch: true }));

test('the call has the headers that fetch adds, and a relative URL still works', async () => {
  server.configure({ baseUrl: `${API}/v1` }).get('/x', 'ours');
  expect(await (await fetch('/x')).text()).toBe('ours');
  expect(server.calls()).toMatchObject([{ url: `${API}/v1/x`, headers: { 'user-agent': 'node', accept: '*/*' } }]);
});

test("a dispatcher's bodyTimeout ends a stalled reply", async () => {
  server.get('/stalls', { body: 'late', bodyDelay: Infinity });
  const response = await fetch(`${API}/stalls`, { dispatcher: new Agent({ bodyTimeout: 50 }) });
  expect((await rejection(response.text())).cause.code).toBe('UND_ERR_BODY_TIMEOUT');
});

test('a stray request fails the test at the line that made it, and is the cause of the error', async () => {
  const error = await rejection(fetch(`${API}/stray`));
  expect([error.message, error.cause]).toEqual(['fetch failed', expect.any(UnmatchedRequestError)]);
  expect(error.cause.stack).toContain('native-fetch.test.js');
  expect(messageOf(server.verify)).toContain('1 request matched no mock');
  server.reset();
});

test('server.fetch needs no interception, and so still calls the mocks directly', async () => {
  expect(await (await createServer({ nativeFetch: true }).get('*', 'ours').fetch(API)).text()).toBe('ours');
});

test('the option must be a boolean, and needs the fetch of Node', () => {
  expect(messageOf(() => createServer({ nativeFetch: 'yes' }))).toBe(
    '"nativeFetch" must be true or false, but got "yes".',
  );
  vi.stubGlobal('happyDOM', {});
  onTestFinished(() => vi.unstubAllGlobals());
  expect(messageOf(() => createServer({ nativeFetch: true }))).toBe(
    `"nativeFetch" runs Node's own fetch, which is not available in happy-dom. Remove the option, or run this file in the node or jsdom environment.`,
  );
});
