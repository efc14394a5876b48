// Seeded programs for nock. A step is plain data, so that a failure can print it. nock-runner.js carries it out.

export const ORIGINS = ['http://127.0.0.9:4010', 'https://127.0.0.8', 'http://127.0.0.7'];

const re = (source) => ({ $regExp: source });
const fn = (source) => ({ $function: source });
const bytes = (hex) => ({ $bytes: hex });
const [JSON_TYPE, FORM] = ['application/json', 'application/x-www-form-urlencoded'];

// Each row has what an interceptor may declare, and then what a request may send: some match it, and some nearly do.
const PATHS = [
  ['/a', '/a', '/a', '/a/'],
  ['/a/b', '/a/b', '/a/b', '/A/b'],
  ['/a/:id', '/a/:id', '/a/7'],
  ['/a%2Fb', '/a%2Fb', '/a%2fb'],
  [re('^\\/a\\/\\d+$'), '/a/7', '/a/7', '/a/x'],
  [re('^\\/a\\/?'), '/a', '/a/b'],
  [re('b'), '/a/b', '/b', '/a'],
  [fn("(path) => path.endsWith('/b')"), '/a/b', '/b'],
];
const QUERIES = [
  [true, '', '?x=1'],
  [{}, '', '?x=1'],
  [{ x: 1, y: 'a b' }, '?x=1&y=a+b', '?y=a%20b&x=1', '?x=1', '?x=1&y=a+b&z='],
  [{ x: null, y: true }, '?x=&y=true', '?x&y=true', '?y=true'],
  [{ x: re('^\\d+$') }, '?x=12', '?x=a', '?x=1&x=2'],
  [{ x: [1, 2] }, '?x=1&x=2', '?x=2&x=1', '?x[0]=1&x[1]=2', '?x[]=1&x[]=2', '?x=1,2'],
  [{ x: [1] }, '?x=1', '?x[0]=1', '?x[]=1'],
  [{ 'x[]': [1, 2] }, '?x[]=1&x[]=2', '?x=1&x=2', '?x%5B%5D=1&x%5B%5D=2'],
  [{ x: { y: 1 } }, '?x[y]=1', '?x.y=1', '?x[y]=2', '?x=1'],
  [{ 'x.y': 1, 'x[z-a]': 2 }, '?x[y]=1&x[z-a]=2', '?x.y=1&x.z-a=2'],
  [{ x: 'a%20b' }, '?x=a%20b', '?x=a%2520b'],
  [fn("(query) => query.x === '1'"), '?x=1', '?x=1&y=2', '?x=2'],
];
const BODIES = [
  ['', '', 'a'],
  ['a\nb', 'ab', 'a\r\nb', 'a b'],
  ['{"a":1}', '{"a":1}', '{"a": 1}'],
  [re('^a.c'), 'abc', 'a\nc'],
  [{ a: 1, b: [true, null] }, '{"b":[true,null],"a":1}', '{"a":"1","b":[true,null]}', '{"a":1}', 'a=1&b=true&b=null'],
  [{ a: re('^\\d$') }, '{"a":1}', '{"a":"1"}', 'a=1', '{"a":12}', '{"a":[1]}', '{}'],
  [{ a: { b: 1 } }, '{"a":{"b":1}}', '{"a.b":1}', 'a[b]=1', '{"a":{"b":1,"c":2}}'],
  [{ a: 1, b: { $undefined: true } }, '{"a":1}', '{"a":1,"b":null}', 'a=1'],
  [{}, '{}', '', '[]'],
  [[1, { a: 2 }], '[1,{"a":2}]', '[1]', '[{"a":2},1]'],
  [bytes('ff00'), bytes('ff00'), bytes('ff01'), 'ff00'],
  [bytes('6162'), 'ab', '6162'],
  [fn('(body) => body.a == 1'), '{"a":1}', 'a=1', '{"a":2}', ''],
];
const HEADERS = [
  ['one', 'one', 'one', 'One', undefined],
  [re('^o|^$'), 'one', 'two', undefined],
  [fn("(value) => value !== 'two'"), 'one', 'two', undefined],
  [7, '7', '8'],
];
const REPLIES = [
  ['reply'],
  ['reply', 201, 'text'],
  ['reply', 200, { status: 404 }, { 'X-Reply': 'own' }],
  ['reply', 200, null],
  ['reply', 500, 0, ['Content-Type', 'a/b', 'X-Twice', '1', 'X-Twice', '2']],
  ['reply', 200, bytes('ff00'), { 'Set-Cookie': ['a=1', 'b=2'] }],
  ['reply', 204],
  ['reply', 200, 'abcd', { 'X-Seen': fn('(request) => request.method') }],
  ['reply', 202, fn('(path, body) => ({ path, body })')],
  ['reply', 202, fn("async function () { return this.req.method + this.req.path + this.req.headers['x-key']; }")],
  ['reply', 200, fn("(path, body, done) => done(null, 'late')"), { 'X-Reply': 'own' }],
  ['reply', fn("(path, body) => [418, [typeof body], { 'X-Reply': path }]")],
  ['reply', fn('(path, body, done) => done(null, [203])')],
  ['reply', fn("async () => { throw new Error('rejected'); }")],
  ['replyWithError', 'ECONNRESET'],
];
const SCOPE_OPTIONS = [
  { reqheaders: { 'X-Key': 'one' } },
  { reqheaders: { 'x-key': fn('() => true') } },
  { badheaders: ['X-Key'] },
  { encodedQueryParams: true },
  { conditionally: fn('() => false') },
  { filteringScope: fn("(origin) => origin.startsWith('http:')") },
];
const SCOPE_CALLS = [
  ['persist'],
  ['persist'],
  ['defaultReplyHeaders', { 'X-Reply': 'default' }],
  ['matchHeader', 'X-Key', 'one'],
  ['filteringPath', re('\\/\\d+'), '/b'],
  ['filteringRequestBody', fn("(body) => body.replace('2', '1')")],
];
const MODIFIERS = [['twice'], ['times', 3], ['times', 0], ['optionally'], ['delay', 1], ['delay', { body: 1 }]];

