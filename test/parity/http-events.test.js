import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { HttpAgent, HttpsAgent } from 'agentkeepalive';
import got from 'got';
import { describeError, expectParity } from '../support/both-ways.js';
import { credentials } from '../support/certificate.js';
import { sleep } from '../support/helpers.js';

const ok = { status: 200, body: 'landed' };
const routes = {
  '/': ok,
  '/never': { ...ok, delay: Infinity },
  '/stalls': { ...ok, bodyDelay: Infinity },
  '/late': { ...ok, bodyDelay: 20 },
  '/reset': { error: 'ECONNRESET' },
  '/breaks': { ...ok, bodyError: 'ECONNRESET' },
  '/trailers': { ...ok, trailers: { 'x-sum': '7', 'x-two': ['1', '2'] } },
  '/closes': { ...ok, headers: { connection: 'close' } },
};

/** Every event of one request, its socket and its response, in order. */
async function eventsOf(request, drive = () => request.end()) {
  const events = [];
  const note = (emitter, prefix, names) => {
    for (const name of names)
      emitter.on(name, (value) => events.push(`${prefix}${name}${name === 'error' ? ` ${describeError(value)}` : ''}`));
  };
  note(request, '', ['socket', 'finish', 'continue', 'response', 'timeout', 'error', 'close']);
  request.on('socket', (socket) => {
    events.push(`connecting: ${socket.connecting}, reused: ${request.reusedSocket}`);
    note(socket, 'socket ', ['connect', 'secureConnect']);
  });
  request.on('response', (response) => {
    note(response, 'response ', ['aborted', 'error', 'end', 'close']);
    response.on('data', (chunk) => events.push(`data ${chunk}`)).on('end', () => events.push(response.trailers));
  });
  const closed = new Promise((resolve) => request.on('close', resolve));
  await drive(request, events);
  await closed;
  await sleep(5);
  return [...events];
}

const giveUp = (request) => request.on('timeout', () => request.destroy()).end();
const thrownBy = (run) => {
  try {
    run();
  } catch (error) {
    return describeError(error);
  }
  return 'nothing was thrown';
};
// Long enough for a busy machine to have made its connection and its handshake.
const LIMIT = 250;

