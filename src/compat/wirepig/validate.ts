import { didYouMean, isRecord, isRegExp, nameOf } from '../../base/validation.ts';
import { asBytes } from '../../request/bytes.ts';
import { ValidationError } from './errors.ts';

/** Throws a ValidationError that names `path` if the value is of the wrong kind. Undefined is always allowed. */
export type Rule = (value: unknown, path: string) => void;

function kind(expected: string, test: (value: unknown) => unknown): Rule {
  return (value, path) => {
    if (value !== undefined && !test(value))
      throw new ValidationError(`\`${path}\` must be ${expected} (got ${nameOf(value)})`);
  };
}

const orFunction =
  (rule: Rule): Rule =>
  (value, path) =>
    typeof value === 'function' ? undefined : rule(value, path);

const orList =
  (rule: Rule): Rule =>
  (value, path) => {
    if (!Array.isArray(value)) return rule(value, path);
    for (const [index, item] of value.entries()) rule(item, `${path}.${index}`);
  };

function record(ruleFor: (key: string, path: string) => Rule): Rule {
  return (value, path) => {
    kind('an object', isRecord)(value, path);
    for (const [key, item] of Object.entries(value ?? {})) ruleFor(key, path)(item, `${path}.${key}`);
  };
}

function shape(rules: Record<string, Rule>): Rule {
  return record((key, path) => {
    if (Object.hasOwn(rules, key)) return rules[key] as Rule;
    throw new ValidationError(`\`${path}.${key}\` is not an option. ${didYouMean(key, Object.keys(rules))}`);
  });
}

const isBufferable = (value: unknown): unknown => typeof value === 'string' || asBytes(value);
const comparable = orFunction(
  kind('a string, a Buffer, a RegExp or a function', (value) => isBufferable(value) || isRegExp(value)),
);
const bufferable = orFunction(kind('a string, a Buffer or a function', isBufferable));
const positiveInteger = kind('a positive integer', (value) => Number.isInteger(value) && (value as number) >= 0);
const boolean = kind('a boolean', (value) => typeof value === 'boolean');

export const responseRule: Rule = shape({
  body: bufferable,
  headers: orFunction(record(() => orList(bufferable))),
  statusCode: orFunction(
    kind(
      'an HTTP status code',
      (value) => Number.isInteger(value) && (value as number) >= 100 && (value as number) < 600,
    ),
  ),
  headerDelay: orFunction(positiveInteger),
  bodyDelay: orFunction(positiveInteger),
  destroySocket: orFunction(boolean),
});

export const mockRule: Rule = shape({
  req: orFunction(
    shape({
      method: comparable,
      pathname: comparable,
      query: comparable,
      headers: orFunction(record(() => orList(comparable))),
      body: comparable,
    }),
  ),
  res: orFunction(responseRule),
});

export const serverRule: Rule = shape({ port: positiveInteger });

export const resetRule: Rule = shape({ throwOnPending: boolean });
