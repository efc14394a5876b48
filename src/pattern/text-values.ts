import { isRecord } from '../base/validation.ts';
import { tryJson } from '../request/json.ts';

// In a form, a query or a header, every value is text. These functions convert it back to the data that was encoded.

/** A received value, and whether the values inside it are still unparsed text. */
export type Read = [value: unknown, isText: boolean];

/** True for values that form and query encoders omit: undefined, null, and arrays or objects with no other content. */
export function isOmittedWhenEncoded(value: unknown): boolean {
  return (
    value === undefined ||
    value === null ||
    ((Array.isArray(value) || isRecord(value)) &&
      !('asymmetricMatch' in value) &&
      Object.values(value).every(isOmittedWhenEncoded))
  );
}

export function asRecord(received: unknown): Read {
  if (Array.isArray(received)) return [{ ...received }, true];
  const data = typeof received === 'string' ? tryJson(received) : undefined;
  return isRecord(data) ? [data, false] : [received, true];
}

/** Converts a received value to a list. `length` is the length of the expected list, if it is known. */
export function asList(received: unknown, length = Infinity): Read {
  if (typeof received === 'string') {
    const data = tryJson(received);
    return Array.isArray(data) ? [data, false] : [length === 1 ? [received] : received.split(','), true];
  }
  if (!isRecord(received)) return [received, true];
  // Encoders skip an empty item, and keep the indices of the others.
  const isIndexed =
    length < Infinity && Object.keys(received).every((key) => /^\d+$/.test(key) && Number(key) < length);
  return [isIndexed ? Array.from({ length }, (_, at) => received[at]) : [received], true];
}

/**
 * Returns the text, and also its parsed value if it is a number or JSON. This lets `expect.any(Number)` match `'2'`.
 */
export function textAndParsed(received: unknown): unknown[] {
  if (typeof received !== 'string') return [received];
  const number = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(received) ? Number(received) : undefined;
  const data = number ?? tryJson(received) ?? undefined;
  return data === undefined ? [received] : [received, data];
}

export function isIsoDate(value: unknown): value is string {
  return typeof value === 'string' && /^\d{4}-\d\d-\d\dT/.test(value) && !Number.isNaN(Date.parse(value));
}
