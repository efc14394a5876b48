import { hasMethod, isPlainObject } from '../base/validation.ts';

/** No request has a field of these names, so they give a validator away even on a plain object. */
const CERTAIN = ['safeParse', 'validateSync', 'validateAsync', '~run', '_run', '_parse'];
/** A model class may have one of these too. */
const POSSIBLE = ['validate', 'parse', 'decode', 'check', 'Check', 'test', 'assert', 'isValid', 'matches'];

function holdsFunction(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || value === null || seen.has(value)) return typeof value === 'function';
  seen.add(value);
  return !ArrayBuffer.isView(value) && Object.values(value).some((item) => holdsFunction(item, seen));
}

/**
 * Whether this is a validator that is not a Standard Schema, such as one of Joi 17. An instance of a model class is
 * not: its fields are data, which a request can equal.
 */
export function isOtherValidator(value: object): boolean {
  if (isPlainObject(value)) return CERTAIN.some((name) => hasMethod(value, name));
  const takesValue = (name: string): boolean => hasMethod(value, name) && value[name]?.length !== 0;
  return (
    [...CERTAIN, ...POSSIBLE].some(takesValue) &&
    (!Object.keys(value).length || /Validator$/.test(value.constructor?.name) || holdsFunction(value))
  );
}
