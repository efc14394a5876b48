import { once } from 'node:events';
import http2 from 'node:http2';
import net from 'node:net';
import { server } from 'nearmiss';
import { describeError, PASSTHROUGHS } from '../support/both-ways.js';
import { API, sleep } from '../support/helpers.js';

const { NGHTTP2_CANCEL, NGHTTP2_ENHANCE_YOUR_CALM, NGHTTP2_REFUSED_STREAM } = http2.constants;
const afterBody = (respond) => (stream) => stream.resume().on('end', () => respond(stream));
const POST = { ':method': 'POST' };
const upload = (stream) => stream.end('sent');

/** `serve` plays the server. `isEarly` marks what needs a passthrough that is known before the body. */
const scenarios = {
  'an error in the headers alone, as gRPC sends it': {
    serve: afterBody((stream) => stream.respond({ ':status': 200, 'grpc-status': 5 }, { endStream: true })),
  },
  'informational responses': {
    serve: afterBody((stream) => {
      stream.additionalHeaders({ ':status': 103, link: '</a.css>' });
      stream.respond();
      stream.end('landed');
    }),
  },
  'trailers both ways': {
    options: { waitForTrailers: true },
    drive: (stream) => upload(stream.on('wantTrailers', () => stream.sendTrailers({ 'x-sent': 1 }))),
    serve: afterBody((stream) => {
      stream.respond({}, { waitForTrailers: true });
      stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 0 })).end('landed');
    }),
  },
  'a large body both ways': {
    drive: (stream) => stream.end('a'.repeat(1e6)),
    serve: afterBody((stream) => stream.respond() ?? stream.end('b'.repeat(1e6))),
  },
  'a refused stream': { serve: afterBody((stream) => stream.close(NGHTTP2_REFUSED_STREAM)) },
  'a reset within the body': {
    serve: afterBody((stream) => {
      stream.respond({}, { waitForTrailers: true });
      stream.write('half', () => setTimeout(() => stream.close(NGHTTP2_ENHANCE_YOUR_CALM), 20));
    }),
  },
  'a client that cancels': {
    drive: (stream) => upload(stream.on('data', () => stream.close(NGHTTP2_CANCEL))),
    serve: afterBody((stream) => stream.respond() ?? stream.write('first')),
  },
  'a 417 in answer to Expect': {
    isEarly: true,
    headers: { expect: '100-continue' },
    drive: (stream) => stream.on('continue', () => stream.end('go')),
    serve: (stream) => stream.respond({ ':status': 417 }, { endStream: true }),
  },
  'an early 413': {
    isEarly: true,
    drive: (stream) => stream.write('start'),
    serve(stream) {
      stream.once(
        'data',
        () => stream.respond({ ':status': 413 }) ?? stream.end('too much', () => setTimeout(() => stream.close(), 20)),
      );
    },
  },
  'a client that closes its half, and goes on reading': {
    isEarly: true,
    drive: (stream) => stream.once('data', () => stream.end('last')).write('first'),
    serve: (stream) => stream.respond() ?? stream.pipe(stream),
  },
};

const SESSIONS = {
  'its own socket': async (origin) => http2.connect(origin),
  // A mock that could apply to the origin keeps the socket in memory.
  'its own socket, beside a mock': async (origin) => server.get('/other') && http2.connect(origin),
  async 'a socket that is already open'(origin) {
    const socket = net.connect(new URL(origin).port, '127.0.0.1');
    await once(socket, 'connect');
    return http2.connect(origin, { createConnection: () => socket });
  },
};

function watch(stream, names) {
  const seen = { text: '' };
  const plain = ({ date, ':authority': authority, ...headers }) => headers;
  for (const name of names) stream.on(name, (headers, flags) => (seen[name] = [plain(headers), flags & 1]));
  stream.on('data', (chunk) => (seen.text += chunk)).on('error', (error) => (seen.error = describeError(error)));
  return new Promise((resolve) => stream.on('close', () => resolve({ ...seen, code: stream.rstCode })));
}

async function observe({ serve, headers, options, drive = upload }, connect, passthrough) {
  const real = http2.createServer().listen(0, '127.0.0.1');
  await once(real, 'listening');
  const origin = `http://127.0.0.1:${real.address().port}`;
  const onServer = once(real, 'stream').then(([, { ':authority': authority, ...received }]) => received);
  let served;
  real.on('stream', (stream) => {
    // Node's server resets a stream after its response only if nobody reads it.
    if (!headers?.expect) served = watch(stream, ['trailers']);
    serve(stream);
  });
  passthrough?.(origin);
  const session = await connect(origin);
  const stream = session.request({ ...POST, 'x-two': ['1', '2'], ...headers }, options);
  const onClient = watch(stream, ['headers', 'response', 'trailers']);
  drive(stream);
  const seen = { client: await onClient, head: await onServer, server: await served };
  session.destroy();
  real.close();
  expect(server.calls()).toHaveLength(passthrough ? 1 : 0);
  server.reset();
  return seen;
}

describe.each(Object.entries(SESSIONS))('a session over %s', (_, connect) => {
  test.each(Object.entries(scenarios))('%s', async (_, scenario) => {
    const expected = await observe(scenario, connect);
    for (const [name, passthrough] of Object.entries(PASSTHROUGHS).slice(0, scenario.isEarly ? 1 : 2))
      expect(await observe(scenario, connect, passthrough), name).toEqual(expected);
  });

  test('gets what the server pushes, and its GOAWAY', async () => {
    const real = http2.createServer().listen(0, '127.0.0.1');
    real.on('stream', (stream) =>
      stream.pushStream({ ':path': '/pushed' }, (_, pushed) => {
        pushed.respond({ 'x-pushed': 'yes' });
        pushed.end('more');
        stream.respond();
        stream.end('landed', () => sleep(20).then(() => session.destroyed || serverSession.close()));
      }),
    );
    await once(real, 'listening');
    const origin = `http://127.0.0.1:${real.address().port}`;
    server.passthrough(`${origin}/*`);
    let serverSession;
    real.on('session', (opened) => (serverSession = opened));
    const session = await connect(origin);
    const [pushing, leaving] = [once(session, 'stream'), once(session, 'goaway')];
    session.request().resume();
    const [pushed, { ':path': path }] = await pushing;
    expect([path, String(await pushed.toArray()), (await leaving)[0]]).toEqual(['/pushed', 'more', 0]);
    real.close();
  });
});

test('a session to an origin that is passed through gets its own connection errors', async () => {
  server.passthrough(`${API}/*`);
  const connected = vi.fn();
  const [error] = await once(http2.connect(API, connected), 'error');
  expect([error.code, connected.mock.calls]).toEqual(['ECONNREFUSED', []]);
});

test('a mock with no body ends the stream with its headers, as a gRPC error does', async () => {
  server.post('*', { headers: { 'content-type': 'application/grpc', 'grpc-status': 5 } });
  const session = http2.connect(API);
  const [headers, flags] = await once(upload(session.request(POST)), 'response');
  expect([headers['grpc-status'], flags & http2.constants.NGHTTP2_FLAG_END_STREAM]).toEqual(['5', 1]);
  session.destroy();
});
