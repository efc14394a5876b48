import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import fc from 'fast-check';
import { server } from 'nearmiss';
import * as undici from 'undici';
import { describeError, PASSTHROUGHS } from '../support/both-ways.js';
import { credentials } from '../support/certificate.js';
import { startScripted } from '../support/scripted-server.js';

// Each generated conversation runs without nearmiss and through each kind of passthrough. The server must get the same
// bytes on the same connections, and the client must see the same events.

const INFORMATIONAL = ['HTTP/1.1 102 Processing\r\n\r\n', 'HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\n'];
const BODIES = {
  length: 'Content-Length: 5\r\n\r\nhello',
  chunks: 'Transfer-Encoding: chunked\r\n\r\n2;note=1\r\nhe\r\n3\r\nllo\r\n0\r\n\r\n',
  trailers: 'Transfer-Encoding: chunked\r\nTrailer: X-Sum\r\n\r\n5\r\nhello\r\n0\r\nX-Sum: 7\r\nX-Sum: 8\r\n\r\n',
  'until close': '\r\nhello',
  cut: 'Content-Length: 9\r\n\r\nhello',
  'cut head': 'Content-Le',
  garbage: 'Bad Header\x01: 1\r\nContent-Length: 5\r\n\r\nhello',
};

const exchange = fc.record({
  upload: fc.constantFrom('none', 'length', 'chunks', 'trailers'),
  asksToClose: fc.boolean(),
  /** When the server answers: after the body, before it, or in answer to `Expect`. */
  timing: fc.constantFrom('after', 'after', 'early', 'continue', 'refuse'),
  informational: fc.subarray(INFORMATIONAL),
  connection: fc.constantFrom('', 'Connection: close\r\n', 'connection: Keep-Alive\r\nKeep-Alive: timeout=9\r\n'),
  body: fc.oneof(fc.constantFrom('length', 'chunks', 'trailers'), fc.constantFrom(...Object.keys(BODIES))),
  halfCloses: fc.boolean(),
  isLenient: fc.boolean(),
});

/** Leaves out what a client cannot do, and what would be a race without nearmiss too. */
function possible(given, client, isSecure) {
  const plan = { ...given, halfCloses: given.halfCloses && client === 'node:http' && !isSecure };
  if (client !== 'node:http' && /continue|refuse/.test(plan.timing)) plan.timing = 'after';
  if (client !== 'node:http' && plan.upload === 'trailers') plan.upload = 'chunks';
  if (plan.timing !== 'after') Object.assign(plan, { upload: 'chunks', halfCloses: false });
  if (plan.halfCloses || plan.timing === 'early' || plan.timing === 'refuse') plan.connection = 'Connection: close\r\n';
  return plan;
}

const END_OF = { none: '\r\n\r\n', length: 'ab', chunks: '0\r\n\r\n', trailers: 'X-Sent: 1\r\n\r\n' };

function stepsOf({ upload, timing, informational, connection, body, halfCloses }) {
  const status = { early: '413 Too Much', refuse: '417 No' }[timing] ?? '200 Fine';
  const send = `${informational.join('')}HTTP/1.1 ${status}\r\nx-Odd-CASE:  a \r\nx-odd-case: b\r\n${connection}${BODIES[body]}`;
  const end = halfCloses || /close|cut/.test(body);
  const head = { until: '\r\n\r\n' };
  if (timing === 'refuse') return [{ ...head, send, end }];
  if (timing === 'early') return [head, { until: '\na', send, end }];
  const before = upload === 'none' ? [] : [{ ...head, send: timing === 'continue' && 'HTTP/1.1 100 Continue\r\n\r\n' }];
  return [...before, { until: END_OF[upload], untilEnd: halfCloses, send, end }];
}

async function viaHttp(url, plan, agent) {
  const { upload, timing } = plan;
  const events = [];
  const headers = {
    ...(plan.asksToClose && { Connection: 'close' }),
    ...(upload === 'length' && { 'Content-Length': 2 }),
    ...(/continue|refuse/.test(timing) && { Expect: '100-continue' }),
  };
  const options = { agent, headers, method: upload === 'none' ? 'GET' : 'POST', insecureHTTPParser: plan.isLenient };
  const request = (url.startsWith('https') ? https : http).request(url, options);
  request.on('information', ({ statusCode, rawHeaders }) => events.push([statusCode, rawHeaders]));
  request.on('error', (error) => events.push(describeError(error)));
  const responded = [];
  request.on('response', (response) => {
    events.push([response.statusCode, response.statusMessage, response.rawHeaders]);
    let text = '';
    response.on('data', (chunk) => (text += chunk)).on('error', (error) => events.push(describeError(error)));
    responded.push(new Promise((resolve) => response.on('close', () => resolve([text, response.rawTrailers]))));
  });
  const send = () => {
    if (upload !== 'none') request.write('a');
    if (upload === 'trailers') request.addTrailers({ 'X-Sent': 1 });
    if (timing !== 'early') request.end(upload === 'none' ? undefined : 'b');
  };
  if (headers.Expect) request.on('continue', send);
  else send();
  if (plan.halfCloses) request.on('finish', () => request.socket.end());
  await new Promise((resolve) => request.on('close', resolve));
  return [events, await Promise.all(responded), request.reusedSocket];
}

