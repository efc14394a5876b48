import { hasMethod, isPlainObject, isRecord, typeTag } from '../base/validation.ts';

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

/**
 * If `result` is how a validator reports invalid data, returns what a predicate should do instead. The tests are
 * narrow, because a predicate may also return a part of the request.
 */
export function fixForFailedResult(result: unknown): string | undefined {
  if (typeof result !== 'object' || result === null) return undefined;
  const { success, valid, error, errors, issues, _tag: tag } = result as Record<string, unknown>;
  if (success === false && ('error' in result || Array.isArray(issues))) return 'Return its "success" property';
  const hasFailed =
    // Joi
    typeTag(error) === 'Error' ||
    // Standard Schema and ArkType
    (Array.isArray(issues) &&
      typeof issues[0]?.message === 'string' &&
      (!isRecord(result) || Object.keys(result).every((key) => /^(issues|value|typed)$/.test(key)))) ||
    // JSON Schema validators
    (valid === false && Array.isArray(errors)) ||
    // Superstruct
    (Array.isArray(result) && result.length === 2 && typeTag(result[0]) === 'Error' && result[1] === undefined) ||
    // Either in Effect and fp-ts, and Effect's Option and Exit
    (tag === 'Left' && 'left' in result) ||
    ((tag === 'None' || tag === 'Failure') && hasMethod(result, 'pipe'));
  return hasFailed ? 'Return true or false, or put the schema itself in the pattern' : undefined;
}
