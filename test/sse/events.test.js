import { Readable } from 'node:stream';
import { EventSource } from 'eventsource';
import fc from 'fast-check';
import { server } from 'nearmiss';
import { API, messageOf, rejection } from '../support/helpers.js';

const textOf = async (reply) => (await server.get('/x', reply).fetch(`${API}/x`)).text();

test('an event has its fields in order, and the reply keeps its own status and headers', async () => {
  const events = [{ data: [1n, null], retry: 5, id: 7, event: 'tick', comment: 'a\nb' }, '', { comment: '' }];
  server.put('/x', { status: 201, headers: { 'x-id': 1 }, events });
  const response = await fetch(`${API}/x`, { method: 'PUT' });
  expect([response.status, Object.fromEntries(response.headers), await response.text()]).toEqual([
    201,
    { 'content-type': 'text/event-stream', 'x-id': '1' },
    ': a\n: b\nevent: tick\nid: 7\nretry: 5\ndata: [1,null]\n\ndata: \n\n: \n\n',
  ]);
});

test.each(
  Object.entries({
    'a Set': () => new Set(['a', { data: 'b' }]),
    'a generator': function* () {
      yield* ['a', { data: 'b' }];
    },
    'an async generator': async function* () {
      yield* ['a', { data: 'b' }];
    },
    'a Node stream': () => Readable.from(['a', { data: 'b' }]),
    'a ReadableStream': () => ReadableStream.from(['a', { data: 'b' }]),
  }),
)('%s gives its events to each request', async (_, create) => {
  const events = create();
  for (const _ of [1, 2]) expect(await textOf({ events })).toBe('data: a\n\ndata: b\n\n');
});

test('the eventsource package reads generated data as data, whatever it holds', async () => {
  const piece = fc.constantFrom(
    '\n',
    '\r',
    '\r\n',
    '\n\n',
    'data: x',
    'event: x',
    'id: 9',
    ':',
    ' ',
    '\ufeff',
    '\0',
    'é😀',
    'a',
  );
  const text = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(''));
  const name = fc.constantFrom(undefined, 'tick', ' a:b ');
  const events = fc.sample(fc.record({ data: text, comment: text, event: name }), { seed: 24, numRuns: 300 });
  server.get('/x', { events: events.map((event, id) => ({ ...event, id })) });
  const source = new EventSource(`${API}/x`);
  const seen = [];
  for (const type of ['message', 'tick', ' a:b ', 'x'])
    source.addEventListener(type, ({ data, lastEventId }) => seen.push([type, data, lastEventId]));
  await new Promise((resolve) => source.addEventListener('error', resolve));
  source.close();
  expect(seen).toEqual(
    events.map(({ event = 'message', data }, id) => [event, data.replace(/\r\n?/g, '\n'), String(id)]),
  );
});

const AS_DATA = 'To send it as JSON, put it under "data": { data: … }.';

test.each([
  [[{ date: 1 }], `Unknown key "date" in an event. Did you mean "data"? ${AS_DATA}`],
  [[{ choices: [] }], `Unknown key "choices" in an event. An event has data, event, id, retry, comment. ${AS_DATA}`],
  [[7], `An event must be text, or an object with data, event, id, retry, comment, but got 7. ${AS_DATA}`],
  [[{}], 'An event is empty. Give it one of: data, event, id, retry, comment.'],
  [[{ event: 'a\nb' }], '"event" of an event must be text with no line break, but got "a\\nb".'],
  [[{ id: 'a\r' }], '"id" of an event must be a number, or text with no line break or NUL, but got "a\\r".'],
  [[{ retry: '5' }], '"retry" of an event must be a whole number of 0 or more, but got "5".'],
  [[{ data: new Map() }], '"data" of an event must be text, or data for JSON, but got a Map.'],
  ['text', '"events" must be an array, an iterable or an async iterable of events, but got "text".'],
  [
    function* () {},
    '"events" must be an array, an iterable or an async iterable of events, but got a function. Call it in a reply function: () => ({ events: generate() }).',
  ],
])('bad events %# throw where they are declared', (events, message) => {
  expect(messageOf(() => server.get('/x', { events }))).toBe(message);
});

test.each([
  [{ body: 'a' }, '"events" is the body of the reply, so it cannot have "body" too.'],
  [{ status: 204 }, 'A 204 response cannot have events. Remove them, or use status 200.'],
  [{ error: 'ECONNRESET' }, '"error" fails the request before any response'],
])('events with %j throw', (rest, message) => {
  expect(messageOf(() => server.get('/x', { events: [], ...rest }))).toContain(message);
});

test('a bad event of a generator fails the test, even if the client catches the error', async () => {
  await rejection(textOf({ events: new Set(['a', { date: 1 }]) }));
  expect(messageOf(server.verify)).toContain('Unknown key "date" in an event.');
  server.reset();
});
