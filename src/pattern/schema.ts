import { UsageError } from '../base/errors.ts';
import { hasMethod, isThenable } from '../base/validation.ts';
import type { Issue } from './difference.ts';
import type { AsymmetricMatcher } from './types.ts';

type Step = PropertyKey | { readonly key: PropertyKey };

interface Result {
  readonly issues?: readonly { readonly message: string; readonly path?: readonly Step[] }[];
}

/** The part of https://standardschema.dev that nearmiss uses. */
export interface StandardSchema {
  readonly '~standard': { readonly vendor: string; validate(value: unknown): Result | PromiseLike<Result> };
}

function asyncSchemaError(): UsageError {
  return new UsageError(
    'A schema in a pattern must be synchronous. Remove its async checks, or await the schema on server.lastCall()?.body.',
  );
}

/** Zod's `validate` returns a promise also when a refinement throws. Its `safeParse` throws the original error. */
function errorBehindPromise(schema: StandardSchema, value: unknown): unknown {
  try {
    if (schema['~standard'].vendor === 'zod' && hasMethod(schema, 'safeParse')) schema.safeParse(value);
  } catch (error) {
    if (!/synchronous parse/.test(String(error))) return error;
  }
  return asyncSchemaError();
}

/** The issues that the schema finds. There are none if the value is valid. */
export function validate(schema: StandardSchema, value: unknown): Issue[] {
  try {
    const result = schema['~standard'].validate(value);
    if (isThenable(result)) {
      result.then(undefined, () => {});
      throw errorBehindPromise(schema, value);
    }
    const { issues } = result as Result;
    if (!issues) return [];
    // Array.from, because ArkType's lists are subclasses of Array.
    return Array.from(issues.length ? issues : [{ message: 'The schema gave no reason.' }], ({ message, path }) => ({
      message: String(message),
      path: Array.from(path ?? [], (step) => String(typeof step === 'object' ? step.key : step)),
    }));
  } catch (error) {
    // A refinement such as `value.startsWith('a')` throws for a missing value. Treat that as a mismatch, not as an
    // error.
    if (value === undefined && Object(error).name === 'TypeError') return [{ message: 'It is missing.', path: [] }];
    throw error;
  }
}

/**
 * Wraps a schema in the same kind of matcher as Vitest's `expect.schemaMatching`, so that the same code handles both.
 */
export function schemaMatcher(schema: StandardSchema, inverse = false): AsymmetricMatcher {
  // Valibot marks its async schemas. With other libraries, an async schema is detected only when it runs.
  if (Reflect.get(schema, 'async') === true) throw asyncSchemaError();
  const matcher = {
    sample: schema,
    inverse,
    toString: () => 'SchemaMatching',
    asymmetricMatch: (value: unknown) => validate(schema, value).length > 0 === inverse,
  };
  return matcher;
}