function uploadOf({ upload, timing }) {
  if (upload !== 'chunks') return upload === 'length' ? 'ab' : undefined;
  return (async function* () {
    yield Buffer.from(timing === 'early' ? 'a' : 'ab');
    if (timing === 'early') await new Promise(() => {});
  })();
}

async function viaUndici(url, plan, dispatcher) {
  const events = [];
  const onInfo = ({ statusCode, headers }) => events.push([statusCode, headers]);
  const body = uploadOf(plan);
  try {
    const options = { dispatcher, method: body ? 'POST' : 'GET', body, onInfo, reset: plan.asksToClose };
    const { statusCode, headers, trailers, body: stream } = await undici.request(url, options);
    events.push(statusCode, headers, await stream.text(), trailers);
  } catch (error) {
    events.push(describeError(error));
  }
  return events;
}

async function viaFetch(url, plan, dispatcher) {
  const body = uploadOf(plan);
  const headers = plan.asksToClose ? { connection: 'close' } : {};
  try {
    const response = await fetch(url, { dispatcher, headers, method: body ? 'POST' : 'GET', body, duplex: 'half' });
    return [response.status, response.statusText, [...response.headers], await response.text()];
  } catch (error) {
    return describeError(error);
  }
}

const ca = credentials.cert;
const CLIENTS = {
  'node:http': [viaHttp, (origin) => new (origin.startsWith('https') ? https : http).Agent({ keepAlive: true, ca })],
  undici: [viaUndici, (origin) => new undici.Client(origin, { connect: { ca } })],
  fetch: [viaFetch, (origin) => new undici.Client(origin, { connect: { ca } })],
};

async function converse(client, plans, isSecure, passthrough) {
  const [send, createPool] = CLIENTS[client];
  const real = await startScripted(plans.flatMap(stepsOf), { isSecure });
  const pool = createPool(real.origin);
  passthrough?.(real.origin);
  const seen = [];
  for (const [at, plan] of plans.entries()) {
    seen.push(await send(`${real.origin}/${at}`, plan, pool));
    await new Promise(setImmediate);
  }
  await pool.destroy();
  real.stop();
  const paths = server.calls().map(({ path }) => path);
  server.reset();
  expect(paths).toEqual(passthrough ? plans.map((_, at) => `/${at}`) : []);
  return { seen, received: real.received() };
}

describe.each(Object.keys(CLIENTS))('%s', (client) => {
  const conversation = fc.record({ list: fc.array(exchange, { minLength: 1, maxLength: 3 }), isSecure: fc.boolean() });

  test.each(Object.keys(PASSTHROUGHS))('a passthrough %s is transparent', async (kind) => {
    const timings = new Set();
    for (const { list, isSecure } of fc.sample(conversation, { seed: 20, numRuns: 50 })) {
      // A body that must be seen first cannot be answered early, and nearmiss then sends the "100 Continue" itself.
      const usable =
        kind === 'by its URL' ? list : list.map((plan) => ({ ...plan, timing: 'after', halfCloses: false }));
      const plans = usable.map((plan) => possible(plan, client, isSecure));
      const expected = await converse(client, plans, isSecure);
      expect(await converse(client, plans, isSecure, PASSTHROUGHS[kind]), JSON.stringify(plans)).toEqual(expected);
      expect(expected.received.length).toBeGreaterThan(0);
      for (const { timing } of plans) timings.add(timing);
    }
    expect(timings.size).toBe(kind === 'by its body' ? 1 : client === 'node:http' ? 4 : 2);
  });
});

test('a client that waited for "100 Continue" gets it once, where its body decided the passthrough', async () => {
  const plan = { upload: 'chunks', timing: 'continue', informational: INFORMATIONAL, connection: '', body: 'length' };
  const expected = await converse('node:http', [plan], false);
  expect(await converse('node:http', [plan], false, PASSTHROUGHS['by its body'])).toEqual(expected);
});

test('an upload that the server cut short is recorded as far as it got', async () => {
  const real = await startScripted([{ until: 'a\r\n', send: 'HTTP/1.1 413 Too Much\r\nContent-Length: 0\r\n\r\n' }]);
  server.passthrough(`${real.origin}/*`);
  const request = http.request(real.origin, { method: 'POST' }).on('error', () => {});
  request.write('a');
  await once(request, 'response');
  expect(server.calls()).toMatchObject([{ text: 'a', response: { status: 413 } }]);
  request.destroy();
  real.stop();
});

test('a wait gets the whole body of a passthrough that is sent in pieces', async () => {
  const real = await startScripted([{ until: '0\r\n\r\n', send: 'HTTP/1.1 204 OK\r\n\r\n' }]);
  server.passthrough(`${real.origin}/*`);
  const request = http.request(real.origin, { method: 'POST', agent: false });
  request.write('a');
  await vi.waitUntil(() => real.received().length);
  const call = server.waitForCall('POST /');
  await once(request.end('b'), 'response');
  expect((await call).text).toBe('ab');
  real.stop();
});
