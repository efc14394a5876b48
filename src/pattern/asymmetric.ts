import { hasMethod, isRegExp, isSchema } from '../base/validation.ts';
import type { StandardSchema } from './schema/validate.ts';
import type { AsymmetricMatcher } from './types.ts';

// Matchers such as `expect.objectContaining` contain other values. These functions unwrap them, so that the rules of
// patterns also apply to the values inside.

type Kind =
  | 'ObjectContaining'
  | 'ArrayContaining'
  | 'ArrayOf'
  | 'StringContaining'
  | 'StringMatching'
  | 'SchemaMatching'
  | 'Any'
  | 'toBeOneOf'
  | 'toSatisfy';

export function isAsymmetric(value: unknown): value is AsymmetricMatcher {
  return hasMethod(value, 'asymmetricMatch');
}

/** True for a function, a RegExp or an asymmetric matcher. These test a value, and are not compared for equality. */
export function isTest(value: unknown): boolean {
  return typeof value === 'function' || isRegExp(value) || isAsymmetric(value);
}

export function withFields(matcher: object, fields: object): AsymmetricMatcher {
  return Object.assign(Object.create(Object.getPrototypeOf(matcher)), matcher, fields);
}

/**
 * For `expect.not.…`, returns the same matcher without the negation. Callers invert its result themselves, because a
 * runner's negated matcher does not always return the exact opposite.
 */
export function negatedBy(value: unknown): AsymmetricMatcher | undefined {
  return isAsymmetric(value) && Reflect.get(value, 'inverse') === true
    ? withFields(value, { inverse: false })
    : undefined;
}

/** Returns the argument of a matcher of that kind. Returns undefined for a negated matcher and for any other value. */
export function sampleOf(matcher: unknown, kind: Kind): unknown {
  if (
    !isAsymmetric(matcher) ||
    Reflect.get(matcher, 'inverse') ||
    !hasMethod(matcher, 'toString') ||
    String(matcher) !== kind
  )
    return undefined;
  const sample: unknown = Reflect.get(matcher, 'sample');
  // A matcher that was made by expect.extend stores all its arguments in an array.
  return kind.startsWith('to') && Array.isArray(sample) ? sample[0] : sample;
}

/** Returns the schema of a schema matcher. `readValue` wraps every schema of a pattern in such a matcher. */
export function schemaOf(matcher: unknown): StandardSchema | undefined {
  return isSchema(Object(matcher).sample) ? (sampleOf(matcher, 'SchemaMatching') as StandardSchema) : undefined;
}

export function alternativesOf(matcher: unknown): unknown[] | undefined {
  const sample = sampleOf(matcher, 'toBeOneOf');
  return hasMethod(sample, Symbol.iterator) ? [...(sample as Iterable<unknown>)] : undefined;
}

/** Returns the text or RegExp that a RegExp, `stringMatching` or `stringContaining` searches for in a string. */
export function searchTermOf(value: unknown): string | RegExp | undefined {
  return (isRegExp(value) ? value : (sampleOf(value, 'StringMatching') ?? sampleOf(value, 'StringContaining'))) as
    | string
    | RegExp
    | undefined;
}
