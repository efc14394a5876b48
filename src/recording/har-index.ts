import type { WireRequest } from '../request/wire.ts';
import { Entry, type EntryFile } from './entry.ts';
import { EntryTable } from './entry-table.ts';
import type { Har } from './har.ts';
import { isSameExceptUrl, type Keyed, type KeyReader, LazyKeyed, type MatchKey } from './match-key.ts';
import { NO_TEST } from './owner.ts';
import { isAborted, type ReadBodyFile, requestOf } from './read-entry.ts';
import { append } from './series.ts';

/** A request that a browser aborted and then sent again says nothing about the server. */
function withoutRetried(entries: Entry[]): Entry[] {
  if (!entries.some(({ stored }) => isAborted(stored))) return entries;
  const answered = new Set(entries.filter(({ stored }) => !isAborted(stored)).map(({ text }) => text));
  return entries.filter(({ stored, text }) => !(isAborted(stored) && answered.has(text)));
}

/** The entries of one file, by the test that recorded them. It holds no state of any running test. */
export class HarIndex implements EntryFile {
  readonly name: string;
  readonly keys: KeyReader;
  readonly readBodyFile: ReadBodyFile;
  readonly entries: readonly Entry[];
  readonly tables = new Map<string, EntryTable>();
  private readonly byUrl = new Map<string, Entry>();
  /** The entries that have a query, by their URL without it. */
  private readonly byAddress = new Map<string, Entry>();
  private latest: [WireRequest, MatchKey] | undefined;

  constructor(har: Har | undefined, name: string, keys: KeyReader, readBodyFile: ReadBodyFile) {
    this.name = name;
    this.keys = keys;
    this.readBodyFile = readBodyFile;
    const entries: Entry[] = [];
    for (const [at, stored] of har?.log.entries.entries() ?? []) {
      const wire = requestOf(stored, readBodyFile);
      if (wire) entries.push(new Entry(this, stored, at + 1, wire));
    }
    this.entries = withoutRetried(entries);
    for (const entry of this.entries) {
      const { url } = entry.wire;
      this.byUrl.set(url, entry);
      if (url.includes('?')) this.byAddress.set(url.slice(0, url.indexOf('?')), entry);
    }
    const byTest = new Map<string, Entry[]>();
    for (const entry of this.entries) for (const test of entry.stored._tests ?? [NO_TEST]) append(byTest, test, entry);
    for (const [test, list] of byTest) this.tables.set(test, new EntryTable(list));
  }

  /** For a request of the running test. The option `parsers` is passed over, since it has not read the entries. */
  keyed(wire: WireRequest): Keyed {
    const { url } = wire;
    const same = this.byUrl.get(url);
    if (same && isSameExceptUrl(wire, same.wire, same.key)) return same;
    // A request with an API key or a timestamp in its query often equals its entry in everything else.
    const queryStart = url.indexOf('?');
    const similar = queryStart < 0 ? undefined : this.byAddress.get(url.slice(0, queryStart));
    return new LazyKeyed(
      similar && isSameExceptUrl(wire, similar.wire, similar.key)
        ? { ...similar.key, query: this.keys.queryOf(url.slice(queryStart)) }
        : this.keys.keyOf(wire.parse ? { ...wire, parse: undefined } : wire),
    );
  }

  /** Cached, because a failure report compares one request with every entry. */
  keyOfCall(wire: WireRequest): MatchKey {
    if (this.latest?.[0] !== wire) this.latest = [wire, this.keyed(wire).key];
    return this.latest[1];
  }
}
