import type { Mock } from '../engine/mock.ts';
import { compare } from '../pattern/compare.ts';
import { type CompiledPattern, emptyPattern } from '../pattern/compiled.ts';
import { type Difference, leaf } from '../pattern/difference.ts';
import type { Plan } from '../reply/plan.ts';
import { maskUrl } from '../report/mask.ts';
import { stringifyJson } from '../request/json.ts';
import type { WireRequest } from '../request/wire.ts';
import { EncodedReply } from './compression.ts';
import type { HarEntry } from './har.ts';
import { holdsMask, isMask, PLAIN_MASK, withPlainMasks } from './masks.ts';
import { type KeyReader, type MatchKey, textOf } from './match-key.ts';
import { planOf, type ReadBodyFile } from './read-entry.ts';
import { fitsPath, type WildcardRules, withWildcards } from './wildcards.ts';

const FIELDS = ['method', 'origin', 'path', 'headers', 'query', 'body'] as const;
type Field = (typeof FIELDS)[number];

/** What an entry needs of the file that it is in. */
export interface EntryFile {
  /** As messages show it. */
  readonly name: string;
  readonly readBodyFile: ReadBodyFile;
  readonly keys: KeyReader;
  keyOfCall(wire: WireRequest): MatchKey;
}

/** One entry as a mock. All but its key is worked out when it is first needed. */
export class Entry implements Mock {
  readonly id = -1;
  readonly site = { stack: '' };
  readonly stored: HarEntry;
  readonly wire: WireRequest;
  readonly key: MatchKey;
  readonly text: string;
  private readonly number: number;
  private readonly file: EntryFile;
  private expected: { key: MatchKey; rules: WildcardRules } | undefined;
  private maskedFields: Field[] | undefined;
  private plan: Plan | undefined;
  private encoded: EncodedReply | undefined;
  private hasMaskedReply: boolean | undefined;

  constructor(file: EntryFile, stored: HarEntry, number: number, wire: WireRequest) {
    this.file = file;
    this.stored = stored;
    this.number = number;
    this.wire = wire;
    this.key = file.keys.keyOf(wire);
    this.text = textOf(this.key);
  }

  get place(): string {
    return `entry ${this.number} of ${this.file.name}`;
  }

  /** Whether nearmiss wrote it with every header that a match can depend on. */
  get isFormat2(): boolean {
    return this.stored._nearmiss === 2;
  }

  /** How many slashes the masks in its path may stand for. Format 1 does not say. */
  get slashes(): number | 'any' {
    return this.stored._nearmiss === 1 ? 'any' : (this.stored._slashes ?? 0);
  }

  /** Whether its reply hands the client a mask. */
  get givesMask(): boolean {
    const { headers, content } = this.stored.response;
    this.hasMaskedReply ??= holdsMask(content?.text ?? '') || holdsMask(JSON.stringify(headers ?? []));
    return this.hasMaskedReply;
  }

  /** With its body decompressed. */
  plainReply(): Plan {
    if (!this.plan) {
      this.plan = planOf(this.stored, this.place, this.file.readBodyFile);
      this.encoded = EncodedReply.of(this.stored, this.plan, this.place);
    }
    return this.plan;
  }

  reply(request: WireRequest): Plan {
    const plain = this.plainReply();
    return this.encoded?.planFor(request.headers) ?? plain;
  }

  private expectation(): NonNullable<Entry['expected']> {
    const issued = this.stored._issued ?? [];
    // A mask that a reply handed out comes back as it is, so another mask in its place is another secret.
    const accepts = (mask: string, value: string): boolean =>
      value === mask || !isMask(value) || !issued.includes(mask);
    const rules = { accepts, isLoose: !this.isFormat2 };
    return { key: withWildcards(this.key, rules) as MatchKey, rules };
  }

  differenceIn(field: Field, key: MatchKey): Difference | undefined {
    this.expected ??= this.expectation();
    const { path, headers } = this.key;
    if (field === 'path')
      return fitsPath(path, key.path, this.expected.rules, this.slashes)
        ? undefined
        : { ...leaf(path, key.path), template: path };
    if (field !== 'headers') return compare(this.expected.key[field], key[field]);
    // An entry that was written by hand may have no headers at all.
    return headers || this.isFormat2 ? compare(this.expected.key.headers ?? {}, key.headers ?? {}) : undefined;
  }

  fits(key: MatchKey): boolean {
    return FIELDS.every((field) => !this.differenceIn(field, key));
  }

  /** Compares only the fields that hold a mask. */
  fitsAtMasks(key: MatchKey): boolean {
    this.maskedFields ??= FIELDS.filter((field) => PLAIN_MASK.test(stringifyJson(this.key[field]) ?? ''));
    return this.maskedFields.every((field) => !this.differenceIn(field, key));
  }

  get pattern(): CompiledPattern {
    const { method, url } = this.wire;
    const pattern = Object.assign(emptyPattern(url), { method, target: maskUrl(withPlainMasks(url)) });
    for (const field of FIELDS)
      if (field !== 'headers' || this.key.headers)
        pattern.checks.push({ field, compare: ({ wire }) => this.differenceIn(field, this.file.keyOfCall(wire)) });
    return pattern;
  }
}
