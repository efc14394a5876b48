import { isRegExp } from '../../base/validation.ts';
import { asBytes, copyBytes, sameBytes } from '../../request/bytes.ts';
import { groupByName, headerValue } from '../../request/headers.ts';
import type { Reading } from '../../request/reading.ts';
import { isInstance } from '../../request/web-body.ts';
import { compare, isAsymmetric } from '../compare.ts';
import type { Check, Field } from '../compiled.ts';
import { type Difference, leaf } from '../difference.ts';

function whyNotParsed({ body, wire }: Reading): string | undefined {
  if (body.kind === 'parsed') return undefined;
  if (body.kind === 'none') return 'The request has no body.';
  const type = headerValue(wire.headers, 'content-type');
  return `The body was not parsed: ${body.problem ?? `it is not JSON, a form or multipart (content-type: ${type ?? 'none'})`}.`;
}

function compareBytes(expected: Uint8Array, { wire }: Reading): Difference | undefined {
  const received = typeof wire.body === 'object' ? wire.body : copyBytes(wire.body);
  return sameBytes(expected, received) || (wire.compressed && sameBytes(expected, wire.compressed))
    ? undefined
    : leaf(expected, received);
}

function compareParsed(expected: unknown, reading: Reading, partial: boolean): Difference | undefined {
  const difference = compare(expected, reading.body.value, partial);
  if (difference?.kind !== 'leaf' || expected === undefined) return difference;
  return leaf(difference.expected, difference.received, whyNotParsed(reading));
}

function comparison(expected: unknown, partial: boolean): Check['compare'] {
  const isTextTest =
    isRegExp(expected) || (isAsymmetric(expected) && /^String(Not)?(Containing|Matching)/.test(String(expected)));
  if (typeof expected === 'string' || isTextTest) return (reading) => compare(expected, reading.text);
  const bytes = asBytes(expected);
  if (bytes) return (reading) => compareBytes(bytes, reading);
  const data = isInstance(expected, 'URLSearchParams') ? groupByName(expected as URLSearchParams) : expected;
  return (reading) => compareParsed(data, reading, partial);
}

export const body: Field = (value, pattern) => {
  pattern.checks.push({ field: 'body', compare: comparison(value, false) });
};

export const partialBody: Field = (value, pattern) => {
  pattern.checks.push({ field: 'partialBody', compare: comparison(value, true) });
};
