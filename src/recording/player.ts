import { UsageError, VerificationError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import { requestLine } from '../report/call-line.ts';
import type { WireRequest } from '../request/wire.ts';
import { differingHeaders, isConditional, placeWithoutMask } from './differences.ts';
import type { Entry } from './entry.ts';
import type { EntryTable } from './entry-table.ts';
import { RECORD_AGAIN } from './har.ts';
import type { HarIndex } from './har-index.ts';
import { PLAIN_MASK } from './masks.ts';
import type { Keyed } from './match-key.ts';
import { NO_TEST } from './owner.ts';
import type { Series } from './series.ts';

const IGNORE_IT = 'If the secret does not affect the reply, list its name in the option "ignore".';

export interface Choice {
  readonly entry: Entry;
  /** Whether the request has been made more often than it was recorded. */
  readonly isRepeat: boolean;
  /** Whether another test recorded it. */
  readonly isFromOtherTest?: boolean;
  /** Set if a repeated request could be any of these entries, because they differ only in a secret. */
  readonly ambiguous?: readonly Entry[] | undefined;
}

/** How far one test has come in a series. */
interface Progress {
  cursor: number;
  /** The entry that each request, with its real secrets, got last. */
  readonly latest: Map<string, Entry>;
}

/** Chooses the entries for the requests of one test. */
export class Player {
  private readonly index: HarIndex;
  private readonly isUsed: (entry: Entry) => boolean;
  private readonly tables: EntryTable[];
  private readonly progress = new Map<Series, Progress>();
  /** For each group of entries that differ only in a secret, the texts of those that the test has used. */
  private readonly chosenByOrder = new Map<readonly Entry[], Set<string>>();
  private readonly otherTables = new Map<string, EntryTable | undefined>();
  private hasWarned = false;
  private hasGivenMask = false;
  private readonly differing = new Set<string>();

  constructor(index: HarIndex, owner: string, isUsed: (entry: Entry) => boolean) {
    this.index = index;
    this.isUsed = isUsed;
    this.tables = [...new Set([owner, NO_TEST])].flatMap((name) => index.tables.get(name) ?? []);
  }

  private chooseIn(series: Series, request: Keyed): Choice | undefined {
    const { entries } = series;
    const fits = (entry: Entry): boolean => series.fits(entry, request.key);
    if (entries.length < 2) {
      const [entry] = entries;
      return entry && fits(entry) ? { entry, isRepeat: this.isUsed(entry) } : undefined;
    }
    const progress = this.progress.get(series) ?? { cursor: 0, latest: new Map() };
    this.progress.set(series, progress);
    while (progress.cursor < entries.length && this.isUsed(entries[progress.cursor] as Entry)) progress.cursor++;
    for (let at = progress.cursor; at < entries.length; at++) {
      const entry = entries[at] as Entry;
      if (this.isUsed(entry) || !fits(entry)) continue;
      const ambiguous = series.ambiguousWith(entry);
      if (ambiguous)
        this.chosenByOrder.set(ambiguous, (this.chosenByOrder.get(ambiguous) ?? new Set<string>()).add(entry.text));
      progress.latest.set(request.text, entry);
      return { entry, isRepeat: false };
    }
    const known = progress.latest.get(request.text);
    const entry = known ?? entries.findLast(fits);
    return entry && { entry, isRepeat: true, ambiguous: known ? undefined : series.ambiguousWith(entry) };
  }

  private chooseFrom(table: EntryTable, request: Keyed, wire: WireRequest): Choice | undefined {
    return table.find(request, (series) => {
      const agreeing = series.withHeaders(wire.headers);
      return (agreeing && this.chooseIn(agreeing, request)) ?? this.chooseIn(series, request);
    });
  }

  /** The table of another test that made this request. All such tests must have got the same replies. */
  private tableOfOtherTest(request: Keyed, wire: WireRequest): EntryTable | undefined {
    const repliesIn = ({ entries }: Series): string[] | undefined => {
      const replies = entries
        .filter((entry) => entry.fits(request.key))
        .map(({ stored }) => JSON.stringify(stored.response));
      return replies.length ? replies : undefined;
    };
    const [longest, ...others] = [...this.index.tables]
      .map(([test, table]) => ({ test, table, replies: table.find(request, repliesIn) ?? [] }))
      .filter(({ replies }) => replies.length)
      .sort((a, b) => b.replies.length - a.replies.length);
    const other = others.find(({ replies }) => replies.some((reply, at) => reply !== longest?.replies[at]));
    if (!longest || !other) return longest?.table;
    throw new UsageError(
      `This test has not recorded ${requestLine(wire)} in ${this.index.name}, and the tests that did got different replies: ${quote(longest.test)} and ${quote(other.test)}. To record it for this test, run the test with NEARMISS_RECORD=new.`,
    );
  }

  /** Looks among the test's own entries, then among those of no test, and with `usesOtherTests` among those of other tests. */
  choose(wire: WireRequest, usesOtherTests: boolean): Choice | undefined {
    const request = this.index.keyed(wire);
    for (const table of this.tables) {
      const choice = this.chooseFrom(table, request, wire);
      if (choice) return choice;
    }
    if (!usesOtherTests || this.index.tables.size === this.tables.length) return undefined;
    if (!this.otherTables.has(request.text)) this.otherTables.set(request.text, this.tableOfOtherTest(request, wire));
    const otherTable = this.otherTables.get(request.text);
    const choice = otherTable && this.chooseFrom(otherTable, request, wire);
    return choice && { ...choice, isFromOtherTest: true };
  }

  /** The entry that answers a request where nothing is being recorded. */
  replay(wire: WireRequest, print: (notice: string) => void): Entry | undefined {
    const choice = this.choose(wire, true);
    if (choice?.ambiguous)
      throw new VerificationError(
        this.ambiguityMessage(choice.ambiguous, 'sent the request again with another secret'),
      );
    if (
      choice?.isFromOtherTest &&
      !this.hasWarned &&
      PLAIN_MASK.test(choice.entry.text) &&
      !choice.entry.stored._issued
    ) {
      this.hasWarned = true;
      print(
        `${requestLine(wire)} got the reply that ${quote(choice.entry.stored._tests?.[0] ?? '')} recorded, but this test may be sending a different secret. To record it for this test, run the test with NEARMISS_RECORD=new.`,
      );
    }
    if (choice?.entry.isFormat2) this.checkDifferences(choice.entry, wire, print);
    return choice?.entry;
  }

  /** Looks at what the match leaves out. It throws where the real server would not have given this reply. */
  private checkDifferences(entry: Entry, wire: WireRequest, print: (notice: string) => void): void {
    const { isIgnored } = this.index.keys;
    // A test that has not replayed the login has a token of its own.
    const place = entry.stored._issuedIn && this.hasGivenMask && placeWithoutMask(entry, wire, isIgnored);
    if (place)
      throw new VerificationError(
        `${requestLine(wire)} does not send back a secret from an earlier reply. When ${entry.place} was recorded, the secret was in ${place}. Check that the client sends the token that it received. If it sends its own token on purpose, list that name in the option "ignore".`,
      );
    if (entry.stored.response.status === 304 && isConditional(entry.wire.headers) && !isConditional(wire.headers))
      throw new VerificationError(
        `${requestLine(wire)} has no if-none-match or if-modified-since header, so the 304 in ${entry.place} cannot answer it. ${RECORD_AGAIN}`,
      );
    this.hasGivenMask ||= entry.givesMask;
    for (const name of differingHeaders(entry.wire.headers, wire.headers)) {
      if (isIgnored(name) || this.differing.has(name)) continue;
      this.differing.add(name);
      print(
        `${requestLine(wire)} got the reply of ${entry.place}, which was recorded with a different ${quote(name)} header. If that header does not affect the reply, list it in the option "ignore". ${RECORD_AGAIN}`,
      );
    }
  }

  private ambiguityMessage(ambiguous: readonly Entry[], whatTheTestDid: string): string {
    const { wire, place } = ambiguous[0] as Entry;
    return `${requestLine(wire)} was recorded ${ambiguous.length} times with different secrets, starting at ${place}. Secrets are not stored, so these entries are replayed in order. The test ${whatTheTestDid}, so it may have received the wrong reply. ${IGNORE_IT} ${RECORD_AGAIN}`;
  }

  /** Secrets are not stored. So a test that skips one of several requests that differ only in a secret may get the wrong reply. */
  verify(): void {
    for (const [ambiguous, used] of this.chosenByOrder) {
      if (ambiguous.some(({ text }) => !used.has(text)))
        throw new VerificationError(this.ambiguityMessage(ambiguous, 'made only some of these requests'));
    }
  }
}
