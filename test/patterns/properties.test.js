import fc from 'fast-check';
import { createServer } from 'nearmiss';
import { toHaveBeenCalledWithRequest } from 'nearmiss/matchers';
import { messageOf, recorded } from '../support/helpers.js';

const SETTINGS = { seed: 20_261, numRuns: 300 };

const awkward = fc.constantFrom(
  ...'\'"`\\$*:{}%&=+?#/ .\n\r\0\x1b\x9b\u2028é😀a1',
  '${x}',
  '%2F',
  '%2A',
  '%zz',
  '__proto__',
  'token',
);
const text = fc.array(awkward, { maxLength: 5 }).map((parts) => parts.join(''));
const data = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    text,
    fc.integer(),
    fc.boolean(),
    fc.constant(null),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(text, tie('value'), { maxKeys: 4 }),
  ),
})).value;

const request = fc
  .record({
    method: fc.constantFrom('POST', 'PUT', 'DELETE', 'PURGE', 'POSTS', 'M-SEARCH'),
    path: fc.array(text, { maxLength: 3 }),
    query: fc.array(fc.tuple(text, text), { maxLength: 3 }),
    headers: fc.dictionary(fc.constantFrom('a', 'b', 'x-c'), fc.stringMatching(/^[!-~]{1,5}$/)),
    body: fc.oneof(
      fc.dictionary(text, data),
      text.map((operationName) => ({ query: '{ a }', operationName })),
    ),
  })
  .map(({ path, query, body, ...init }) => [
    `https://a.test/${path.join('/')}?${query.map((pair) => pair.join('=')).join('&')}`,
    { ...init, body: JSON.stringify(body) },
  ]);

const patternOf = ({ method, url, query, headers, body }) => ({
  method: new RegExp(`^${method}$`),
  url: new URL(url),
  query,
  headers,
  body,
});

test('a pattern made from a request matches it', () =>
  fc.assert(
    fc.asyncProperty(request, async (sent) => {
      const api = await recorded(sent);
      const call = api.lastCall();
      for (const pattern of [
        patternOf(call),
        { body: call.text },
        { body: call.bytes },
        { partialBody: call.body },
        `path:${call.path}`,
      ]) {
        expect(api).toHaveBeenCalledWithRequest(pattern);
      }
    }),
    SETTINGS,
  ));

test('a mismatch always has a diff, a match never has, and no control character gets through', () =>
  fc.assert(
    fc.asyncProperty(
      request,
      request,
      fc.subarray(['method', 'url', 'query', 'headers', 'body'], { minLength: 1 }),
      async (sent, other, keys) => {
        const api = await recorded(sent);
        const whole = patternOf((await recorded(other)).lastCall());
        const { pass, message } = toHaveBeenCalledWithRequest(
          api,
          Object.fromEntries(keys.map((key) => [key, whole[key]])),
        );
        expect(/^[-+] (?!Expected|Received)/m.test(message())).toBe(!pass);
        if (!pass) expect(message().replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u2028]/u);
      },
    ),
    SETTINGS,
  ));

test('a body matches exactly when toEqual says so', () =>
  fc.assert(
    fc.asyncProperty(fc.array(data, { maxLength: 2 }), fc.array(data, { maxLength: 2 }), async (sent, expected) => {
      const api = await recorded(['/', { method: 'POST', body: JSON.stringify(sent) }]);
      const isEqual = expect.objectContaining({ value: expected }).asymmetricMatch({ value: sent });
      expect([api.called({ body: expected }), api.called({ body: sent })]).toEqual([isEqual, true]);
    }),
    SETTINGS,
  ));

test('the suggested mock, evaluated, matches its call', () =>
  fc.assert(
    fc.asyncProperty(request, async (sent) => {
      const api = createServer();
      await api.fetch(...sent).catch(() => {});
      const [, code] = /To mock it: (.*)/.exec(messageOf(api.verify));
      const fresh = createServer();
      new Function('server', code)(fresh);
      expect((await fresh.fetch(...sent)).status).toBe(200);
    }),
    SETTINGS,
  ));
