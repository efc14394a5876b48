import { server } from 'nearmiss';

// Node adds methods to Response from time to time, so this asks the running version for its list.
const READERS = Object.entries(Object.getOwnPropertyDescriptors(Response.prototype))
  .filter(([name, { value }]) => typeof value === 'function' && !['constructor', 'clone'].includes(name))
  .map(([name]) => name);

const URL = 'http://127.0.0.9/a';
const TEXT = '"é=1"';
const headers = { 'content-type': 'application/x-www-form-urlencoded' };

async function contentOf(value) {
  if (value instanceof Blob) return value.text();
  if (value instanceof FormData) return [...value];
  if (!(value instanceof ReadableStream)) return value;
  let text = '';
  for await (const chunk of value) text += chunk;
  return text;
}

async function readTwice(response, name) {
  const read = async () => contentOf(await response[name]());
  return [await read(), response.bodyUsed, await read().catch((error) => error.name)];
}

describe.each([
  ['a whole body', () => TEXT],
  ['a streamed body', () => new Response(TEXT).body],
])('%s', (_, body) => {
  test.each(READERS)('%s() reads it as on a plain Response', async (name) => {
    server.get(URL, () => ({ headers, body: body() }));
    expect(await readTwice(await fetch(URL), name)).toEqual(await readTwice(new Response(TEXT, { headers }), name));
  });
});

test('a method that we do not know reads the body, and one that does not read it leaves it unused', async () => {
  const { text } = Response.prototype;
  class FutureResponse extends Response {
    async lines() {
      return (await text.call(this)).split('\n');
    }

    summary() {
      return `${this.status} ${this.url}`;
    }
  }
  vi.stubGlobal('Response', FutureResponse);
  onTestFinished(vi.unstubAllGlobals);
  server.get(URL, 'a\nb');
  const response = await fetch(URL);
  expect([response.summary(), response.bodyUsed]).toEqual([`200 ${URL}`, false]);
  expect(await readTwice(response, 'lines')).toEqual([['a', 'b'], true, 'TypeError']);
  expect(response.summary()).toBe(`200 ${URL}`);
});
