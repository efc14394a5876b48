import { ValueHashes } from './value-hashes.ts';

/** A longer key is replaced by a number, so that the keys of the values around it do not hold it again. */
const LONGEST_KEY = 120;
const BUCKETS_PER_ITEM = 16;

/** Gives equal JSON values the same short text. Each large object is read once, so comparing many takes linear time. */
export class ValueKeys {
  private readonly ofObject = new Map<object, string>();
  private readonly numbers = new Map<string, number>();
  private readonly hashes = new ValueHashes();

  of(value: unknown): string {
    if (typeof value === 'string') return `${value.length}:${value}`;
    if (typeof value !== 'object' || value === null) return String(value);
    const known = this.ofObject.get(value);
    if (known) return known;
    const key = Array.isArray(value)
      ? `[${value.map((item) => this.of(item))}]`
      : `{${Object.keys(value)
          .sort()
          .map((name) => `${this.of(name)}=${this.of(Reflect.get(value, name))}`)}}`;
    if (key.length <= LONGEST_KEY) return key;
    const number = this.numbers.get(key) ?? this.numbers.size;
    this.numbers.set(key, number);
    this.ofObject.set(value, `#${number}`);
    return `#${number}`;
  }

  /** The positions of the first two items that are equal. */
  firstRepeat(items: readonly unknown[]): [number, number] | undefined {
    // Building a key for each item is slow. Only items whose hashes fall into the same bucket can be equal.
    const sizes = new Uint8Array(items.length * BUCKETS_PER_ITEM);
    const buckets = items.map((item) => (this.hashes.of(item) >>> 2) % sizes.length);
    for (const bucket of buckets) sizes[bucket] = sizes[bucket] ? 2 : 1;
    const positions = new Map<string, number>();
    for (let at = 0; at < items.length; at++) {
      if (sizes[buckets[at] as number] === 1) continue;
      const key = this.of(items[at]);
      if (positions.has(key)) return [positions.get(key) as number, at];
      positions.set(key, at);
    }
    return undefined;
  }
}
