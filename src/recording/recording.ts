import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import type { CallRecord } from '../engine/call.ts';
import type { Mock } from '../engine/mock.ts';
import type { Source, SourceScope, TestLocation } from '../engine/source.ts';
import { requestLine } from '../report/call-line.ts';
import { isHandshake } from '../request/handshake.ts';
import { splitUrl } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';
import { optionsToTry } from './advice.ts';
import { toBinary } from './binary.ts';
import type { Entry } from './entry.ts';
import type { HarFile } from './files.ts';
import { checkHar } from './har.ts';
import { HarIndex } from './har-index.ts';
import { isRead } from './is-read.ts';
import { holdsMask, holdsMaskedNumber, withoutNumbers } from './masks.ts';
import { KeyReader } from './match-key.ts';
import { noteFetched } from './other-recordings.ts';
import { findOwner, NO_TEST, newOwner } from './owner.ts';
import { Player } from './player.ts';
import { type Step, save } from './save.ts';
import type { Settings } from './settings.ts';

/** What a recording keeps for one test. */
interface TestRun {
  readonly owner: string;
  readonly player: Player;
  /** Its calls, in a recording run. */
  readonly steps: Step[];
  /** The origins whose state it may have changed since the file was recorded. */
  readonly changed: Set<string>;
}

/** Many tests in a row replay one large file. */
let latest: { key: string; index: HarIndex } | undefined;

/** Whether any recording of this test file has handed a mask to a client, which may keep it for a later test. */
let hasGivenMask = false;

const hasFetched = ({ steps }: TestRun): boolean => steps.some(({ entry }) => !entry);

function refuseBodyFile(name: string): never {
  throw new UsageError(
    `The recording refers to the body file ${quote(name)}. Pass the path of the HAR file, not its content.`,
  );
}

/** One call of `replay()`: it answers from a file, and adds to it what it lets through. */
export class Recording implements Source {
  readonly namesOrigin: Source['namesOrigin'];
  private readonly settings: Settings;
  private readonly file: HarFile | undefined;
  private readonly version: string | undefined;
  private readonly index: HarIndex;
  private readonly runs = new Map<object, TestRun>();
  private isFinished = false;
  /** Whether a recording run has replayed a masked number. */
  private hasGivenNumber = false;
  private listed: readonly Entry[] | undefined;

  constructor(source: { file: HarFile } | { har: object }, settings: Settings) {
    const keys = new KeyReader(settings.ignore);
    this.settings = settings;
    this.namesOrigin = settings.namesOrigin;
    if ('har' in source) {
      this.index = new HarIndex(
        checkHar(source.har, 'that was passed'),
        'the HAR that was passed',
        keys,
        refuseBodyFile,
      );
      return;
    }
    const { file } = source;
    this.file = file;
    this.version = file.version();
    if (!this.version && settings.isNamed && settings.record === 'none')
      throw new UsageError(this.missingFileMessage());
    const isLoaded = this.version && settings.record !== 'all';
    const key = JSON.stringify([file.path, isLoaded && this.version, settings.ignore]);
    if (latest?.key !== key)
      latest = { key, index: new HarIndex(isLoaded ? file.read() : undefined, file.name, keys, file.readBodyFile) };
    this.index = latest.index;
  }

  private missingFileMessage(): string {
    return `The recording ${this.file?.name} does not exist. To record it, run the test with NEARMISS_RECORD=new.`;
  }

  private covers(wire: WireRequest): boolean {
    return !isHandshake(wire) && (this.settings.only?.(wire) ?? true);
  }

  private ownerAt(location: TestLocation | undefined): string {
    const { isNamed, caller, record } = this.settings;
    // A file that is named after its test needs no owners.
    if (!location || (!isNamed && caller?.test)) return NO_TEST;
    return findOwner(location, this.index.tables) ?? (record === 'none' ? NO_TEST : newOwner(location));
  }

  private runOf(scope: SourceScope): TestRun {
    let run = this.runs.get(scope.context);
    if (!run) {
      const owner = this.ownerAt(scope.hooks.location?.() ?? this.settings.caller);
      const player = new Player(this.index, owner, (entry) => scope.used(entry) > 0);
      run = { owner, player, steps: [], changed: new Set() };
      this.runs.set(scope.context, run);
    }
    return run;
  }

  /** The entries that count as the caller's mocks. Those that other tests recorded are left out. */
  private entriesOfCaller(): readonly Entry[] {
    const { caller } = this.settings;
    const { tables, entries } = this.index;
    const owner = caller?.test ? this.ownerAt(caller) : NO_TEST;
    if (owner === NO_TEST) return entries;
    const own = tables.get(owner)?.entries ?? [];
    const requests = new Set(own.map(({ text }) => withoutNumbers(text)));
    return [...own, ...(tables.get(NO_TEST)?.entries.filter(({ text }) => !requests.has(withoutNumbers(text))) ?? [])];
  }

