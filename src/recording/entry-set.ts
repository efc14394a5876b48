import type { HarEntry } from './har.ts';
import { withoutNumbers } from './masks.ts';
import { type KeyReader, textOf } from './match-key.ts';
import { NO_TEST } from './owner.ts';
import { type ReadBodyFile, requestOf } from './read-entry.ts';
import { append } from './series.ts';

/** The entries of a file while it is being changed: for each test, the series of each request. */
export class EntrySet {
  private readonly keys: KeyReader;
  private readonly readBodyFile: ReadBodyFile;
  private readonly byTest = new Map<string, Map<string, HarEntry[]>>();

  constructor(stored: readonly HarEntry[], keys: KeyReader, readBodyFile: ReadBodyFile) {
    this.keys = keys;
    this.readBodyFile = readBodyFile;
    for (const entry of stored) {
      const request = this.requestOf(entry);
      for (const test of entry._tests ?? [NO_TEST]) append(this.of(test), request, entry);
    }
  }

  /** The same for entries that differ at most in their secrets, whose order must stay. */
  requestOf(entry: HarEntry): string {
    const wire = requestOf(entry, this.readBodyFile);
    return wire ? withoutNumbers(textOf(this.keys.keyOf(wire))) : '';
  }

  /** The series of one test, by request. */
  of(test: string): Map<string, HarEntry[]> {
    const series = this.byTest.get(test) ?? new Map<string, HarEntry[]>();
    this.byTest.set(test, series);
    return series;
  }

  /** Sorted by request, since parallel requests begin and end in another order on each run. Equal series are stored once. */
  toEntries(): HarEntry[] {
    const byRequest = new Map<string, [test: string, series: HarEntry[]][]>();
    for (const test of [...this.byTest.keys()].sort())
      for (const [request, series] of this.of(test))
        append(byRequest, request, [test, series.map(({ _tests, ...entry }) => entry)]);
    return [...byRequest.keys()].sort().flatMap((request) => {
      const all = byRequest.get(request) ?? [];
      const equal = new Map<string, typeof all>();
      for (const item of all) append(equal, item[0] === NO_TEST || all.length < 2 ? '' : JSON.stringify(item[1]), item);
      return [...equal.values()].flatMap((group) => {
        const [test, series] = group[0] as (typeof all)[number];
        return test === NO_TEST ? series : series.map((entry) => ({ _tests: group.map(([name]) => name), ...entry }));
      });
    });
  }
}
