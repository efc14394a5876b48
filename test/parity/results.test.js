import { createServer, server } from 'nearmiss';
import * as undici from 'undici';
import { expectTransparent } from '../support/both-ways.js';
import { API, httpRequest } from '../support/helpers.js';
import { anonymous, comparable, routesOf } from '../support/oracle.js';
import { scenarios } from '../support/parity-scenarios.js';

const SEEN = ['content-type', 'content-encoding', 'location', 'x-two'];
const hex = (bytes) => Buffer.from(bytes).toString('hex');

const withFetch = (send) => async (url, init, seen) => {
  const response = await send(url, init);
  const { status, statusText, ok, redirected, type, headers } = response;
  Object.assign(seen, { status, statusText, ok, redirected, type, url: response.url, hasBody: response.body !== null });
  seen.headers = [...SEEN.map((name) => headers.get(name)), headers.getSetCookie()];
  seen.body = hex(await response.arrayBuffer());
};

async function withHttp(url, init, seen) {
  const { status, statusText, headers, bytes } = await httpRequest(url, init);
  Object.assign(seen, {
    status,
    statusText,
    headers: [...SEEN, 'set-cookie'].map((name) => headers[name]),
    body: hex(bytes),
  });
}

async function withUndici(url, init, seen) {
  const { statusCode, headers, body } = await undici.request(url, init);
  Object.assign(seen, { statusCode, headers: [...SEEN, 'set-cookie'].map((name) => headers[name]) });
  seen.body = hex(await body.arrayBuffer());
}

/** Everything that the client sees. A timeout starts once the request has arrived, so a slow machine changes nothing. */
async function observe(client, origin, { path = '/', init, abort }, arrived) {
  const seen = {};
  const controller = new AbortController();
  const reason = new DOMException('Too slow.', 'TimeoutError');
  if (abort === 'before') controller.abort(reason);
  if (abort === 'head' || abort === 'body')
    vi.waitUntil(arrived, { interval: 5 }).then(() => setTimeout(() => controller.abort(reason), 100));
  try {
    await client(origin + path, { ...init, signal: abort && controller.signal }, seen);
    controller.abort(reason);
  } catch (error) {
    const { name, message, code, cause } = error;
    seen.error = { name, message, code, isReason: error === reason, cause: cause?.code ?? cause?.message };
  }
  return seen;
}

const globalFetch = withFetch((...args) => fetch(...args));

// Towards the oracle, which listens in this process, each client is left untouched: the global one is real fetch.
const transports = {
  'global fetch': { client: globalFetch, isFetch: true },
  nativeFetch: { client: globalFetch, isFetch: true, options: { nativeFetch: true } },
  'server.fetch': { client: withFetch(server.fetch), reference: globalFetch, isFetch: true },
  'undici fetch': { client: withFetch(undici.fetch), isFetch: true },
  'the port': { client: globalFetch, isFetch: true, isPort: true },
  'node:http': { client: withHttp },
  'undici request': { client: withUndici },
};

describe.each(Object.entries(transports))(
  '%s',
  (transport, { client, reference = client, isFetch, isPort, options = {} }) => {
    test.each(Object.entries(scenarios).filter(([, { fetchOnly }]) => isFetch || !fetchOnly))(
      '%s',
      async (name, scenario) => {
        server.configure(options);
        const routes = routesOf(scenario.routes);
        const run = (origin, oracle) => observe(reference, origin, scenario, () => oracle.received.length);
        const real = await expectTransparent(routes, run);

        const second = createServer();
        const origins = isPort ? [await server.listen(), await second.listen()] : [API, 'http://127.0.0.9:4011'];
        for (const [path, reply] of Object.entries(routes(origins[1])))
          for (const target of [server, second]) target.mock(path, reply);
        const ours = await observe(client, origins[0], scenario, server.called);
        const mocked = anonymous({ seen: ours, calls: comparable([...server.calls(), ...second.calls()]) }, origins);
        await second.close();

        // The one listed difference: the port closes in order, since a reset could overtake the head.
        if (transport === 'the port' && name === 'a reset within the body') real.seen.error.cause = 'UND_ERR_SOCKET';
        expect(mocked).toEqual(real);
      },
    );
  },
);
