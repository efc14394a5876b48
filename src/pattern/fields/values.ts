import { loadSchemas } from '#schemas';
import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { didYouMean, invalid, isRecord } from '../../base/validation.ts';
import { groupByName, HEADER_NAME } from '../../request/headers.ts';
import { nest } from '../../request/nest.ts';
import { NO_PARAMS, type Reading } from '../../request/reading.ts';
import type { ValueRecord } from '../../request/types.ts';
import { decodeLeniently } from '../../request/url.ts';
import { isTest, negatedBy, sampleOf, schemaOf, searchTermOf } from '../asymmetric.ts';
import { compare } from '../compare.ts';
import type { Field } from '../compiled.ts';
import { branch, closestOf, type Difference, leaf } from '../difference.ts';
import { keysOf } from '../keys.ts';

type Name = 'query' | 'headers' | 'cookies' | 'params';

function asText(field: Name, name: string, value: unknown): unknown {
  if (typeof value === 'string' || isTest(value)) return value;
  if (['number', 'boolean', 'bigint'].includes(typeof value)) return String(value);
  if (field !== 'params' && (isRecord(value) || Array.isArray(value))) return value;
  throw invalid(
    `${quote(name)} in "${field}"`,
    'text, a number, a boolean, a RegExp, a predicate, an array of these, or undefined if it must be absent',
    value,
  );
}

function expectedValues(field: Name, record: unknown): Record<string, unknown> {
  if (!isRecord(record) || isTest(record)) throw invalid(`"${field}"`, 'an object of names and values', record);
  return Object.fromEntries(
    Object.entries(record).map(([name, item]) => {
      if (field === 'headers' && !HEADER_NAME.test(name))
        throw invalid('A name in "headers"', 'a header name, with no spaces or colon', name);
      return [field === 'headers' ? name.toLowerCase() : name, item === undefined ? item : asText(field, name, item)];
    }),
  );
}

/** Returns the forms of a received value to try, such as a header that is split or joined. The diff shows the first. */
function formsOf(field: Name, expected: unknown, received: unknown): unknown[] {
  if (field !== 'headers' || received === undefined || typeof expected === 'function') return [received];
  // fetch joins a repeated header with commas before it is sent, and node:http does not.
  const items = [received].flat() as string[];
  const wantsList = Array.isArray(expected) || sampleOf(negatedBy(expected) ?? expected, 'ArrayContaining');
  if (wantsList) return [received, items.flatMap((item) => item.split(/\s*,\s*/))];
  return Array.isArray(received) ? [received, items.join(', ')] : [received];
}

function compareValue(field: Name, expected: unknown, received: unknown): Difference | undefined {
  const positive = negatedBy(expected);
  if (positive) return compareValue(field, positive, received) ? undefined : leaf(expected, received);
  const difference = closestOf(
    formsOf(field, expected, received),
    (form) => compare(expected, form, false, true),
    () => 0,
  );
  if (
    !difference ||
    field === 'headers' ||
    ![expected].flat().some((item) => typeof item === 'string' && item.includes('%'))
  )
    return difference;
  const decode = (item: unknown): unknown => (typeof item === 'string' ? decodeLeniently(item) : item);
  return (
    compare(Array.isArray(expected) ? expected.map(decode) : decode(expected), received, false, true) && difference
  );
}

export function lookUp<Value>(record: Readonly<Record<string, Value>>, name: string): Value | undefined {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}

function valuesField(field: Name, read: (reading: Reading) => Readonly<ValueRecord>): Field {
  return (value, pattern) => {
    const schema = schemaOf(value);
    if (schema) {
      pattern.checks.push({
        field,
        compare: (reading) =>
          loadSchemas().schemaDifference(value, loadSchemas().validateText(schema, read(reading), field === 'headers')),
      });
      return;
    }
    const described = sampleOf(value, 'ObjectContaining') ?? value;
    if (isTest(described) && searchTermOf(described) === undefined && !sampleOf(described, 'ArrayContaining')) {
      pattern.checks.push({ field, compare: (reading) => compare(value, { ...read(reading) }) });
      return;
    }
    const expected = expectedValues(field, described);
    const names = Object.keys(expected);
    if (field === 'query' || field === 'headers')
      pattern.keys.push(() => keysOf(field, expected, (reading) => ({ value: read(reading), isText: true })));
    pattern.checks.push({
      field,
      compare(reading) {
        const received: Readonly<Record<string, unknown>> =
          field === 'query' ? nestQuery(read(reading), expected) : read(reading);
        let children: [string, Difference][] | undefined;
        for (const name of names) {
          const found =
            lookUp(received, name) ?? (field === 'headers' ? undefined : lookUp(received, decodeLeniently(name)));
          const difference = compareValue(field, expected[name], found);
          if (!difference) continue;
          children ??= [];
          children.push([name, difference]);
        }
        return branch(expected, children, { others: received });
      },
    });
  };
}

/** Converts query names such as `a[b]` to nested data, except names that the pattern has, percent-encoded or not. */
function nestQuery(flat: Readonly<ValueRecord>, expected: object): Record<string, unknown> {
  const names = Object.keys(expected);
  return nest(
    flat,
    names.some((name) => name.includes('%'))
      ? groupByName([...names, ...names.map(decodeLeniently)].map((name) => [name, name]))
      : expected,
  );
}

export const query: Field = valuesField('query', (reading) => reading.query);
export const headers: Field = valuesField('headers', (reading) => reading.headers);
export const cookies: Field = valuesField('cookies', (reading) => reading.cookies);

const capturedValues = valuesField('params', (reading) => reading.params);

export const params: Field = (value, pattern, context) => {
  const described = sampleOf(value, 'ObjectContaining') ?? value;
  const captures = pattern.captures.flatMap((names) => names());
  if (!captures.length) {
    throw new UsageError(
      `"params" needs a URL pattern with a :name segment, as in { url: '/users/:id', params: { id: 7 } }. For ?id=7, use "query".`,
    );
  }
  for (const name of isRecord(described) && !isTest(described) ? Object.keys(described) : []) {
    if (!captures.includes(name))
      throw new UsageError(`The URL pattern has no param named ${quote(name)}. ${didYouMean(name, captures)}`);
  }
  capturedValues(value, pattern, context);
  // If the path did not match, no params were captured. Skip this check, so that the diff shows only the path.
  const check = pattern.checks.pop();
  if (check)
    pattern.checks.push({
      field: 'params',
      compare: (reading) => (reading.params === NO_PARAMS ? undefined : check.compare(reading)),
    });
};
