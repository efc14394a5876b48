import type { Mock } from '../engine/mock.ts';
import { compare } from '../pattern/compare.ts';
import { type CompiledPattern, emptyPattern } from '../pattern/compiled.ts';
import { type Difference, leaf } from '../pattern/difference.ts';
import type { Plan } from '../reply/plan.ts';
import { maskUrl } from '../report/mask.ts';
import type { WireRequest } from '../request/wire.ts';
import { ANY_MASK, type Facts, type Names, openAtMasks } from './facts.ts';
import type { Har, HarEntry } from './har.ts';
import { planOf, requestOf } from './read-entry.ts';

const FIELDS = ['method', 'origin', 'path', 'query', 'body'] as const;

/** One entry as a mock. All but its key is worked out when it is first needed. */
export class Entry implements Mock {
  readonly id = -1;
  readonly site = { stack: '' };
  readonly wire: WireRequest;
  readonly number: number;
  private readonly stored: HarEntry;
  private readonly book: Book;
  private readonly facts: Facts;
  private expected: Facts | undefined;
  private plan: Plan | undefined;

  constructor(book: Book, stored: HarEntry, number: number, wire: WireRequest, facts: Facts) {
    this.book = book;
    this.stored = stored;
    this.number = number;
    this.wire = wire;
    this.facts = facts;
  }

  get place(): string {
    return `entry ${this.number} of ${this.book.name}`;
  }

  reply(): Plan {
    this.plan ??= planOf(this.stored, this.place, this.book.readBeside);
    return this.plan;
  }

  differenceIn(field: (typeof FIELDS)[number], facts: Facts): Difference | undefined {
    this.expected ??= openAtMasks(this.facts) as Facts;
    const difference = compare(this.expected[field], facts[field]);
    return difference && field === 'path'
      ? { ...leaf(this.facts.path, facts.path), template: this.facts.path }
      : difference;
  }

  fits(facts: Facts): boolean {
    return FIELDS.every((field) => !this.differenceIn(field, facts));
  }

  get pattern(): CompiledPattern {
    const { method, url } = this.wire;
    const pattern = Object.assign(emptyPattern(url), { method, target: maskUrl(url) });
    for (const field of FIELDS)
      pattern.checks.push({ field, compare: ({ wire }) => this.differenceIn(field, this.book.factsOf(wire)) });
    return pattern;
  }
}

/** The entries of one file, indexed under one set of options. It holds no state of any test. */
export class Book {
  readonly name: string;
  readonly names: Names;
  readonly readBeside: (name: string) => Uint8Array;
  readonly entries: Entry[] = [];
  private readonly byKey = new Map<string, Entry[]>();
  /** Those with a mask where no name announces it, which no key can find. */
  private readonly loose: Entry[] = [];
  private latest: [WireRequest, Facts] | undefined;

  constructor(har: Har | undefined, name: string, names: Names, readBeside: (name: string) => Uint8Array) {
    this.name = name;
    this.names = names;
    this.readBeside = readBeside;
    for (const [at, stored] of har?.log.entries.entries() ?? []) {
      const wire = requestOf(stored);
      if (!wire) continue;
      const facts = names.factsOf(wire);
      const [entry, key] = [new Entry(this, stored, at + 1, wire, facts), names.keyOf(facts)];
      this.entries.push(entry);
      if (ANY_MASK.test(key)) this.loose.push(entry);
      else if (!this.byKey.get(key)?.push(entry)) this.byKey.set(key, [entry]);
    }
  }

  /** A report asks every entry about one request. */
  factsOf(wire: WireRequest): Facts {
    if (this.latest?.[0] !== wire) this.latest = [wire, this.names.factsOf(wire)];
    return this.latest[1];
  }

  /** The entries that answer a request, in order. */
  find(wire: WireRequest): readonly Entry[] {
    const facts = this.names.factsOf(wire);
    const key = this.names.keyOf(facts);
    const keyed = this.byKey.get(key) ?? [];
    const sure = key.includes('":?') ? keyed.filter((entry) => entry.fits(facts)) : keyed;
    const loose = this.loose.filter((entry) => entry.fits(facts));
    return loose.length ? [...sure, ...loose].sort((a, b) => a.number - b.number) : sure;
  }
}
