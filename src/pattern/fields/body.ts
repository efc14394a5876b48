import { isRecord } from '../../base/validation.ts';
import { asBytes, copyBytes, sameBytes } from '../../request/bytes.ts';
import { headerValue } from '../../request/headers.ts';
import type { Reading } from '../../request/reading.ts';
import { isAsymmetric, sampleOf, schemaOf, searchTermOf } from '../asymmetric.ts';
import { compare } from '../compare.ts';
import type { Check, Field } from '../compiled.ts';
import { closestOf, type Difference, leaf } from '../difference.ts';
import { keysOf } from '../keys.ts';

function whyNotParsed({ body, wire }: Reading): string | undefined {
  if (body.kind === 'parsed') return undefined;
  if (body.kind === 'none') return 'The request has no body.';
  const type = headerValue(wire.headers, 'content-type');
  return `The body was not parsed: ${body.problem ?? `it is not JSON, a form or multipart (content-type: ${type ?? 'none'})`}.`;
}

/** Returns the body without any `aws-chunked` framing, and then the body as it was sent. The diff prefers the first. */
function layersOf(reading: Reading): Reading[] {
  return reading.content === reading ? [reading] : [reading.content, reading];
}

function compareBytes(expected: Uint8Array, { wire }: Reading): Difference | undefined {
  const received = typeof wire.body === 'object' ? wire.body : copyBytes(wire.body);
  return sameBytes(expected, received) || (wire.compressed && sameBytes(expected, wire.compressed))
    ? undefined
    : leaf(expected, received);
}

function compareText(expected: unknown, reading: Reading): Difference | undefined {
  const parsed = reading.wire.parse && typeof reading.body.value === 'string' ? [reading.body.value] : [];
  return closestOf([...parsed, ...layersOf(reading).map(({ text }) => text)], (text) => compare(expected, text));
}

/**
 * A schema does not expose whether it expects an object or an array, so each form is tried. The diff shows the first.
 */
function compareSchema(expected: unknown, reading: Reading): Difference | undefined {
  const { body, wire } = reading;
  const forms = [reading.data('object'), reading.data('array'), { value: body.value, isText: false }];
  // Plain text such as `42` was parsed as JSON.
  const isScalar = typeof body.value === 'number' || typeof body.value === 'boolean';
  if (isScalar && !headerValue(wire.headers, 'content-type')?.includes('json'))
    forms.push({ value: reading.text, isText: false });
  const difference = closestOf(
    forms.filter(({ value }, at) => forms.findIndex((other) => other.value === value) === at),
    ({ value, isText }) => compare(expected, value, false, isText),
    () => 0,
  );
  const isUnparsed =
    difference?.kind === 'leaf' && difference.received === body.value && typeof body.value !== 'object';
  return isUnparsed ? { ...difference, note: whyNotParsed(reading) } : difference;
}

function shapeOf(expected: unknown): 'object' | 'array' | undefined {
  const kind = sampleOf(expected, 'Any');
  const isList =
    Array.isArray(expected) || (sampleOf(expected, 'ArrayContaining') ?? sampleOf(expected, 'ArrayOf')) !== undefined;
  if (isList || Object(kind).name === 'Array') return 'array';
  return sampleOf(expected, 'ObjectContaining') ||
    Object(kind).name === 'Object' ||
    (isRecord(expected) && !isAsymmetric(expected))
    ? 'object'
    : undefined;
}

/**
 * Chooses how to compare the body. For an expected object or array, the body is parsed in any way that gives that
 * shape. A predicate receives the same `body` as the recorded call.
 */
function comparison(expected: unknown, partial: boolean): Check['compare'] {
  if (typeof expected === 'string' || searchTermOf(expected) !== undefined)
    return (reading) => compareText(expected, reading);
  const bytes = asBytes(expected);
  if (bytes) return (reading) => closestOf(layersOf(reading), (layer) => compareBytes(bytes, layer));
  if (schemaOf(expected)) return (reading) => compareSchema(expected, reading);
  const shape = shapeOf(expected);
  return (reading) => {
    const { value, isText } = shape ? reading.data(shape) : { value: reading.body.value, isText: false };
    const difference = compare(expected, value, partial, isText && shape === 'object');
    if (difference?.kind !== 'leaf' || expected === undefined) return difference;
    return { ...difference, note: value === reading.body.value ? whyNotParsed(reading) : undefined };
  };
}

function bodyField(field: string, partial: boolean): Field {
  return (value, pattern) => {
    pattern.checks.push({ field, compare: comparison(value, partial) });
    const readText = (reading: Reading): string | null =>
      reading.wire.parse || reading.content !== reading ? null : reading.text;
    pattern.keys.push(() =>
      typeof value === 'string'
        ? [{ name: 'text', value, read: readText }]
        : keysOf('body', sampleOf(value, 'ObjectContaining') ?? value, (reading) => reading.data('object')),
    );
  };
}

export const body: Field = bodyField('body', false);
export const partialBody: Field = bodyField('partialBody', true);
