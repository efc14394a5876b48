// The file => requests outside any test matched no mock & after it had ended
import { appendFileSync } from 'node:fs';
import { clients } from './clients.js';
import { REMOTE } from './other.js';
import {
  afterAll,
  afterEach,
  beforeAll,
  beforeEach,
  describe,
  expect,
  hooksForConcurrent as isVitest,
  test,
} from './runner.js';

// Every client sends a stray request in every phase, and swallows the error. The server counts what arrives.

async function strays(phase) {
  for (const [name, send] of Object.entries(clients)) {
    const outcome = await send(`${REMOTE}/${phase}`).then(
      () => 'answered',
      () => 'refused',
    );
    appendFileSync(process.env.OUTCOMES, `${phase}, ${name}: ${outcome}\n`);
  }
}

const FAILS = `=> ${Object.keys(clients).length} requests matched no mock`;
const passes = () => expect(REMOTE).toBeDefined();

await strays('top-level');
beforeAll(() => strays('beforeAll'));
afterAll(() => strays('afterAll'));

test(`the test ${FAILS}`, () => strays('test'));

describe.each(Object.entries({ beforeEach, afterEach }))('%s', (name, hook) => {
  hook(() => strays(name));
  test(`its test ${FAILS}`, passes);
});

describe('after the test', () => {
  let release;
  let late;
  test('which has passed', () => {
    late = new Promise((resolve) => (release = resolve)).then(() => strays('late'));
    passes();
  });
  test('and is not the next one', () => release() ?? late);
});

if (isVitest) {
  const fixture = (scope) => [
    // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies there
    async ({}, use) => {
      await strays(`${scope}-fixture`);
      await use(scope);
      await strays(`${scope}-teardown`);
    },
    { scope },
  ];
  const extended = test.extend({ own: fixture('test'), file: fixture('file'), worker: fixture('worker') });
  extended(`a fixture => ${2 * Object.keys(clients).length} requests matched no mock`, ({ own }) =>
    expect(own).toBe('test'),
  );
  extended('fixtures that outlive it are not blamed on the test', ({ file, worker }) =>
    expect(file + worker).toBe('fileworker'),
  );
  test(`onTestFinished ${FAILS}`, ({ onTestFinished }) => onTestFinished(() => strays('onTestFinished')));
}
