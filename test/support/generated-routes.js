import fc from 'fast-check';

const A = 'http://127.0.0.9:4010';
const pick = fc.constantFrom;
const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
const bodies = pick({ a: 1 }, { a: 1, b: { c: [1, 2] } }, { b: { c: [2] } }, { b: { c: [1] } }, { a: '1' });

const route = (extraUrls) =>
  fc.record({
    url: pick(
      '*',
      `${A}/a`,
      `${A}/a?x=1`,
      A,
      `begin:${A}/u`,
      'end:/7',
      'end:x=1',
      'path:/u/7',
      `glob:${A}/*/7*`,
      'express:/u/:id',
      'express:/:kind/:id?',
      /\/u\/\d/,
      ...extraUrls,
    ),
    response: pick(
      201,
      'text',
      'é',
      { id: 1 },
      [1],
      { status: 404, body: { a: 1 } },
      { body: 'b', headers: { 'X-A': '1' } },
      { status: 202, other: 1 },
      { redirectUrl: `${A}/to`, body: '' },
      { throws: new Error('down') },
    ),
    options: some({
      method: pick('get', 'POST'),
      query: pick({ x: 1 }, { x: '1', y: undefined }, { t: ['b', 'a'] }, { on: true }),
      headers: pick({ 'X-K': 'v' }, { 'x-k': 'w' }),
      body: bodies,
      matchPartialBody: fc.boolean(),
      repeat: pick(1, 2),
    }),
  });

const request = fc.record({
  url: fc
    .tuple(
      pick('', '/a', '/a/', '/u/7', '/U/7/', '/u/x/7'),
      pick('', '', '?x=1', '?x=1&y=', '?t=a&t=b', '?x=1&x=1&on=true'),
    )
    .map((parts) => A + parts.join('')),
  init: fc.oneof(
    some({ headers: pick({ 'x-k': 'v' }, { 'X-K': 'w', other: '1' }) }),
    fc.record(
      { method: pick('POST', 'put'), body: fc.oneof(bodies.map(JSON.stringify), pick('{')) },
      { noNullPrototype: true },
    ),
  ),
});

export const generatedProgram = (extraUrls = []) =>
  fc.record({
    routes: fc.array(route(extraUrls), { minLength: 1, maxLength: 5 }),
    requests: fc.array(request, { minLength: 1, maxLength: 6 }),
    hasCatch: fc.boolean(),
  });
