import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { closestWord, didYouMean, hasMethod, invalid, isRecord, isRegExp } from '../../base/validation.ts';
import { groupByName, HEADER_NAME } from '../../request/headers.ts';
import { NO_PARAMS, type Reading } from '../../request/reading.ts';
import type { ValueRecord } from '../../request/types.ts';
import { decodeLeniently } from '../../request/url.ts';
import { compare, isTest, sampleOf } from '../compare.ts';
import type { Field } from '../compiled.ts';
import { branch, type Difference, leaf } from '../difference.ts';

type Received = string | string[] | undefined;
type Name = 'query' | 'headers' | 'cookies' | 'params';

function asText(field: Name, name: string, value: unknown): unknown {
  if (typeof value === 'string' || isTest(value)) return value;
  if (['number', 'boolean', 'bigint'].includes(typeof value)) return String(value);
  throw invalid(
    `${quote(name)} in "${field}"`,
    'text, a number, a boolean, a RegExp, a predicate, an array of these, or undefined for absent',
    value,
  );
}

function expectedValues(field: Name, value: unknown): Record<string, unknown> {
  const isList = hasMethod(value, Symbol.iterator) && hasMethod(value, 'get');
  if (!isList && !isRecord(value)) throw invalid(`"${field}"`, 'an object of names and values', value);
  const record = isList ? groupByName(value as Iterable<[string, unknown]>) : (value as Record<string, unknown>);
  return Object.fromEntries(
    Object.entries(record).map(([name, item]) => {
      if (field === 'headers' && !HEADER_NAME.test(name))
        throw invalid('A name in "headers"', 'a header name, with no spaces or colon', name);
      const expected = Array.isArray(item)
        ? item.map((one) => asText(field, name, one))
        : item === undefined
          ? item
          : asText(field, name, item);
      return [field === 'headers' ? name.toLowerCase() : name, expected];
    }),
  );
}

function valueMatches(field: Name, expected: unknown, received: Received): boolean {
  if (Array.isArray(expected)) {
    let items = [received ?? []].flat();
    // fetch joins a repeated header with commas before it is sent.
    if (field === 'headers' && items.length < expected.length) items = items.flatMap((item) => item.split(/\s*,\s*/));
    return items.length === expected.length && items.every((item, at) => valueMatches(field, expected[at], item));
  }
  if (typeof expected !== 'string') return !compare(expected, received);
  if (field === 'headers') return expected === (Array.isArray(received) ? received.join(', ') : received);
  return expected === received || decodeLeniently(expected) === received;
}

export function lookUp(record: Readonly<ValueRecord>, name: string): Received {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}

function missingNote(name: string, expected: object, received: Readonly<ValueRecord>): string | undefined {
  const near =
    name.length > 2 &&
    closestWord(
      name,
      Object.keys(received)
        .filter((other) => !Object.hasOwn(expected, other))
        .slice(0, 30),
    );
  return near ? `The request has ${quote(near)}.` : undefined;
}

function valuesField(field: Name, read: (reading: Reading) => Readonly<ValueRecord>): Field {
  return (value, pattern) => {
    const described = sampleOf(value, 'ObjectContaining') ?? value;
    if (isTest(described) && !isRegExp(described)) {
      pattern.checks.push({ field, compare: (reading) => compare(value, { ...read(reading) }) });
      return;
    }
    const expected = expectedValues(field, described);
    const names = Object.keys(expected);
    pattern.checks.push({
      field,
      compare(reading) {
        const received = read(reading);
        let children: [string, Difference][] | undefined;
        for (const name of names) {
          const found =
            lookUp(received, name) ?? (field === 'headers' ? undefined : lookUp(received, decodeLeniently(name)));
          if (valueMatches(field, expected[name], found)) continue;
          children ??= [];
          children.push([
            name,
            leaf(expected[name], found, found === undefined ? () => missingNote(name, expected, received) : undefined),
          ]);
        }
        return branch(expected, children);
      },
    });
  };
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
      `"params" needs a URL that captures them, as in { url: '/users/:id', params: { id: 7 } }. For ?id=7, use "query".`,
    );
  }
  for (const name of isRecord(described) && !isTest(described) ? Object.keys(described) : []) {
    if (!captures.includes(name))
      throw new UsageError(`The URL never captures the param ${quote(name)}. ${didYouMean(name, captures)}`);
  }
  capturedValues(value, pattern, context);
  // Params of a path that did not match would only repeat that difference.
  const check = pattern.checks.pop();
  if (check)
    pattern.checks.push({
      field: 'params',
      compare: (reading) => (reading.params === NO_PARAMS ? undefined : check.compare(reading)),
    });
};
