import { hasMethod, isPlainObject } from '../base/validation.ts';

/** Request data never has methods with these names, so they identify a validator even on a plain object. */
const VALIDATOR_METHODS = ['safeParse', 'validateSync', 'validateAsync', '~run', '_run', '_parse'];
/** These methods suggest a validator, but a model class may have them too. */
const AMBIGUOUS_METHODS = ['validate', 'parse', 'decode', 'check', 'Check', 'test', 'assert', 'isValid', 'matches'];

function containsFunction(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || value === null || seen.has(value)) return typeof value === 'function';
  seen.add(value);
  return !ArrayBuffer.isView(value) && Object.values(value).some((item) => containsFunction(item, seen));
}

/**
 * True for a validator that is not a Standard Schema, such as a Joi 17 schema. False for an instance of a model class,
 * because its fields are data that a request can match.
 */
export function isOtherValidator(value: object): boolean {
  if (isPlainObject(value)) return VALIDATOR_METHODS.some((name) => hasMethod(value, name));
  const takesValue = (name: string): boolean => hasMethod(value, name) && value[name]?.length !== 0;
  return (
    [...VALIDATOR_METHODS, ...AMBIGUOUS_METHODS].some(takesValue) &&
    (!Object.keys(value).length || /Validator$/.test(value.constructor?.name) || containsFunction(value))
  );
}