  mocks(): readonly Entry[] {
    this.listed ??= this.entriesOfCaller().filter(({ wire }) => this.covers(wire));
    return this.listed;
  }

  /** While recording, an entry answers once, and not at all if it may show the state before a write that is new. */
  private findWhileRecording({ player, changed, steps }: TestRun, call: CallRecord): Entry | undefined {
    const { wire } = call;
    if (changed.has(splitUrl(wire.url).origin) && isRead(wire)) return undefined;
    const choice = player.choose(wire, false);
    if (!choice || choice.isRepeat) return undefined;
    steps.push({ call, entry: choice.entry });
    this.hasGivenNumber ||= holdsMaskedNumber(choice.entry.stored.response.content?.text ?? '');
    return choice.entry;
  }

  find(scope: SourceScope, call: CallRecord): Mock | undefined {
    if (!this.covers(call.wire)) return undefined;
    const run = this.runOf(scope);
    const entry =
      this.settings.record === 'none'
        ? run.player.replay(call.wire, this.settings.print)
        : this.findWhileRecording(run, call);
    hasGivenMask ||= entry?.givesMask === true;
    return entry;
  }

  captures(scope: SourceScope, call: CallRecord): boolean {
    const { settings } = this;
    const { wire } = call;
    if (settings.record === 'none' || !this.covers(wire)) return false;
    const { owner, steps, changed } = this.runOf(scope);
    steps.push({ call });
    noteFetched(settings, call);
    // Another test may need the entries that have no owner, so they are never replaced.
    if (!isRead(wire) && (owner !== NO_TEST || !settings.isNamed)) changed.add(splitUrl(wire.url).origin);
    return true;
  }

  get mayRefuseToForward(): boolean {
    return hasGivenMask;
  }

  private sendsMask({ wire, capture }: CallRecord): boolean {
    // A masked number is 0, which may also be real data. Refuse it only while recording, where `all` solves the problem.
    const mayHoldNumber = capture && this.hasGivenNumber;
    if (!hasGivenMask && !mayHoldNumber) return false;
    const texts = [wire.url, ...wire.headers.map(([name, value]) => `${name}=${value}`), toBinary(wire.body)];
    return texts.some((text) => (hasGivenMask && holdsMask(text)) || (mayHoldNumber && holdsMaskedNumber(text)));
  }

  refuseToForward(call: CallRecord): Error | undefined {
    if (!this.sendsMask(call)) return undefined;
    // A refused call was never answered, so it must not be saved if the test goes on to pass.
    for (const { steps } of this.runs.values()) if (steps.at(-1)?.call === call) steps.pop();
    const fix = call.capture
      ? 'To get the real secret again, run the test with NEARMISS_RECORD=all.'
      : 'Record this request too, or mock it.';
    return new UsageError(
      `${requestLine(call.wire)} was not sent, because it contains a masked value from a replayed reply instead of the real secret. ${fix}`,
    );
  }

  advise({ wire }: CallRecord, closest: Mock | undefined): string[] {
    if (!this.covers(wire)) return [];
    if (this.file && !this.version) return [this.missingFileMessage()];
    const entry = this.index.entries.find((own) => own === closest);
    return [
      ...optionsToTry(this.index.keyOfCall(wire), entry, this.settings.ignore),
      ...(this.file ? [`To add it to ${this.file.name}, run the test with NEARMISS_RECORD=new.`] : []),
    ];
  }

  /** For the end of a runner's scope. A run can be green without `finish`: after a retry, a skip or an expected failure. */
  warnIfUnsaved(): void {
    const { file, settings } = this;
    if (this.isFinished || ![...this.runs.values()].some(hasFetched)) return;
    const cause = settings.caller?.test
      ? 'the test did not pass'
      : 'a test in the file did not pass on its first attempt';
    settings.print(`The recording ${file?.name} was not saved, because ${cause}.`);
  }

  /** For a test that has passed. */
  async finish(): Promise<void> {
    const { file, settings, version, index } = this;
    const runs = [...this.runs.values()];
    this.isFinished = true;
    for (const { player } of runs) player.verify();
    const steps = new Map(runs.filter(hasFetched).map((run) => [run.owner, run.steps]));
    const hasChanges = steps.size || (version ? settings.record === 'all' : settings.isNamed);
    if (!file || settings.record === 'none' || !hasChanges) return;
    if (!steps.size) steps.set(this.ownerAt(settings.caller), []);
    await save({ file, settings, version, index, steps });
  }
}
