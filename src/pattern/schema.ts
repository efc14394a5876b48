import { UsageError } from '../base/errors.ts';
import { hasMethod, isThenable } from '../base/validation.ts';
import type { Issue } from './difference.ts';
import type { AsymmetricMatcher } from './types.ts';

type Step = PropertyKey | { readonly key: PropertyKey };

interface Result {
  readonly issues?: readonly { readonly message: string; readonly path?: readonly Step[] }[];
}

/** What we use of https://standardschema.dev. */
export interface StandardSchema {
  readonly '~standard': { readonly vendor: string; validate(value: unknown): Result | PromiseLike<Result> };
}

function asyncSchemaError(): UsageError {
  return new UsageError(
    'A schema in a pattern must be synchronous. Remove its async checks, or await the schema on server.lastCall()?.body.',
  );
}

/** Zod's `validate` returns a promise also when a refinement throws. Its `safeParse` throws the original error. */
function whyPromised(schema: StandardSchema, value: unknown): unknown {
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
      throw whyPromised(schema, value);
    }
    const { issues } = result as Result;
    if (!issues) return [];
    // Array.from, because ArkType's lists are subclasses of Array.
    return Array.from(issues.length ? issues : [{ message: 'The schema gave no reason.' }], ({ message, path }) => ({
      message: String(message),
      path: Array.from(path ?? [], (step) => String(typeof step === 'object' ? step.key : step)),
    }));
  } catch (error) {
    // As for a predicate, `value.startsWith('a')` is a fair way to ask for a value that is there.
    if (value === undefined && Object(error).name === 'TypeError') return [{ message: 'It is missing.', path: [] }];
    throw error;
  }
}

/** A schema as the matcher that Vitest's `expect.schemaMatching` makes, so that one set of rules serves both. */
export function schemaMatcher(schema: StandardSchema, inverse = false): AsymmetricMatcher {
  // Valibot says so in advance. The others show it only when they run.
  if (Reflect.get(schema, 'async') === true) throw asyncSchemaError();
  const matcher = {
    sample: schema,
    inverse,
    toString: () => 'SchemaMatching',
    asymmetricMatch: (value: unknown) => validate(schema, value).length > 0 === inverse,
  };
  return matcher;
}
