import { loadSchemas } from '#schemas';
import { UsageError } from '../base/errors.ts';
import { hasMethod, isRecord, isRegExp, isSchema, isThenable, nameOf, typeTag } from '../base/validation.ts';
import { asBytes } from '../request/bytes.ts';
import { groupByName } from '../request/headers.ts';
import { isInstance } from '../request/web-body.ts';
import { isAsymmetric, negatedBy, sampleOf, withFields } from './asymmetric.ts';
import type { PatternContext } from './compiled.ts';
import { checkPredicate } from './predicate.ts';
import type { StandardSchema } from './schema/validate.ts';
import { isOtherValidator } from './validators.ts';

const MAX_DEPTH = 500;
const CONTAINER_MATCHERS = ['ObjectContaining', 'ArrayContaining', 'ArrayOf', 'toBeOneOf', 'toSatisfy'] as const;
/** The classes for which `expect.any` can match a value in a request. */
const SENT_KINDS = /^(String|Number|Boolean|BigInt|Object|Array|Date|URL|Blob|File|Buffer|Uint8Array|ArrayBuffer)$/;

/** Converts a value to the data that a client would send for it. */
export function asData(value: object): unknown {
  if (hasMethod(value, 'toJSON')) return value.toJSON();
  const tag = typeTag(value);
  if (/^(String|Number|Boolean|BigInt)$/.test(tag)) return value.valueOf();
  if (tag === 'Set') return [...(value as Set<unknown>)];
  if (tag === 'Map') return Object.fromEntries(value as Map<string, unknown>);
  return hasMethod(value, Symbol.iterator) && hasMethod(value, 'append')
    ? groupByName(value as Iterable<[string, unknown]>)
    : value;
}

class ValueReader {
  private readonly field: string;
  private readonly context: PatternContext;
  private readonly parents = new Set<unknown>();

  constructor(field: string, context: PatternContext) {
    this.field = field;
    this.context = context;
  }

  /** True in an assertion, unless a custom parser may have put instances of any class in the request. */
  private get isForPlainData(): boolean {
    return Boolean(this.context.isAboutCalls) && !this.context.hasParsers;
  }

  private refuse(what: string): never {
    throw new UsageError(`"${this.field}" ${what}`);
  }

  private matcher(matcher: object): unknown {
    const positive = negatedBy(matcher) ?? matcher;
    const schema =
      sampleOf(positive, 'SchemaMatching') ?? sampleOf(positive, 'ObjectContaining') ?? sampleOf(positive, 'toSatisfy');
    if (isSchema(schema))
      return loadSchemas().schemaMatcher(schema as StandardSchema, positive !== matcher, this.isForPlainData);
    const { name } = Object(sampleOf(positive, 'Any')) as { name?: string };
    if (name !== undefined && !SENT_KINDS.test(name) && this.isForPlainData)
      this.refuse(
        `contains expect.any(${name}), but a request contains only plain data. Use expect.any(Object), or describe the data.`,
      );
    if (!CONTAINER_MATCHERS.some((kind) => sampleOf(positive, kind) !== undefined)) return matcher;
    const held: unknown = Reflect.get(matcher, 'sample');
    const sample = this.read(held);
    return sample === held ? matcher : withFields(matcher, { sample });
  }

  private container(value: object): unknown {
    if (this.parents.has(value))
      this.refuse('contains a circular reference, which cannot be sent in a request. Remove the cycle.');
    if (this.parents.size >= MAX_DEPTH)
      this.refuse(`is nested more than ${MAX_DEPTH} levels deep. Compare its text, or use a predicate.`);
    this.parents.add(value);
    let copy: object | undefined = Array.isArray(value) || isRecord(value) ? undefined : { ...value };
    for (const key of Object.keys(value)) {
      const given: unknown = Reflect.get(value, key);
      const item = this.read(given);
      if (Object.is(item, given)) continue;
      copy ??= Array.isArray(value) ? [...value] : { ...value };
      Object.defineProperty(copy, key, { value: item });
    }
    this.parents.delete(value);
    return copy ?? value;
  }

  read(value: unknown): unknown {
    if (isSchema(value)) return loadSchemas().schemaMatcher(value as StandardSchema, false, this.isForPlainData);
    if (typeof value === 'function')
      checkPredicate(this.field, value as () => unknown, Boolean(this.context.isAboutCalls));
    if (typeof value === 'symbol')
      this.refuse('contains a symbol, which cannot be sent in a request. Use the value that is sent.');
    if (typeof value !== 'object' || value === null) return value;
    if (isAsymmetric(value)) return this.matcher(value);
    if (isThenable(value)) this.refuse('contains a promise. Await it first.');
    if (!hasMethod(value, 'toJSON') && isRecord(value) && isOtherValidator(value))
      this.refuse(
        'contains a validator that is not a Standard Schema, so no request can match it. Use a schema of Zod, Valibot or ArkType, or call the validator in a predicate that returns true or false.',
      );
    if (!hasMethod(value, 'toJSON') && (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype))
      return this.container(value);
    if (isRegExp(value) || asBytes(value)) return value;
    const isNodeStream = hasMethod(value, 'pipe') && hasMethod(value, 'on');
    if (isNodeStream || ['Blob', 'File', 'FormData', 'ReadableStream'].some((name) => isInstance(value, name)))
      this.refuse(
        `contains ${isNodeStream ? 'a stream' : nameOf(value)}, which cannot be read synchronously. Describe its content instead, as in { title: 'a', file: { name: 'a.txt', text: 'hello' } }.`,
      );
    const data = asData(value);
    if (typeof data !== 'object' || data === null) return data;
    if (!Array.isArray(data) && !isRecord(data) && !Object.keys(data).length)
      this.refuse(
        `contains ${nameOf(value)}, which cannot be sent as JSON. Use the data that the client sends for it.`,
      );
    return this.container(data);
  }
}

/**
 * Validates the value of a pattern's field, at every depth. Throws for a value that could never match, and for a cycle.
 * A Date, a Map or an object with `toJSON` is replaced by the data that a client sends for it. A schema is replaced by
 * a matcher. The original value is not changed.
 */
export function readValue(field: string, value: unknown, context: PatternContext): unknown {
  return typeof value === 'string' ? value : new ValueReader(field, context).read(value);
}
