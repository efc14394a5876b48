import { UsageError, VerificationError } from '../base/errors.ts';
import { clip, escapeText } from '../base/text.ts';
import type { CallRecord } from '../engine/call.ts';
import { checkReplay, type Expectation } from './check.ts';
import type { Entry } from './entry.ts';
import { EntrySet } from './entry-set.ts';
import type { HarFile } from './files.ts';
import { FORMAT, type HarEntry } from './har.ts';
import { HarIndex } from './har-index.ts';
import { withoutNumbers } from './masks.ts';
import { learnFromOtherRecordings } from './other-recordings.ts';
import { NO_TEST } from './owner.ts';
import { append } from './series.ts';
import type { Settings } from './settings.ts';
import { Transcript } from './transcript.ts';
import { type Captured, capturedOf } from './write-entry.ts';

/** A call of a recording run. It went to the network unless it has an entry. */
export interface Step {
  readonly call: CallRecord;
  readonly entry?: Entry;
}

export interface SaveJob {
  readonly file: HarFile;
  readonly settings: Settings;
  /** The file's version and entries when the test opened it. With `'all'`, no entries were read. */
  readonly version: string | undefined;
  readonly index: HarIndex;
  /** For each test, its calls in order. */
  readonly steps: ReadonlyMap<string, readonly Step[]>;
}

/** The files and tests that this test file has saved, as `path` and `test`. */
const saved = new Set<string>();

const LISTED_NAMES = 40;

function expectationsOf(
  steps: readonly Step[],
  captured: ReadonlyMap<Step, Captured>,
  transcript: Transcript,
  index: HarIndex,
): Expectation[] {
  const { entries, resent } = transcript.write(
    steps.flatMap((step) => captured.get(step) ?? []),
    index.keys,
  );
  let next = 0;
  return steps.map((step) => ({
    request: resent(captured.get(step)?.request ?? step.call.wire),
    entry: step.entry?.stored ?? (entries[next++] as HarEntry),
    received: captured.get(step)?.response,
  }));
}

/** Puts what one test has fetched among the entries that the file holds by now. */
function merge(
  set: EntrySet,
  job: SaveJob,
  test: string,
  expectations: readonly Expectation[],
  isUnchanged: boolean,
): void {
  const { record, isNamed, isForRun } = job.settings;
  const stored = set.of(test);
  // Do not replace entries that another test may need. In a named file, that is any entry with no owner. It is also
  // any entry that was saved earlier under the same test name.
  const mayReplace =
    (test !== NO_TEST || !isNamed) &&
    (!saved.has(`${job.file.path}\n${test}`) || (isUnchanged && !(record === 'all' && isForRun)));
  if (mayReplace && record === 'all') stored.clear();
  const whole = new Map<string, HarEntry[]>();
  const fetched = new Map<string, HarEntry[]>();
  const read = new Map<string, HarEntry[]>();
  for (const [at, { entry }] of expectations.entries()) {
    const request = set.requestOf(entry);
    append(whole, request, entry);
    if (!job.steps.get(test)?.[at]?.entry) append(fetched, request, entry);
  }
  for (const entry of job.index.tables.get(test)?.entries ?? []) append(read, withoutNumbers(entry.text), entry.stored);
  for (const [request, fresh] of fetched) {
    const old = stored.get(request) ?? [];
    // What another worker has added meanwhile is taken for the same requests. The check shows whether it is.
    const added = Math.max(0, old.length - (read.get(request)?.length ?? 0));
    stored.set(request, mayReplace ? (whole.get(request) as HarEntry[]) : [...old, ...fresh.slice(added)]);
  }
}

function write(job: SaveJob, expectations: ReadonlyMap<string, Expectation[]>): void {
  const { file, index, settings } = job;
  const { record, isNamed, isForRun } = settings;
  const version = file.version();
  const isUnchanged = version === job.version;
  // `'all'` starts a file that tests share afresh only once in a run.
  const isShared = record === 'all' && isNamed && (isForRun || !job.steps.has(NO_TEST));
  const keepsFile = record === 'new' || !isUnchanged || (isShared && file.wasStartedInThisRun());
  const old = version && keepsFile ? file.read() : undefined;
  const set = new EntrySet(old?.log.entries ?? [], index.keys, file.readBodyFile);
  for (const [test, list] of expectations) merge(set, job, test, list, isUnchanged);
  const creator = { name: 'nearmiss', version: String(FORMAT) };
  const har = { ...old, log: { version: '1.2', creator, ...old?.log, entries: set.toEntries() } };
  const written = new HarIndex(har, file.name, index.keys, file.readBodyFile);
  for (const [test, list] of expectations) checkReplay(written, test, list);
  file.write(har);
  for (const test of expectations.keys()) saved.add(`${file.path}\n${test}`);
  if (isShared) file.markStarted();
}

function noticeOf(file: HarFile, labels: ReadonlySet<string>): string | undefined {
  const names = [...labels].sort().map((name) => escapeText(clip(name, 60)));
  const rest = names.length > LISTED_NAMES ? `, and ${names.length - LISTED_NAMES} more` : '';
  return names.length
    ? `masked in ${file.name}: ${names.slice(0, LISTED_NAMES).join(', ')}${rest}. If one is not a secret, list it in the option "unmask".`
    : undefined;
}

/** Writes the file if it passes the check, and prints the names that were masked. */
export async function save(job: SaveJob): Promise<void> {
  const { file, settings, index, steps } = job;
  const all = [...steps.values()].flat();
  const captured = new Map(all.filter(({ entry }) => !entry).map((step) => [step, capturedOf(step.call)]));
  learnFromOtherRecordings(settings);
  const transcript = new Transcript(settings.mask, settings.unmask);
  // A replayed request may be the only one that names a secret.
  for (const step of all)
    transcript.learn(captured.get(step) ?? { request: step.call.wire, response: undefined, fault: undefined });
  const expectations = new Map(
    [...steps].map(([test, list]) => [test, expectationsOf(list, captured, transcript, index)]),
  );
  try {
    await file.locked(() => write(job, expectations));
  } catch (cause) {
    if (cause instanceof UsageError || cause instanceof VerificationError) throw cause;
    throw new UsageError(
      `The recording ${file.name} could not be written, and was left unchanged: ${(cause as Error).message}`,
      { cause },
    );
  }
  const notice = noticeOf(file, transcript.labels);
  if (notice) settings.print(notice);
}