const scenarios = {
  'a GET': (send) => eventsOf(send('/')),
  'a POST in two writes': (send) =>
    eventsOf(send('/', { method: 'POST' }), (request) => request.write('a', () => request.end('b'))),
  'a body that comes late': (send) => eventsOf(send('/late')),
  trailers: (send) => eventsOf(send('/trailers')),
  'a write on connect': (send) =>
    eventsOf(send('/', { method: 'POST' }), (request) =>
      request.on('socket', (socket) => socket.on('connect', () => request.end('x'))),
    ),
  'events that are awaited one by one': (send) =>
    eventsOf(send('/'), async (request) => {
      const [socket] = await once(request, 'socket');
      await once(socket, 'connect');
      await once(request.end(), 'finish');
      await once(request, 'response');
    }),
  "end's callback, while no reply comes": (send) =>
    eventsOf(send('/never', { timeout: LIMIT }), (request, events) =>
      request.on('timeout', () => request.destroy()).end(() => events.push('ended')),
    ),
  ...Object.fromEntries(
    ['100-continue', '100-Continue', '100-CONTINUE'].map((expectation) => [
      `Expect: ${expectation}`,
      (send) =>
        eventsOf(send('/', { method: 'PUT', headers: { Expect: expectation } }), (request) =>
          request.on('continue', () => request.end('go')),
        ),
    ]),
  ),
  'setTimeout, before the head': (send) => eventsOf(send('/never').setTimeout(LIMIT), giveUp),
  'a timeout within the body': (send) => eventsOf(send('/stalls', { timeout: LIMIT }), giveUp),
  "the agent's timeout": (send, { Agent }) =>
    eventsOf(send('/never', { agent: new Agent({ timeout: LIMIT }) }), giveUp),
  "agentkeepalive's timeout": (send, { KeepAlive }) =>
    eventsOf(send('/never', { agent: new KeepAlive({ timeout: LIMIT }) }), (request) =>
      request.removeAllListeners('timeout').end(),
    ),
  'a reset before the head': (send) => eventsOf(send('/reset')),
  'a reset within the body': (send) => eventsOf(send('/breaks')),
  'destroyed before it has a socket': (send) => eventsOf(send('/'), (request) => request.destroy()),
  'destroyed while it connects': (send) =>
    eventsOf(send('/'), (request) => request.on('socket', () => request.destroy(new Error('mine')))),
  'destroyed within the upload': (send) =>
    eventsOf(send('/', { method: 'POST' }), (request) => request.write('a', () => request.destroy())),
  'destroyed within the body': (send) =>
    eventsOf(send('/stalls'), (request) => request.on('response', (response) => response.destroy()).end()),
  'a signal that has aborted': (send) => eventsOf(send('/', { signal: AbortSignal.abort() })),
  'a signal that times out': (send) => eventsOf(send('/never', { signal: AbortSignal.timeout(LIMIT) })),
  'keep-alive, until the server closes': async (send, { Agent }) => {
    const agent = new Agent({ keepAlive: true });
    const all = [];
    for (const path of ['/', '/late', '/trailers', '/closes', '/'])
      all.push(await eventsOf(send(path, { agent })), Object.values(agent.freeSockets).flat().length);
    agent.destroy();
    return all;
  },
  'requests in a row that ask to close': async (send, { Agent }) => {
    const agent = new Agent({ keepAlive: true });
    const all = [];
    for (const _ of [1, 2, 3]) {
      const [response] = await once(send('/', { agent, headers: { Connection: 'close' } }).end(), 'response');
      all.push(response.headers.connection, response.req.reusedSocket, String(await response.toArray()));
    }
    return all;
  },
  'maxSockets: 1': async (send, { Agent }) => {
    const agent = new Agent({ maxSockets: 1 });
    const order = [];
    const one = async (name) => {
      const request = send('/late', { agent }).on('socket', () => order.push(`${name} starts`));
      const [response] = await once(request.end(), 'response');
      await once(
        response.resume().on('end', () => order.push(`${name} ends`)),
        'close',
      );
    };
    await Promise.all(['a', 'b', 'c'].map(one));
    return order;
  },
  'agent.destroy()': (send, { Agent }) => {
    const agent = new Agent();
    return eventsOf(send('/stalls', { agent }), (request) =>
      request.on('response', () => setTimeout(() => agent.destroy())).end(),
    );
  },
  'what the socket says of itself': async (send) => {
    const [{ socket }] = await once(
      send('/stalls')
        .on('error', () => {})
        .end(),
      'response',
    );
    const { encrypted, readyState, pending, remoteFamily, localAddress, bytesRead, bytesWritten } = socket;
    const tls = [
      socket.getPeerCertificate?.().fingerprint256.length,
      socket.getProtocol?.(),
      socket.getCipher?.().version,
    ];
    socket.destroy();
    return [
      socket.constructor.prototype instanceof (await import('node:net')).Socket || !encrypted,
      encrypted,
      readyState,
      pending,
      remoteFamily,
      localAddress,
      bytesRead > 0,
      bytesWritten > 0,
      tls,
    ];
  },
  'what it refuses to send': async (send) =>
    [
      { path: '/a b' },
      { method: 'G T' },
      { headers: { 'a b': '1' } },
      { headers: { a: '1\n2' } },
      { timeout: -1 },
      { agent: {} },
      { protocol: 'ftp:' },
    ].map((options) => thrownBy(() => send('/', options))),
};

describe.each([
  ['node:http', { ...http, KeepAlive: HttpAgent }, {}],
  ['node:https', { ...https, KeepAlive: HttpsAgent }, { tls: credentials }],
])('%s', (_, client, kind) => {
  test.each(Object.entries(scenarios).filter(([name]) => !(kind.tls && name.startsWith('a reset'))))('%s', (_, run) => {
    const sendTo = (origin) => (path, options) =>
      client.request(origin + path, { agent: new client.Agent(), ca: credentials.cert, ...options });
    return expectParity(routes, (origin) => run(sendTo(origin), client), kind);
  });

  test.each([
    ['response', '/never'],
    ['request', '/never'],
    ['socket', '/never'],
    ['read', '/stalls'],
  ])("got's %s timeout", async (phase, path) => {
    const options = {
      timeout: { lookup: 5000, connect: 5000, secureConnect: 5000, send: 5000, [phase]: LIMIT },
      retry: { limit: 0 },
      https: { certificateAuthority: credentials.cert },
    };
    const seen = await expectParity(routes, (origin) => got(origin + path, options).catch(describeError), kind);
    expect(seen).toContain(`Timeout awaiting '${phase}'`);
  });
});
