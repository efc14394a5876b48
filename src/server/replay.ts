import { loadRecording } from '#features';
import { UsageError } from '../base/errors.ts';
import { invalid, isRecord, isThenable, isUrl, knownKeys } from '../base/validation.ts';
import { afterPass } from '../engine/after-pass.ts';
import { oneOf } from '../engine/options.ts';
import type { Scope } from '../engine/scope.ts';
import { compilePattern } from '../pattern/compile.ts';
import { matches } from '../pattern/compiled.ts';
import { Reading } from '../request/reading.ts';

const MODES = ['none', 'new', 'all'] as const;

function readNames(option: string, value: unknown = []): string[] {
  if (Array.isArray(value) && value.every((name) => typeof name === 'string' && name)) return [...value];
  throw invalid(`"${option}"`, "an array of names, such as ['timestamp']", value);
}

export function replay(scope: Scope, source?: unknown, options?: unknown): void {
  const isData = isRecord(source) && !isUrl(source);
  // With the default file, the options may stand first.
  if (
    isData &&
    options === undefined &&
    Object.keys(source).every((key) => /^(record|only|ignore|mask)$/.test(key)) &&
    Object.keys(source).length
  )
    return void replay(scope, undefined, source);
  if (
    isThenable(source) ||
    (source !== undefined && !isData && !isUrl(source) && (typeof source !== 'string' || !source))
  )
    throw invalid('The source of replay()', 'a path, a file URL or a parsed HAR', source);
  const given = knownKeys('options of replay()', options ?? {}, ['record', 'only', 'ignore', 'mask']);
  const ofRun = (!isData && globalThis.process?.env?.NEARMISS_RECORD) || 'none';
  const isForRun = given.record === undefined;
  const record = isForRun ? oneOf('NEARMISS_RECORD', ofRun, MODES) : oneOf('"record"', given.record, MODES);
  if (isData && record !== 'none') throw new UsageError('A parsed HAR has no file to record into. Pass its path.');
  const baseUrl = scope.option('baseUrl');
  const only = given.only === undefined ? undefined : compilePattern(given.only, { hasBaseUrl: baseUrl !== undefined });
  const recording = loadRecording().openRecording(source, () => scope.hooks.location?.(), {
    record,
    isForRun,
    isNamed: source !== undefined,
    ignore: readNames('ignore', given.ignore),
    mask: readNames('mask', given.mask),
    only: only && ((wire) => matches(only, new Reading(wire, baseUrl))),
    namesOrigin: only?.namesOrigin,
  });
  scope.sources = [recording, ...scope.sources];
  if (record !== 'none') afterPass(scope, () => recording.save());
}
