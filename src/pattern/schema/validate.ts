import { UsageError } from '../../base/errors.ts';
import { hasMethod, isThenable } from '../../base/validation.ts';
import { type Issue, type Leaf, schemaLeaf } from '../difference.ts';
import type { AsymmetricMatcher } from '../types.ts';
import { refuseOtherClasses, withInstances } from './classes.ts';
import { closestIssues, type ReportedIssue, readIssues } from './issues.ts';

interface Result {
  readonly issues?: readonly ReportedIssue[];
}

interface YupError extends Error {
  readonly path?: string;
  readonly inner: readonly YupError[];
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

/** Yup's `~standard.validate` is always async. Its `validateSync` throws if a test returns a promise. */
function runYup(schema: { validateSync(...args: unknown[]): unknown }, value: unknown): Result {
  try {
    schema.validateSync(value, { abortEarly: false });
    return {};
  } catch (error) {
    const { name, inner, message } = Object(error) as YupError;
    if (name !== 'ValidationError') throw /returned a Promise/.test(message) ? asyncSchemaError() : error;
    const issues = (inner.length ? inner : [error as YupError]).map(({ message, path = '' }) => ({
      message,
      // A path is written as `items[0]["a.b"]`.
      path: Array.from(path.matchAll(/\["(.*?)"\]|[^.[\]]+/g), ([step, quoted]) => quoted ?? step),
    }));
    return { issues };
  }
}

/** Lets a schema spell header names in any case. */
function inAnyCase(headers: object): object {
  return new Proxy(headers, {
    get: (target, name) => Reflect.get(target, headerName(target, name)),
    has: (target, name) => headerName(target, name) in target,
  });
}

function headerName<Name>(headers: object, name: Name): Name | string {
  return typeof name === 'string' && Object.hasOwn(headers, name.toLowerCase()) ? name.toLowerCase() : name;
}

function withHeaderNames(issue: Issue, headers: object): Issue {
  const options = issue.options?.map((option) => option.map((inner) => withHeaderNames(inner, headers)));
  return { ...issue, path: issue.path.map((step) => headerName(headers, step)), options };
}

function run(schema: StandardSchema, value: unknown): Issue[] {
  try {
    const isYup = schema['~standard'].vendor === 'yup' && hasMethod(schema, 'validateSync');
    const result = isYup ? runYup(schema, value) : schema['~standard'].validate(value);
    if (isThenable(result)) {
      result.then(undefined, () => {});
      throw errorBehindPromise(schema, value);
    }
    const { issues } = result as Result;
    if (!issues) return [];
    return readIssues(issues.length ? issues : [{ message: 'The schema gave no reason.' }], value);
  } catch (error) {
    // A refinement such as `value.startsWith('a')` throws for a missing value. Treat that as a mismatch, not as an
    // error.
    if (value === undefined && Object(error).name === 'TypeError') return [{ message: 'It is missing.', path: [] }];
    throw error;
  }
}

/** The issues that the schema finds. There are none if the value is valid. */
export function validate(schema: StandardSchema, value: unknown, isHeaders = false): Issue[] {
  const issues = isHeaders
    ? run(schema, inAnyCase(value as object)).map((issue) => withHeaderNames(issue, value as object))
    : run(schema, value);
  const revived = issues.length ? withInstances(value, issues) : value;
  return Object.is(revived, value) ? issues : validate(schema, revived, isHeaders);
}

/** The difference for the issues that the schema of `matcher` found in `received`. */
export function schemaDifference(matcher: unknown, [issues, received]: [Issue[], unknown]): Leaf | undefined {
  if (Object(matcher).isForPlainData) refuseOtherClasses(issues);
  return schemaLeaf(matcher, [closestIssues(issues), received]);
}

/**
 * Wraps a schema in the same kind of matcher as Vitest's `expect.schemaMatching`, so that the same code handles both.
 * With `isForPlainData`, a schema that asks for an instance of a class throws.
 */
export function schemaMatcher(schema: StandardSchema, inverse: boolean, isForPlainData: boolean): AsymmetricMatcher {
  // Valibot marks its async schemas. With other libraries, an async schema is detected only when it runs.
  if (Reflect.get(schema, 'async') === true) throw asyncSchemaError();
  const matcher = {
    sample: schema,
    inverse,
    isForPlainData,
    toString: () => 'SchemaMatching',
    asymmetricMatch: (value: unknown) => validate(schema, value).length > 0 === inverse,
  };
  return matcher;
}
