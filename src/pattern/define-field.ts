import { UsageError } from '../base/errors.ts';
import { invalid } from '../base/validation.ts';
import type { MockRequest } from '../request/types.ts';
import { FIELD_NAMES } from './compile.ts';
import { type CustomTest, customFields } from './fields/custom.ts';
import { checkPredicate } from './predicate.ts';
import type { CustomFields } from './types.ts';

/**
 * Adds a custom field that every pattern can use. `test` receives the request and the field's value in the pattern, and
 * returns true for a match. To give the field a type, add it to the `CustomFields` interface.
 *
 * @example
 * defineField('tenant', (request, expected) => request.headers['x-tenant'] === expected);
 * server.get({ path: '/me', tenant: 'north' });
 */
export function defineField<Name extends string>(
  name: Name,
  test: (
    request: MockRequest,
    expected: Name extends keyof CustomFields ? Required<CustomFields>[Name] : unknown,
  ) => unknown,
): void {
  if (typeof name !== 'string' || !name) throw invalid('The name of a field', 'a non-empty string', name);
  if (FIELD_NAMES.includes(name)) throw new UsageError(`"${name}" is a built-in field. Choose another name.`);
  if (typeof test !== 'function')
    throw invalid('The second argument of defineField()', 'a function (request, expected) => boolean', test);
  checkPredicate(name, test, false);
  customFields.getOrCreate(() => new Map()).set(name, test as CustomTest);
}
