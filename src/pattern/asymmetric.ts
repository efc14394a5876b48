import { hasMethod, isRegExp, isSchema } from '../base/validation.ts';
import type { StandardSchema } from './schema.ts';
import type { AsymmetricMatcher } from './types.ts';

// The runners' matchers that hold other values are unwrapped, so that one set of rules applies inside them too.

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

/** True for a value that tests other values instead of standing for itself. */
export function isTest(value: unknown): boolean {
  return typeof value === 'function' || isRegExp(value) || isAsymmetric(value);
}

export function withFields(matcher: object, fields: object): AsymmetricMatcher {
  return Object.assign(Object.create(Object.getPrototypeOf(matcher)), matcher, fields);
}

/** What `expect.not.…` negates. Its own verdict is not always the opposite of that one's. */
export function negatedBy(value: unknown): AsymmetricMatcher | undefined {
  return isAsymmetric(value) && Reflect.get(value, 'inverse') === true
    ? withFields(value, { inverse: false })
    : undefined;
}

/** What a matcher of that kind holds; undefined for any other value, and for a negated one. */
export function sampleOf(matcher: unknown, kind: Kind): unknown {
  if (
    !isAsymmetric(matcher) ||
    Reflect.get(matcher, 'inverse') ||
    !hasMethod(matcher, 'toString') ||
    String(matcher) !== kind
  )
    return undefined;
  const sample: unknown = Reflect.get(matcher, 'sample');
  // One that was made by expect.extend keeps all its arguments.
  return kind.startsWith('to') && Array.isArray(sample) ? sample[0] : sample;
}

/** The schema that a matcher validates with. `readValue` has put each schema of a pattern into such a matcher. */
export function schemaOf(matcher: unknown): StandardSchema | undefined {
  return isSchema(Object(matcher).sample) ? (sampleOf(matcher, 'SchemaMatching') as StandardSchema) : undefined;
}

export function alternativesOf(matcher: unknown): unknown[] | undefined {
  const sample = sampleOf(matcher, 'toBeOneOf');
  return hasMethod(sample, Symbol.iterator) ? [...(sample as Iterable<unknown>)] : undefined;
}

/** The text or RegExp that a value looks for within a string. */
export function soughtBy(value: unknown): string | RegExp | undefined {
  return (isRegExp(value) ? value : (sampleOf(value, 'StringMatching') ?? sampleOf(value, 'StringContaining'))) as
    | string
    | RegExp
    | undefined;
}
