import { once } from 'node:events';
import http2 from 'node:http2';
import { describeError, expectParity } from '../support/both-ways.js';

const ok = { status: 200, body: 'landed' };
const routes = {
  '/': { ...ok, headers: { 'x-two': ['1', '2'], 'set-cookie': ['a=1', 'b=2'] } },
  '/never': { ...ok, delay: Infinity },
  '/stalls': { ...ok, bodyDelay: Infinity },
  '/empty': { status: 204, body: '' },
  '/trailers': { ...ok, trailers: { 'grpc-status': '0' } },
};

async function eventsOf(stream, drive = () => {}) {
  const events = [];
  for (const name of ['continue', 'timeout', 'aborted', 'end', 'close']) stream.on(name, () => events.push(name));
  stream.on('response', (headers) => events.push([':status', 'x-two', 'set-cookie'].map((name) => headers[name])));
  stream.on('trailers', (trailers) => events.push(trailers['grpc-status']));
  stream.on('data', (chunk) => events.push(`data ${chunk}`)).on('error', (error) => events.push(describeError(error)));
  drive(stream);
  await new Promise((resolve) => stream.on('close', resolve));
  // Whether the last chunk or the trailers come first depends on how the frames were packed.
  return events.includes('0') ? events.sort() : events;
}

const cancelOnTimeout = (stream) => stream.setTimeout(250, () => stream.close(http2.constants.NGHTTP2_CANCEL));

test.each(
  Object.entries({
    'a GET': (session) => eventsOf(session.request({ ':path': '/?a=1', cookie: 'a=1' })),
    'a POST': (session) =>
      eventsOf(session.request({ ':method': 'POST', 'content-type': 'text/plain' }), (stream) => stream.end('sent')),
    'a HEAD': (session) => eventsOf(session.request({ ':method': 'HEAD' })),
    'a 204': (session) => eventsOf(session.request({ ':path': '/empty' })),
    trailers: (session) => eventsOf(session.request({ ':path': '/trailers' })),
    'Expect: 100-continue': (session) =>
      eventsOf(session.request({ ':method': 'PUT', expect: '100-continue' }), (stream) =>
        stream.on('continue', () => stream.end('go')),
      ),
    'a timeout before the head': (session) => eventsOf(session.request({ ':path': '/never' }), cancelOnTimeout),
    'a timeout within the body': (session) => eventsOf(session.request({ ':path': '/stalls' }), cancelOnTimeout),
    'a signal': (session) => eventsOf(session.request({ ':path': '/never' }, { signal: AbortSignal.timeout(250) })),
    'streams side by side, after connect': async (session) => {
      await once(session, 'connect');
      return Promise.all(['/', '/trailers', '/empty'].map((path) => eventsOf(session.request({ ':path': path }))));
    },
    'a ping': async (session) => {
      await once(session, 'remoteSettings');
      return new Promise((resolve) => session.ping((error) => resolve([error])));
    },
    'what it refuses to send': async (session) => {
      try {
        return session.request({ connection: 'close' });
      } catch (error) {
        return describeError(error);
      }
    },
  }),
)('%s', (_, run) =>
  expectParity(
    routes,
    async (origin) => {
      const session = http2.connect(origin);
      const seen = await run(session);
      await new Promise((resolve) => session.close(resolve));
      return seen;
    },
    { h2c: true },
  ),
);
