// npm run bench -- [--node 22] [--rounds 5] [--only fetch,declare]
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { nodeOf } from '../scripts/node-version.mjs';
import { createMeasure } from './measure.mjs';

const { values } = parseArgs({
  options: {
    node: { type: 'string', default: '22' },
    rounds: { type: 'string', default: '5' },
    only: { type: 'string' },
  },
});
const NEWER = values.node >= 22 ? ['nock 15', 'msw 3'] : [];
const INTERCEPTORS = ['nearmiss', 'nock 14', 'msw 2', ...NEWER];
const SETUPS = ['no set-up', 'nearmiss', 'msw 2 set-up'];

/** [work, subjects, sizes, unit] */
const PLAN = [
  ['fetch', ['a bare function', 'fetch-mock', 'undici MockAgent', ...INTERCEPTORS], [10, 1000], 'µs'],
  ['native fetch', ['a bare server', 'nearmiss'], [10], 'µs'],
  ['http', INTERCEPTORS, [10, 1000], 'µs'],
  ['fetch', ['nock drop-in'], [10, 1000], 'µs'],
  ['http', ['nock drop-in'], [10, 1000], 'µs'],
  ['undici', ['a bare server', 'undici MockAgent', 'nearmiss'], [10], 'µs'],
  ['xhr', INTERCEPTORS, [10], 'µs'],
  ['port', ['a bare server', 'nearmiss'], [10], 'µs'],
  ['port from a child', ['a bare server', 'nearmiss'], [10], 'µs'],
  ['child start', ['no set-up', 'nearmiss'], [1], 'µs'],
  ['child request', ['nearmiss'], [10], 'µs'],
  ['vitest', [...SETUPS, ...(values.node >= 22 ? ['msw 3 set-up'] : [])], [1], 'ms a file'],
  ['jest', SETUPS, [1], 'ms a file'],
  ['declare', ['fetch-mock', 'nearmiss'], [10], 'µs'],
  ['passing scan', ['nearmiss'], [10_000], 'µs'],
  ['failing matcher', ['nearmiss'], [1000, 10_000], 'µs'],
  ['bytes a call', ['nearmiss'], [20_000], 'bytes'],
  ['bytes a test', ['a bare function', 'nearmiss'], [10_000], 'bytes'],
  ['calls', ['nearmiss'], [10_000, 100_000], 'µs'],
  ['once-mocks', ['nearmiss'], [5000, 50_000], 'µs'],
  ['waits', ['nearmiss'], [2000, 20_000], 'µs'],
  ['in order', ['nearmiss'], [500, 5000], 'µs'],
  ['misses', ['nearmiss'], [1000, 10_000], 'µs'],
  ['replayed', ['nearmiss', 'nock back'], [10, 10_000], 'µs'],
  ['replayed with masks', ['nearmiss'], [10_000], 'µs'],
  ['saving', ['nearmiss'], [1000, 10_000], 'µs'],
  ['saving secrets', ['nearmiss'], [1000, 10_000], 'µs'],
  ['loading', ['nearmiss'], [10_000, 100_000], 'µs'],
  ['checked', ['nearmiss', 'openapi-backend'], [10], 'µs'],
  ['first checked call', ['js-yaml', 'nearmiss', 'openapi-backend'], [1], 'µs'],
  ['unique items', ['nearmiss'], [2000, 20_000], 'µs'],
  ['recursive union', ['nearmiss'], [2000, 20_000], 'µs'],
  ['events', ['nearmiss', 'msw 2'], [10_000], 'µs'],
  ['events', ['nearmiss'], [100_000], 'µs'],
  ['messages', ['nearmiss'], [10_000, 100_000], 'µs'],
  ['typed mocks', ['nearmiss'], [0, 200], 'ms'],
  ['body items', ['nearmiss'], [10_000, 100_000], 'µs'],
].filter(([work]) => values.only?.split(',').includes(work) ?? true);

const node = nodeOf(values.node);
const measure = createMeasure(node);
const cells = PLAN.flatMap(([work, subjects, sizes, unit]) =>
  sizes.flatMap((size) => subjects.map((subject) => ({ work, subject, size, unit, figures: [] }))),
);

