import fc from 'fast-check';
import { server } from 'nearmiss';
import { describeError } from './both-ways.js';
import { API } from './helpers.js';
import { anonymous, comparable, startOracle } from './oracle.js';

const mostly = (valid, ...invalid) => fc.oneof({ arbitrary: valid, weight: 6 }, fc.constantFrom(...invalid));
const text = fc.string({ unit: fc.constantFrom(...'aZ9 -_.~%&=+;,/:@é'), maxLength: 8 });
const segment = fc.oneof(text.map(encodeURIComponent), fc.constantFrom('.', '..', '', '%2e', 'a;b', '%zz'));
const path = fc
  .tuple(fc.array(segment, { maxLength: 4 }), fc.option(text.map(encodeURIComponent)))
  .map(([segments, query]) => `/${segments.join('/')}${query ? `?${query}` : ''}`);
const header = mostly(
  fc.tuple(fc.constantFrom('x-kept', 'X-Kept', 'authorization', 'cookie', 'content-type'), text),
  ['a b', '1'],
  ['', '1'],
  ['x-kept', '1\n2'],
  ['x-kept', '\x01'],
  ['x-kept', '€'],
);
const undiciRefuses = fc.constantFrom(
  ['transfer-encoding', 'chunked'],
  ['keep-alive', '1'],
  ['upgrade', 'x'],
  ['expect', '100-continue'],
  ['connection', 'x'],
  ['connection', 'close'],
  ['content-length', 'x'],
);
const method = mostly(
  fc.constantFrom('GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS', 'PURGE'),
  'G T',
  'GET\n',
  'TRACE',
);
const body = fc.option(fc.oneof(text, fc.uint8Array({ maxLength: 8 })), { nil: undefined });
const requests = (anyHeader) =>
  fc.record({
    path,
    method,
    body,
    headers: fc
      .uniqueArray(anyHeader, { maxLength: 3, selector: ([name]) => name.toLowerCase() })
      .map(Object.fromEntries),
  });

/** Sends each to a real server and to a mock, and compares. Gives for each whether it arrived. */
export async function expectSameOutcomes(send, list) {
  const oracle = await startOracle(() => ({}));
  server.mock('*');
  const outcome = async (origin, request, calls) => {
    const seen = await send(origin, request).catch(describeError);
    return anonymous({ request, seen, calls: comparable(calls()) }, [origin, 'OTHER']);
  };
  const arrived = [];
  try {
    for (const request of list) {
      const real = await outcome(oracle.origins[0], request, () => oracle.received.splice(0));
      expect(await outcome(API, request, server.calls)).toEqual(real);
      server.resetCalls();
      arrived.push(real.calls.length > 0);
    }
  } finally {
    oracle.stop();
  }
  return arrived;
}

/** The same for 300 seeded requests, valid and invalid. */
export async function expectSameForGenerated(send, { isUndici }) {
  const anyHeader = isUndici ? fc.oneof({ arbitrary: header, weight: 6 }, undiciRefuses) : header;
  const arrived = await expectSameOutcomes(send, fc.sample(requests(anyHeader), { seed: 9, numRuns: 300 }));
  for (const kind of [true, false]) expect(arrived.filter((one) => one === kind).length).toBeGreaterThan(40);
}
