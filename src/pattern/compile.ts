import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import {
  didYouMean,
  invalid,
  isPlainObject,
  isRecord,
  isRegExp,
  isSchema,
  isThenable,
  isUrl,
} from '../base/validation.ts';
import { addField } from './add-field.ts';
import { isAsymmetric } from './asymmetric.ts';
import { type CompiledPattern, emptyPattern, type Field, type PatternContext } from './compiled.ts';
import { assertSatisfiable } from './conflicts.ts';
import { body, partialBody } from './fields/body.ts';
import { customField, customFields } from './fields/custom.ts';
import { graphql } from './fields/graphql.ts';
import { method } from './fields/method.ts';
import { operationId } from './fields/operation.ts';
import { origin } from './fields/origin.ts';
import { aborted, matched, mock } from './fields/outcome.ts';
import { path } from './fields/path.ts';
import { url } from './fields/url.ts';
import { cookies, headers, params, query } from './fields/values.ts';
import { where } from './fields/where.ts';
import { readValue } from './read-value.ts';
import { isOtherValidator } from './validators.ts';

/**
 * The fields, in the order in which they are checked. Cheap checks come first. User code comes last, so that it runs
 * only for requests that are likely to match.
 */
const FIELDS: Record<string, Field> = {
  method,
  url,
  origin,
  path,
  params,
  query,
  headers,
  cookies,
  body,
  partialBody,
  graphql,
  mock,
  matched,
};

/**
 * A custom field with the same name overrides one of these, so that adding a built-in field does not break existing
 * `defineField` calls. They are checked after `FIELDS`.
 */
const OVERRIDABLE_FIELDS: Record<string, Field> = { operationId, aborted };

/** The names that `defineField` refuses. */
export const FIELD_NAMES: readonly string[] = [...Object.keys(FIELDS), 'where'];

const UNKNOWN_KEY_HINTS: Record<string, string> = {
  status: 'It belongs in the reply, the second argument of a mock.',
  times: 'It belongs in the options, the third argument of a mock.',
  name: 'To name a mock, use its options, the third argument. To find the calls of a named mock, use { mock: name }.',
  json: 'Did you mean "body"?',
  data: 'Did you mean "body"?',
  pathname: 'Did you mean "path"?',
  searchParams: 'Did you mean "query"?',
};

function addFields(source: Record<string, unknown>, pattern: CompiledPattern, context: PatternContext): void {
  const custom = customFields.get();
  const keys = Object.keys(source);
  for (const key of keys) {
    if (!FIELD_NAMES.includes(key) && !custom?.has(key) && !Object.hasOwn(OVERRIDABLE_FIELDS, key)) {
      const fix = Object.hasOwn(UNKNOWN_KEY_HINTS, key)
        ? UNKNOWN_KEY_HINTS[key]
        : didYouMean(key, [...FIELD_NAMES, ...Object.keys(OVERRIDABLE_FIELDS), ...(custom?.keys() ?? [])]);
      throw new UsageError(`Unknown key ${quote(key)} in the pattern. ${fix}`);
    }
    if ((key === 'where' || key === 'graphql') && isSchema(source[key]))
      throw new UsageError(`"${key}" cannot be a schema. Use { body: schema } or { graphql: { variables: schema } }.`);
    if (source[key] === undefined && key !== 'body') {
      throw new UsageError(
        `"${key}" is undefined in the pattern. Give it a value, or leave it out to match any value.`,
      );
    }
  }
  // Keep a URL object, which matches literally. `readValue` would convert it to a string, in which `*` is a wildcard.
  const read = (name: string): unknown =>
    name === 'url' && isUrl(source.url) ? source.url : readValue(name, source[name], context);
  for (const name in FIELDS)
    if (keys.includes(name)) addField(name, FIELDS[name] as Field, read(name), pattern, context);
  assertSatisfiable(source);
  for (const [name, field] of Object.entries(OVERRIDABLE_FIELDS))
    if (keys.includes(name) && !custom?.has(name)) field(read(name), pattern, context);
  for (const [name, test] of custom ?? []) if (keys.includes(name)) customField(name, test, source[name], pattern);
  if (keys.includes('where')) where(read('where'), pattern, context);
}

/** Validates a pattern and turns it into checks. `onlyMethod` comes from `server.get` and the other verbs. */
export function compilePattern(source: unknown, context: PatternContext, onlyMethod?: string): CompiledPattern {
  const pattern = emptyPattern(source);
  if (onlyMethod) method(onlyMethod, pattern, context);
  if (typeof source === 'string') {
    url(source, pattern, context);
  } else if (isSchema(source) || (isRecord(source) && !isPlainObject(source) && isOtherValidator(source))) {
    throw new UsageError('A schema cannot be used as the whole pattern. Put it under a field, as in { body: schema }.');
  } else if (typeof source === 'function' || isRegExp(source) || isUrl(source)) {
    if (typeof source === 'function') readValue('pattern', source, context);
    url(source, pattern, context);
  } else if (isAsymmetric(source)) {
    throw new UsageError('An asymmetric matcher goes under a field of the pattern, as in { url: … } or { body: … }.');
  } else if (isRecord(source) && !isThenable(source) && !('info' in source && 'run' in source)) {
    addFields(source, pattern, context);
  } else if (isRecord(source) && !isThenable(source)) {
    throw new UsageError('An msw handler is not a pattern. Pass it to server.use().');
  } else {
    throw invalid('A pattern', "a string such as 'GET /users', a RegExp, a URL, a function or an object", source);
  }
  return pattern;
}