for (const { work, subject } of cells) if (work === 'jest') measure(work, subject);
// In turns, so that a busy spell of the machine falls on all subjects alike.
for (let round = 1; round <= values.rounds; round++) {
  console.error(`Round ${round} of ${values.rounds}`);
  for (const { work, subject, size, unit, figures } of cells) {
    figures.push(measure(work, subject, size));
    console.error(`  ${work}, ${subject}, ${size}: ${figures.at(-1).toFixed(1)} ${unit}`);
  }
}

const median = (figures) => figures.toSorted((a, b) => a - b)[figures.length >> 1];
const of = (work, subject = 'nearmiss', size = undefined) =>
  median(
    cells.find((cell) => cell.work === work && cell.subject === subject && (size ?? cell.size) === cell.size)
      ?.figures ?? [Number.NaN],
  );
const against = (work, size, ...peers) =>
  of(work, 'nearmiss', size) / Math.min(...peers.map((peer) => of(work, peer, size)));
const growth = (work, small, large) => of(work, 'nearmiss', large) / of(work, 'nearmiss', small);
const added = (runner, peer) =>
  (of(runner) - of(runner, 'no set-up')) / (of(runner, `${peer} set-up`) - of(runner, 'no set-up'));
const HTTP_PEERS = INTERCEPTORS.filter((name) => name !== 'nearmiss');
const NOCKS = INTERCEPTORS.filter((name) => name.startsWith('nock'));
const nockMark = (work, size) => [
  `the nock drop-in by ${work}, ${size.toLocaleString('en')} interceptors, to the faster nock`,
  of(work, 'nock drop-in', size) / Math.min(...NOCKS.map((peer) => of(work, peer, size))),
  0.2,
];

