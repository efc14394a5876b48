import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import tls from 'node:tls';
import fc from 'fast-check';
import { server } from 'nearmiss';
import { credentials } from '../support/certificate.js';
import { http2Request, httpRequest, messageOf } from '../support/helpers.js';
import { startObserved } from '../support/observed-servers.js';
import { undiciVersions } from '../support/undici-versions.js';

// Generated runs mix every kind of traffic, to the same hosts and ports, in the same ticks. The real servers, in another
// process, must see exactly the passthroughs and the raw connections.

const ca = credentials.cert;
let real;
beforeAll(async () => {
  real = await startObserved();
});
afterAll(() => real.stop());

/** One set of pools for a run. Each client is a function of a path and a body, and gives the text of the response. */
function createClients(undici, isSecure) {
  const [origin, h2Origin] = isSecure ? [real.https, real.h2] : [real.http, real.h2c];
  const client = isSecure ? https : http;
  const connector = undici.buildConnector({ ca });
  const { hostname: host, port } = new URL(origin);
  const open = (listener) => (isSecure ? tls : net).connect({ host, port, ca }, listener);
  class LateAgent extends client.Agent {
    createConnection(_, done) {
      setImmediate(() => done(null, open()));
    }
  }
  const single = new undici.Pool(origin, { connections: 1, connect: { ca } });
  const dispatchers = {
    single,
    retrying: new undici.Pool(origin, { connections: 2, connect: { ca } }).compose(
      undici.interceptors.retry({ maxRetries: 0 }),
      (dispatch) => (options, handler) => !queueMicrotask(() => dispatch(options, handler)),
    ),
    late: new undici.Pool(origin, { connect: (options, done) => setImmediate(() => connector(options, done)) }),
    handwritten: new undici.Pool(origin, {
      connect: (_, done) =>
        setImmediate(() => {
          const socket = open(() => done(null, socket));
        }),
    }),
  };
  const agents = {
    queueing: new client.Agent({ keepAlive: true, maxSockets: 1, ca }),
    closing: new client.Agent({ maxSockets: 2, ca }),
    late: new LateAgent({ keepAlive: true }),
  };
  const sessions = [];
  const session = async (at) => {
    sessions[at] ??= at ? overOpenSocket(h2Origin) : Promise.resolve(http2.connect(h2Origin, { ca }));
    return sessions[at];
  };
  const viaFetch = (send) => async (path, body) =>
    (await send(origin + path, { method: 'POST', body, dispatcher: single })).text();
  const send = [
    ...Object.values(agents).map(
      (agent) => async (path, body) => (await httpRequest(origin + path, { agent, method: 'POST', body }, client)).text,
    ),
    ...Object.values(dispatchers).map(
      (dispatcher) => async (path, body) =>
        (await dispatcher.request({ origin, path, method: 'POST', body })).body.text(),
    ),
    viaFetch(undici.fetch),
    // Node's own fetch takes only a dispatcher of about its own age.
    viaFetch(undici === undiciVersions[1][1] ? fetch : undici.fetch),
    ...[0, 1].map((at) => async (path, body) => (await http2Request(await session(at), `POST ${path}`, body)).text),
  ];
  async function close() {
    for (const agent of Object.values(agents)) agent.destroy();
    for (const opening of sessions) (await opening)?.destroy();
    await Promise.all(Object.values(dispatchers).map((dispatcher) => dispatcher.destroy()));
  }
  return { send, open, close };
}

async function overOpenSocket(origin) {
  const raw = net.connect(new URL(origin).port, '127.0.0.1');
  await once(raw, 'connect');
  const socket = origin.startsWith('https')
    ? tls.connect({ socket: raw, host: '127.0.0.1', ca, ALPNProtocols: ['h2'] })
    : raw;
  return http2.connect(origin, { createConnection: () => socket });
}

const KINDS = {
  mocked: ({ send }, id) => send(`/mocked/${id}`, 'x'),
  passed: ({ send }, id) => send(`/passed/${id}`, 'x'),
  // These two differ only in their bodies.
  'mocked by body': ({ send }, id) => send('/same', `mock ${id}`),
  'passed by body': ({ send }, id) => send('/same', `pass ${id}`),
  stray: ({ send }, id) => send(`/stray/${id}`, 'x').catch(() => 'refused'),
  /** To the very host and port of the requests. */
  async 'raw HTTP'({ open }, id) {
    const socket = open();
    socket.write(`POST /raw/${id} HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Length: 1\r\n\r\nx`);
    return String(Buffer.concat(await socket.toArray())).split('\r\n\r\n')[1];
  },
  /** The server speaks first. */
  async database({ isSecure }, id) {
    const socket = (isSecure ? tls : net).connect({
      host: '127.0.0.1',
      port: isSecure ? real.secureDatabase : real.database,
      ca,
    });
    await once(socket, 'data');
    return String(Buffer.concat(await socket.end(`query ${id}`).toArray()));
  },
};

const SEEN_AS = {
  passed: (id) => `/passed/${id} x`,
  'passed by body': (id) => `/same pass ${id}`,
  'raw HTTP': (id) => `/raw/${id} x`,
  database: (id) => `query ${id}`,
};

const PAUSES = [
  () => {},
  () => {},
  () => Promise.resolve(),
  () => new Promise(setImmediate),
  (all) => Promise.all(all),
];

const step = fc.record({
  kind: fc.constantFrom(...Object.keys(KINDS)),
  client: fc.nat(),
  pause: fc.constantFrom(...PAUSES),
});
const run = fc.record({ steps: fc.array(step, { minLength: 12, maxLength: 30 }), isSecure: fc.boolean() });

test.each(undiciVersions)(
  'with undici %s, the real servers see exactly the passthroughs and the raw connections',
  async (major, undici) => {
    for (const { steps, isSecure } of fc.sample(run, { seed: Number(major), numRuns: 20 })) {
      server.post('/mocked/:id', 'mock').passthrough('/passed/:id');
      server.post({ path: '/same', body: /^mock/ }, 'mock').passthrough({ path: '/same', body: /^pass/ });
      const { send, open, close } = createClients(undici, isSecure);
      const results = [];
      for (const [id, { kind, client, pause }] of steps.entries()) {
        results.push(KINDS[kind]({ send: send[client % send.length], open, isSecure }, id));
        const wait = pause(results);
        if (wait) await wait;
      }
      const expected = steps.map(({ kind }, id) => SEEN_AS[kind]?.(id));
      const answers = steps.map(({ kind }, id) =>
        expected[id] ? `real ${expected[id]}` : kind === 'stray' ? 'refused' : 'mock',
      );
      expect(await Promise.all(results)).toEqual(answers);
      await close();
      expect((await real.takeSeen()).sort()).toEqual(expected.filter(Boolean).sort());

      const count = (test) => steps.filter(({ kind }) => test.test(kind)).length;
      expect(server.calls()).toHaveLength(count(/mocked|passed|stray/));
      if (count(/stray/))
        expect(messageOf(server.verify)).toMatch(new RegExp(`^${count(/stray/)} requests? matched no mock`));
      server.reset();
    }
  },
);
