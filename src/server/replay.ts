import { loadRecording } from '#features';
import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import { invalid, isRecord, isThenable, isUrl, knownKeys } from '../base/validation.ts';
import { afterPass } from '../engine/after-pass.ts';
import { oneOf } from '../engine/options.ts';
import { runningTests } from '../engine/running-tests.ts';
import type { Scope } from '../engine/scope.ts';
import type { TestLocation } from '../engine/source.ts';
import { compilePattern } from '../pattern/compile.ts';
import { matches } from '../pattern/compiled.ts';
import { Reading } from '../request/reading.ts';

const MODES = ['none', 'new', 'all'] as const;
const OPTIONS = ['record', 'only', 'ignore', 'mask', 'unmask'];

function readNames(option: string, value: unknown = []): string[] {
  if (Array.isArray(value) && value.every((name) => typeof name === 'string' && name)) return [...value];
  throw invalid(`"${option}"`, "an array of names, such as ['timestamp']", value);
}

/** The test in which a `createServer()` is being set up, if there is one. */
function runningTest(): TestLocation | undefined {
  const location = runningTests.get()?.forRequest().hooks.location?.();
  return location?.test && location;
}

export function replay(scope: Scope, source?: unknown, options?: unknown): void {
  const isData = isRecord(source) && !isUrl(source);
  // With the default file, the options may stand first.
  if (
    isData &&
    options === undefined &&
    Object.keys(source).every((key) => OPTIONS.includes(key)) &&
    Object.keys(source).length
  )
    return void replay(scope, undefined, source);
  if (
    isThenable(source) ||
    (source !== undefined && !isData && !isUrl(source) && (typeof source !== 'string' || !source))
  )
    throw invalid('The source of replay()', 'a path, a file URL or a parsed HAR', source);
  const given = knownKeys('options of replay()', options ?? {}, OPTIONS);
  const ofRun = (!isData && globalThis.process?.env?.NEARMISS_RECORD) || 'none';
  const isForRun = given.record === undefined;
  const record = isForRun ? oneOf('NEARMISS_RECORD', ofRun, MODES) : oneOf('"record"', given.record, MODES);
  if (isData && record !== 'none') throw new UsageError('A parsed HAR has no file to record into. Pass its path.');
  const baseUrl = scope.option('baseUrl');
  const only = given.only === undefined ? undefined : compilePattern(given.only, { hasBaseUrl: baseUrl !== undefined });
  const [mask, unmask] = [readNames('mask', given.mask), readNames('unmask', given.unmask)];
  const both = unmask.find((name) => mask.some((other) => other.toLowerCase() === name.toLowerCase()));
  if (both) throw new UsageError(`${quote(both)} is in both "mask" and "unmask". Remove it from one of them.`);
  const location = scope.hooks.location?.();
  const recording = loadRecording().openRecording(source, location, {
    record,
    isForRun,
    isNamed: source !== undefined,
    ignore: readNames('ignore', given.ignore),
    mask,
    unmask,
    only: only && ((wire) => matches(only, new Reading(wire, baseUrl))),
    namesOrigin: only?.namesOrigin,
    print: (notice) => console.warn(`nearmiss: ${notice}`),
    caller: location ?? runningTest(),
  });
  scope.sources = [recording, ...scope.sources];
  afterPass(scope, () => recording.finish());
  if (scope.hooks.isReported) scope.cleanups.add(() => recording.warnIfUnsaved());
}
