import { isRecord } from '../../base/validation.ts';
import { tryJson } from '../../request/json.ts';
import { isUploadedFile } from '../../request/multipart.ts';
import { membersOf, type Schema } from '../schema/schema.ts';
import type { Validator } from '../schema/validator.ts';
import { typesOf, type Variant, variantsOf } from '../schema/variants.ts';

/** Converts the strings of a parameter or form to the types that its schema expects. */
export class TextReader {
  private readonly validator: Validator;
  private readonly nullTexts: readonly string[];
  /** Each branch of a union would read the same nested fields again. */
  private readonly known = new Map<unknown, { schemas: readonly Schema[]; data: unknown }[]>();

  constructor(validator: Validator, nullTexts: readonly string[]) {
    this.validator = validator;
    this.nullTexts = nullTexts;
  }

  /** The first conversion that is valid, or else the one with the fewest violations. */
  read(schemas: readonly Schema[], given: unknown): unknown {
    const value = isUploadedFile(given) ? given.text : given;
    if (typeof value === 'string')
      return schemas.every((schema) => this.validator.check(schema, value).fits) ? value : this.choose(schemas, value);
    const earlier = this.known.get(value) ?? [];
    const same = earlier.find(
      (own) => own.schemas.length === schemas.length && own.schemas.every((schema, at) => schema === schemas[at]),
    );
    if (same) return same.data;
    const data = this.choose(schemas, value);
    this.known.set(value, [...earlier, { schemas, data }]);
    return data;
  }

  private choose(schemas: readonly Schema[], value: unknown): unknown {
    const candidates: unknown[] = [];
    for (const variant of variantsOf(schemas))
      for (const candidate of this.candidates(variant, value)) {
        if (this.validator.accepts(schemas, candidate)) return candidate;
        candidates.push(candidate);
      }
    const faultsOf = (candidate: unknown): number =>
      schemas.reduce((sum, schema) => sum + this.validator.check(schema, candidate).violations.length, 0);
    return candidates.sort((a, b) => faultsOf(a) - faultsOf(b))[0] ?? value;
  }

  private *candidates(variant: Variant, value: unknown): Iterable<unknown> {
    const types = typesOf(variant);
    const read = (item: unknown, key: string | number): unknown =>
      this.read([...new Set(membersOf(variant, key))], item);
    const readFields = (fields: object): object =>
      Object.fromEntries(Object.entries(fields).map(([key, item]) => [key, read(item, key)]));
    if (Array.isArray(value)) {
      // `metadata[0]=a` is also how a map with numbers as its keys is written.
      const isMap = !types.includes('array') && variant.some((part) => part.additionalProperties?.isObject);
      return yield isMap ? readFields(value) : value.map(read);
    }
    if (isRecord(value))
      return yield types.includes('array') && !types.includes('object') ? [read(value, 0)] : readFields(value);
    const text = String(value);
    const allows = (...wanted: string[]): boolean => !types.length || wanted.some((type) => types.includes(type));
    if (allows('number', 'integer') && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text)) yield tryJson(text) ?? Number(text);
    if (allows('boolean') && /^(true|false)$/i.test(text)) yield /^t/i.test(text);
    if (types.includes('null') && this.nullTexts.includes(text)) yield null;
    if (allows('object', 'array') && /^\s*[[{]/.test(text)) yield tryJson(text) ?? text;
    if (types.includes('array')) yield [read(text, 0)];
    if (allows('string')) yield text;
  }
}