const MARKS = [
  ['fetch, 10 mocks, to a bare function', against('fetch', 10, 'a bare function'), 1],
  ['fetch, 1,000 mocks, to a bare function', against('fetch', 1000, 'a bare function'), 1.2],
  ['fetch, 10 mocks, to fetch-mock', against('fetch', 10, 'fetch-mock'), 0.8],
  ['fetch, 10 mocks, to msw 2', against('fetch', 10, 'msw 2'), 0.15],
  ['fetch, 1,000 mocks, to fetch-mock', against('fetch', 1000, 'fetch-mock'), 0.25],
  ['fetch, 1,000 mocks, to our own with 10', growth('fetch', 10, 1000), 1.5],
  ['node:http, 10 mocks, to the fastest of nock and msw', against('http', 10, ...HTTP_PEERS), 0.25],
  ['node:http, 1,000 mocks, to the same', against('http', 1000, ...HTTP_PEERS), 0.25],
  ['node:http, 10 mocks, to a real loopback server', of('http', 'nearmiss', 10) / of('port', 'a bare server'), 1],
  ...['fetch', 'http'].flatMap((work) => [nockMark(work, 10), nockMark(work, 1000)]),
  ['undici.request, to a real loopback server', against('undici', 10, 'a bare server'), 1.4],
  [
    'XMLHttpRequest, to the faster msw',
    against('xhr', 10, ...HTTP_PEERS.filter((name) => name.startsWith('msw'))),
    0.5,
  ],
  ['the port, to a bare server, client in the same process', against('port', 10, 'a bare server'), 1.3],
  ['the port, to a bare server, client in a child process', against('port from a child', 10, 'a bare server'), 1.3],
  ['ms that env() adds to a child with no request', (of('child start') - of('child start', 'no set-up')) / 1000, 50],
  ['a request from a child, to a bare server', of('child request') / of('port from a child', 'a bare server'), 2],
  ["time added to a Vitest file, to msw 2's", added('vitest', 'msw 2'), 0.12],
  ["time added to a Vitest file, to msw 3's", added('vitest', 'msw 3'), 0.12],
  ["time added to a Jest file, to msw 2's", added('jest', 'msw 2'), 0.15],
  ['declaring 10 mocks and resetting, to fetch-mock', against('declare', 10, 'fetch-mock'), 1],
  [
    'a failing matcher over 10,000 calls, to a passing scan',
    of('failing matcher', 'nearmiss', 10_000) / of('passing scan'),
    5,
  ],
  ['a failing matcher, 10,000 calls to 1,000', growth('failing matcher', 1000, 10_000), 12],
  ['bytes kept for a call, beyond its bodies', of('bytes a call'), 2048],
  [
    "bytes kept for a finished test, beyond Vitest's own",
    of('bytes a test') - of('bytes a test', 'a bare function'),
    0,
  ],
  ['100,000 calls to 10,000', growth('calls', 10_000, 100_000), 12],
  ['50,000 once-mocks to 5,000', growth('once-mocks', 5000, 50_000), 12],
  ['a wait after each request, 20,000 to 2,000', growth('waits', 2000, 20_000), 12],
  ['the in-order matcher, 5,000 named mocks to 500', growth('in order', 500, 5000), 12],
  ['unmatched calls among as many mocks, 10,000 to 1,000', growth('misses', 1000, 10_000), 12],
  ['WebSocket messages, each waited for, 100,000 to 10,000', growth('messages', 10_000, 100_000), 12],
  ["10,000 events, to msw 2's sse()", against('events', 10_000, 'msw 2'), 1],
  ['100,000 events to 10,000', growth('events', 10_000, 100_000), 12],
  ['a replayed fetch, 10 entries, to a mocked one', of('replayed', 'nearmiss', 10) / of('fetch', 'nearmiss', 10), 2],
  [
    'a replayed fetch, 10,000 entries, to the same',
    of('replayed', 'nearmiss', 10_000) / of('fetch', 'nearmiss', 10),
    2,
  ],
  [
    'a replayed fetch, 10,000 entries with masks, to the same',
    of('replayed with masks') / of('fetch', 'nearmiss', 10),
    2,
  ],
  ['saving 10,000 calls to 1,000', growth('saving', 1000, 10_000), 12],
  ['saving 10,000 secrets to 1,000', growth('saving secrets', 1000, 10_000), 12],
  ['loading 100,000 entries to 10,000', growth('loading', 10_000, 100_000), 12],
  ['a checked call, to an unchecked one', of('checked') / of('fetch', 'nearmiss', 10), 5],
  ['the first checked call, to parsing the document', against('first checked call', 1, 'js-yaml'), 1.5],
  ['a checked list with uniqueItems, 20,000 objects to 2,000', growth('unique items', 2000, 20_000), 12],
  ['a checked tree under a recursive anyOf, 20,000 nodes to 2,000', growth('recursive union', 2000, 20_000), 12],
  ["compiling 200 typed mocks over GitHub's types, to the import alone", growth('typed mocks', 0, 200), 1.5],
  ['a JSON body of 10 MB to one of 1 MB', growth('body items', 10_000, 100_000), 12],
];

const shown = (figure) =>
  Math.abs(figure) >= 100 ? Math.round(figure).toLocaleString('en') : figure.toFixed(Math.abs(figure) >= 10 ? 0 : 2);
const table = (rows) =>
  console.log(
    `${rows
      .map((row) => `| ${row.join(' | ')} |`)
      .toSpliced(1, 0, `|${' --- |'.repeat(rows[0].length)}`)
      .join('\n')}\n`,
  );

console.log(
  `Node ${String(execFileSync(node, ['-v'])).trim()}, ${cpus().length} cores of ${cpus()[0].model}, medians of ${values.rounds}\n`,
);
table([
  ['measure', 'result', 'mark', 'met'],
  ...MARKS.filter(([, figure]) => !Number.isNaN(figure)).map(([name, figure, mark]) => [
    name,
    shown(figure),
    mark,
    figure <= mark ? 'yes' : 'no',
  ]),
]);
table([
  ['work', 'size', 'subject', 'median', 'range'],
  ...cells.map(({ work, size, subject, unit, figures }) => [
    work,
    size,
    subject,
    `${shown(median(figures))} ${unit}`,
    `${shown(Math.min(...figures))} to ${shown(Math.max(...figures))}`,
  ]),
]);
