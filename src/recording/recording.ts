import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import type { CallRecord } from '../engine/call.ts';
import type { Mock } from '../engine/mock.ts';
import type { Source, SourceScope } from '../engine/source.ts';
import type { Difference } from '../pattern/difference.ts';
import { literal } from '../report/suggestion.ts';
import { isHandshake } from '../request/handshake.ts';
import type { WireRequest } from '../request/wire.ts';
import { Book, type Entry } from './book.ts';
import { Names } from './facts.ts';
import type { HarFile } from './files.ts';
import { checkHar } from './har.ts';
import { save } from './save.ts';

export interface Settings {
  readonly record: 'none' | 'new' | 'all';
  /** Whether `record` was set for the whole run, in which several tests may share a file. */
  readonly isForRun: boolean;
  /** Whether the user named the file. */
  readonly isNamed: boolean;
  readonly ignore: readonly string[];
  readonly mask: readonly string[];
  readonly only: ((wire: WireRequest) => boolean) | undefined;
  readonly namesOrigin: Source['namesOrigin'];
}

/** Many tests in a row replay one large file. */
let latest: { key: string; book: Book } | undefined;

function nothingBeside(name: string): never {
  throw new UsageError(
    `The recording keeps a body in the file ${quote(name)}. Pass the path of the HAR file, not its content.`,
  );
}

function namesIn(difference: Difference | undefined, name?: string): string[] {
  if (difference?.kind !== 'branch') return difference && name !== undefined ? [name] : [];
  return difference.children.flatMap(([key, child]) => namesIn(child, typeof key === 'string' ? key : name));
}

/** One call of `replay()`: it answers from a file, and adds to it what it lets through. */
export class Recording implements Source {
  readonly namesOrigin: Source['namesOrigin'];
  private readonly settings: Settings;
  private readonly file: HarFile | undefined;
  private readonly version: string | undefined;
  private readonly book: Book;
  /** For each test, how many of a series of equal entries it has used. */
  private readonly cursors = new WeakMap<SourceScope, WeakMap<readonly Entry[], number>>();
  private readonly taken = new Map<object, CallRecord[]>();
  private listed: readonly Entry[] | undefined;

  constructor(source: { file: HarFile } | { har: object }, settings: Settings) {
    const names = new Names(settings.ignore, settings.mask);
    this.settings = settings;
    this.namesOrigin = settings.namesOrigin;
    if ('har' in source) {
      this.book = new Book(checkHar(source.har, 'that was passed'), 'the HAR that was passed', names, nothingBeside);
      return;
    }
    const { file } = source;
    this.file = file;
    this.version = file.version();
    if (!this.version && settings.isNamed && settings.record === 'none') throw new UsageError(this.absence());
    const isRead = this.version && settings.record !== 'all';
    const key = JSON.stringify([file.path, isRead && this.version, settings.ignore, settings.mask]);
    if (latest?.key !== key)
      latest = { key, book: new Book(isRead ? file.read() : undefined, file.name, names, file.readBeside) };
    this.book = latest.book;
  }

  private absence(): string {
    return `The recording ${this.file?.name} does not exist. To make it, run the test with NEARMISS_RECORD=new.`;
  }

  private covers(wire: WireRequest): boolean {
    return !isHandshake(wire) && (this.settings.only?.(wire) ?? true);
  }

  mocks(): readonly Entry[] {
    this.listed ??= this.book.entries.filter(({ wire }) => this.covers(wire));
    return this.listed;
  }

  find(scope: SourceScope, { wire }: CallRecord): Mock | undefined {
    const series = this.covers(wire) ? this.book.find(wire) : [];
    if (series.length < 2) return series[0];
    const cursors = this.cursors.get(scope) ?? new WeakMap<readonly Entry[], number>();
    let at = cursors.get(series) ?? 0;
    while (at < series.length - 1 && scope.used(series[at] as Entry)) at++;
    this.cursors.set(scope, cursors.set(series, at));
    return series[at];
  }

  captures(scope: SourceScope, call: CallRecord): boolean {
    if (this.settings.record === 'none' || !this.covers(call.wire)) return false;
    if (!this.taken.get(scope.context)?.push(call)) this.taken.set(scope.context, [call]);
    return true;
  }

  advise({ wire }: CallRecord, closest: Mock | undefined): string[] {
    if (!this.covers(wire)) return [];
    if (this.file && !this.version) return [this.absence()];
    const entry = this.book.entries.find((own) => own === closest);
    const facts = this.book.factsOf(wire);
    const isSameAddress =
      entry && !(['method', 'origin', 'path'] as const).some((field) => entry.differenceIn(field, facts));
    const differing = isSameAddress
      ? (['query', 'body'] as const).flatMap((field) => namesIn(entry.differenceIn(field, facts)))
      : [];
    const ignore = [...this.settings.ignore, ...[...new Set(differing)].slice(0, 5)].map(literal).join(', ');
    return [
      ...(differing.length ? [`If that varies between runs, give replay() the option { ignore: [${ignore}] }.`] : []),
      ...(this.file ? [`To add it to ${this.file.name}, run the test with NEARMISS_RECORD=new.`] : []),
    ];
  }

  /** For a test that has passed. */
  async save(): Promise<void> {
    const { file, settings, version, taken } = this;
    const { record, isForRun, isNamed, mask } = settings;
    const hasNews = taken.size || (version ? record === 'all' : isNamed);
    if (!file || record === 'none' || !hasNews) return;
    const isShared = record === 'all' && isForRun && isNamed;
    await save({
      file,
      mask,
      names: this.book.names,
      calls: [...taken.values()],
      keepsFile: () => record === 'new' || file.version() !== version || (isShared && file.wasStartedInThisRun()),
      hasReadFile: () => record === 'new' && file.version() === version,
      afterWrite: () => isShared && file.markStarted(),
    });
  }
}