/** The generator mulberry32. */
function randomOf(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

export function generateProgram(seed, client) {
  const random = randomOf(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const maybe = (chance, items) => (random() < chance ? pick(items) : undefined);
  const someOf = (chance, items) => (random() < chance ? [pick(items)] : []);
  const sample = (row) => (random() < 0.5 ? row[1] : pick(row.slice(1)));
  const [steps, requests] = [[], []];

  function addInterceptor(origin, basePath) {
    const method = pick(['GET', 'POST', 'POST', 'PUT']);
    const [path, query, header] = [pick(PATHS), maybe(0.4, QUERIES), maybe(0.25, HEADERS)];
    const body = method === 'GET' ? undefined : maybe(0.7, BODIES);
    const inPath = query && typeof path[0] === 'string' && random() < 0.25;
    requests.push(() => {
      const sent = method === 'GET' ? undefined : sample(body ?? pick(BODIES));
      const key = header ? sample(header) : maybe(0.4, ['one']);
      const type = sent && maybe(0.7, /^[{[]/.test(sent) && !sent.$bytes ? [JSON_TYPE, JSON_TYPE, FORM] : [FORM]);
      const search = query ? sample(query) : (maybe(0.1, ['?x=1']) ?? '');
      const url = (maybe(0.1, ORIGINS) ?? origin) + basePath + sample(path) + search;
      return { send: client, method, url, headers: { 'x-key': key, 'content-type': type || undefined }, body: sent };
    });
    return [
      [method.toLowerCase(), inPath ? path[0] + query.at(-1) : path[0], ...(body ? [body[0]] : [])],
      ...(query && !inPath ? [['query', query[0]]] : []),
      ...(header ? [['matchHeader', 'X-Key', header[0]]] : []),
      ...someOf(0.35, MODIFIERS),
      pick(REPLIES),
    ];
  }

  function addScope() {
    const origin = pick([ORIGINS[0], ...ORIGINS]);
    const isRegExp = random() < 0.1;
    // With both a RegExp origin and filteringScope, nock matches nothing.
    const options = SCOPE_OPTIONS.filter(({ filteringScope }) => !(isRegExp && filteringScope));
    const basePath = (!isRegExp && maybe(0.15, ['/v1'])) || '';
    const interceptors = Array.from({ length: pick([1, 2, 3]) }, () => addInterceptor(origin, basePath));
    steps.push({
      nock: [isRegExp ? re(pick(['127\\.0\\.0', ':443$'])) : origin + basePath + pick(['', '/']), maybe(0.2, options)],
      chain: [...someOf(0.2, SCOPE_CALLS), ...interceptors.flat(), ...someOf(0.15, SCOPE_CALLS)],
    });
  }

  addScope();
  for (let count = 0; count < 9; count++) {
    const draw = random();
    if (draw < 0.15) addScope();
    else if (draw < 0.17) steps.push({ call: 'cleanAll' });
    else steps.push(pick(requests)());
  }
  return steps;
}
