import { expectSameForGenerated, expectSameOutcomes } from '../support/generated-requests.js';

// In a file of its own, because importing undici would put another version under Node's fetch.

test('fetch sends and refuses the same generated requests', () =>
  expectSameForGenerated(
    async (origin, { path, ...init }) => {
      const response = await fetch(origin + path, init);
      return [response.status, await response.text()];
    },
    { isUndici: true },
  ));

class Options {
  get method() {
    return 'PUT';
  }
}

test.each(
  Object.entries({
    'an object with a url': (url) => [{ url }],
    'an object with a url and a method': (url) => [{ url, method: 'GET' }],
    'no URL': () => [undefined],
    'null as the URL': () => [null],
    'an object that prints as the URL': (url) => [{ toString: () => url }],
    'a method as the options': (url) => [url, 'POST'],
    'a number as the options': (url) => [url, 5],
    'null as the options': (url) => [url, null],
    'null as the headers': (url) => [url, { headers: null }],
    'options with getters': (url) => [url, new Options()],
    'inherited options': (url) => [url, Object.create({ method: 'POST', body: 'sent' })],
    'a Request as the options': (url) => [url, new Request('http://127.0.0.9/other', { headers: { 'x-kept': '1' } })],
    'a Request with a body as the options': (url) => [url, new Request(url, { method: 'POST', body: 'sent' })],
    'a content-length that is too large': (url) => [
      url,
      { method: 'POST', body: 'hi', headers: { 'content-length': '9' } },
    ],
    'a content-length with no body': (url) => [url, { headers: { 'content-length': '9' } }],
  }),
)('fetch with %s', (name, argumentsFor) =>
  expectSameOutcomes(async (origin) => (await fetch(...argumentsFor(`${origin}/`))).status, [name]),
);
