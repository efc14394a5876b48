/** The hash of an object is remembered if computing it read more values and characters than this. */
const CHEAP_READS = 200;

function mix(hash: number, next: number): number {
  const product = Math.imul(hash ^ next, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Gives equal JSON values the same 32-bit number. Each large object is read once, also in nested lists. */
export class ValueHashes {
  private readonly known = new Map<object, number>();
  private reads = 0;

  of(value: unknown): number {
    this.reads++;
    if (typeof value === 'string') return this.ofText(value);
    if (typeof value === 'object' && value !== null) return this.known.get(value) ?? this.ofObject(value);
    const number = Number(value);
    return (number | 0) === number ? mix(1, number) : this.ofText(String(number));
  }

  private ofText(text: string): number {
    this.reads += text.length;
    let hash = 2;
    for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
    return hash;
  }

  private ofObject(value: object): number {
    const start = this.reads;
    let hash = 3;
    if (Array.isArray(value)) for (const item of value) hash = mix(hash, this.of(item));
    // A sum, because the order of the fields does not matter.
    else
      for (const name of Object.keys(value)) hash = (hash + mix(this.of(name), this.of(Reflect.get(value, name)))) | 0;
    if (this.reads - start > CHEAP_READS) {
      this.known.set(value, hash);
      this.reads = start;
    }
    return hash;
  }
}
