import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { isDeepStrictEqual, promisify } from 'node:util';
import { generateProgram } from '../support/nock-generated.js';

const FIRST_SEED = Number(process.env.SEED ?? 1);
const PROGRAMS = Number(process.env.PROGRAMS ?? 120);

async function logsOf(library, client) {
  const args = [join(import.meta.dirname, '../support/nock-runner.js'), library, client, FIRST_SEED, PROGRAMS];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { maxBuffer: 2 ** 30 })).stdout);
}

test.each([
  ['http', ['nock', 'nock-13']],
  ['fetch', ['nock']],
])('by %s, generated programs get the replies, errors, events and bookkeeping of %j', async (client, libraries) => {
  const [ours, ...oracles] = await Promise.all(
    ['nearmiss/compat/nock', ...libraries].map((library) => logsOf(library, client)),
  );
  for (const [at, log] of ours.entries()) {
    // Where nock 13 and 14 disagree, either is right.
    const step = log.findIndex((entry, index) => !oracles.some((logs) => isDeepStrictEqual(logs[at][index], entry)));
    const program = generateProgram(FIRST_SEED + at, client).slice(0, step + 1);
    const shown = program.filter((item, index) => !item.send || index === step).map((item) => JSON.stringify(item));
    expect.soft(log[step], `Seed ${FIRST_SEED + at}:\n${shown.join('\n')}\n`).toEqual(oracles[0][at][step]);
  }
  const outcomes = ours.flat().flatMap(({ outcome }) => outcome ?? []);
  const share = (isOfKind) => outcomes.filter(isOfKind).length / outcomes.length;
  expect(share(({ headers }) => headers)).toBeGreaterThan(0.1);
  expect(share(({ code }) => code === 'ERR_NOCK_NO_MATCH')).toBeGreaterThan(0.1);
  expect(share(({ code }) => code === 'ENETUNREACH')).toBeGreaterThan(0.01);
});
