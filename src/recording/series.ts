import { MASK } from '../report/mask.ts';
import { type HeaderList, headerValue } from '../request/headers.ts';
import type { Entry } from './entry.ts';
import { holdsMask, withoutNumbers, withPlainMasks } from './masks.ts';
import type { MatchKey } from './match-key.ts';

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}

/** What the lookup has already compared with the request: everything, everything except the masks, or nothing. */
export type SeriesKind = 'exact' | 'masked' | 'unindexed';

interface Variants {
  variantOf(headers: HeaderList): string;
  readonly series: ReadonlyMap<string, Series>;
}

/** The entries that could answer one request, in the order in which they were recorded. */
export class Series {
  readonly entries: readonly Entry[];
  private readonly kind: SeriesKind;
  private variants: Variants | undefined;
  private ambiguous: Map<Entry, Entry[]> | undefined;

  constructor(entries: readonly Entry[], kind: SeriesKind) {
    this.entries = entries;
    this.kind = kind;
  }

  fits(entry: Entry, key: MatchKey): boolean {
    return this.kind === 'exact' || (this.kind === 'masked' ? entry.fitsAtMasks(key) : entry.fits(key));
  }

  private findVariants(): Variants {
    const recorded = this.entries.every(({ isFormat2 }) => isFormat2) ? this.entries : [];
    const issued = new Set(recorded.flatMap(({ stored }) => stored._issued ?? []));
    const all = recorded.flatMap(({ wire }) => wire.headers).filter(([name]) => name !== 'content-type');
    const secretNames = new Set(all.filter(([, value]) => holdsMask(value)).map(([name]) => name));
    const read = (headers: HeaderList, name: string): string | undefined => {
      const value = headerValue(headers, name);
      if (value === undefined || !secretNames.has(name)) return value === '*/*' || value === '*' ? undefined : value;
      // All that is known of a secret is that it was sent, and which reply gave it.
      return String(withoutNumbers(withPlainMasks(value), issued).match(/<masked-\d+>/g) ?? MASK);
    };
    const names = [...new Set(all.map(([name]) => name))].filter(
      (name) => new Set(recorded.map(({ wire }) => read(wire.headers, name))).size > 1,
    );
    const variantOf = (headers: HeaderList): string => JSON.stringify(names.map((name) => read(headers, name)));
    const lists = new Map<string, Entry[]>();
    if (names.length) for (const entry of recorded) append(lists, variantOf(entry.wire.headers), entry);
    return {
      variantOf,
      series: new Map([...lists].map(([variant, list]) => [variant, new Series(list, this.kind)])),
    };
  }

  /** Where the entries differ in their headers (a range, a tenant, a login), those that agree with these. */
  withHeaders(headers: HeaderList): Series | undefined {
    if (this.entries.length < 2) return undefined;
    this.variants ??= this.findVariants();
    const { series, variantOf } = this.variants;
    return series.size ? series.get(variantOf(headers)) : undefined;
  }

  /** The entries that differ from this one only in a secret of the client, including this one. Undefined if there are none. */
  ambiguousWith(entry: Entry): readonly Entry[] | undefined {
    if (this.kind === 'exact' || this.entries.length < 2) return undefined;
    if (!this.ambiguous) {
      const groups = new Map<string, Entry[]>();
      for (const item of this.entries) append(groups, withoutNumbers(item.text, new Set(item.stored._issued)), item);
      const ambiguousGroups = [...groups.values()].filter((group) => group.some(({ text }) => text !== group[0]?.text));
      this.ambiguous = new Map(ambiguousGroups.flatMap((group) => group.map((item) => [item, group])));
    }
    return this.ambiguous.get(entry);
  }
}
