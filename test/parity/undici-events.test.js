import { Readable } from 'node:stream';
import { describeError, expectParity } from '../support/both-ways.js';
import { credentials } from '../support/certificate.js';
import { undiciVersions } from '../support/undici-versions.js';

const ok = { status: 200, body: 'landed' };
const routes = {
  '/': ok,
  '/never': { ...ok, delay: Infinity },
  '/stalls': { ...ok, bodyDelay: Infinity },
  '/late': { ...ok, bodyDelay: 20 },
  '/moved': { status: 302, headers: { location: '/' } },
  '/busy': { status: 503, body: 'busy' },
  '/trailers': { ...ok, trailers: { 'x-sum': '7' } },
};

async function read(sending) {
  try {
    const { statusCode, body, trailers } = await sending;
    return [statusCode, await body.text(), trailers];
  } catch (error) {
    return describeError(error);
  }
}

const connect = { ca: credentials.cert };
const get = (dispatcher, path, options) => read(dispatcher.request({ path, method: 'GET', ...options }));

/** Each gets a Client for the origin, and undici itself. */
const scenarios = {
  'one connection for many requests': async (client) => {
    const events = [];
    for (const name of ['connect', 'disconnect']) client.on(name, () => events.push(name));
    for (const path of ['/', '/late', '/trailers', '/']) events.push(await get(client, path));
    return [...events];
  },
  pipelining: (client) =>
    Promise.all(
      ['/late', '/', '/trailers'].map((path) =>
        get(Object.assign(client, { pipelining: 3 }), path, { blocking: false }),
      ),
    ),
  headersTimeout: (client) => get(client, '/never', { headersTimeout: 100 }),
  bodyTimeout: (client) => get(client, '/stalls', { bodyTimeout: 100 }),
  'an abort, and the request after it': async (client) => [
    await get(client, '/never', { signal: AbortSignal.timeout(250) }),
    await get(client, '/'),
  ],
  'a streamed upload': (client) => get(client, '/', { method: 'POST', body: Readable.from(['a', 'b']) }),
  'an upload that fails': (client) =>
    get(client, '/', {
      method: 'POST',
      body: new Readable({
        read() {
          this.destroy(new Error('mine'));
        },
      }),
    }),
  maxResponseSize: (_, { Client }, origin) => get(new Client(origin, { connect, maxResponseSize: 2 }), '/'),
  'the redirect interceptor': (client, { interceptors }, origin) =>
    get(client.compose(interceptors.redirect({ maxRedirections: 1 })), '/moved', { origin }),
  'the retry interceptor': (client, { interceptors }) =>
    get(client.compose(interceptors.retry({ maxRetries: 2, minTimeout: 1 })), '/busy'),
  'a Pool of two': (_, { Pool }, origin) => {
    const pool = new Pool(origin, { connect, connections: 2 });
    let connections = 0;
    pool.on('connect', () => connections++);
    return Promise.all([1, 2, 3, 4].map(() => get(pool, '/late'))).then((all) => [all, connections]);
  },
  'what it refuses to send': async (client) => {
    const refused = [];
    for (const options of [
      { method: 'POST', body: new URLSearchParams('a=1') },
      { method: 'POST', body: { a: 1 } },
      { method: 'POST', body: 'four', headers: { 'content-length': '9' } },
      { headers: { 'transfer-encoding': 'chunked' } },
      { headers: { expect: '100-continue' } },
      { headers: { a: '1\n2' } },
      { method: 'G T' },
      { path: 'users' },
    ])
      refused.push(await get(client, '/', options));
    return refused;
  },
};

describe.each(undiciVersions)('undici %s', (_, undici) => {
  describe.each([
    ['http', {}],
    ['https', { tls: credentials }],
  ])('%s', (_, kind) => {
    // undici's timers tick twice a second, so its timeouts are tried once.
    test.each(Object.entries(scenarios).filter(([name]) => !(kind.tls && name.endsWith('Timeout'))))('%s', (_, run) =>
      expectParity(
        routes,
        async (origin) => {
          const client = new undici.Client(origin, { connect });
          const seen = await run(client, undici, origin);
          await client.destroy();
          return seen;
        },
        kind,
      ),
    );
  });
});
