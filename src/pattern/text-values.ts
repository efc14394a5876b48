import { isRecord } from '../base/validation.ts';
import { tryJson } from '../request/json.ts';

// In a form, a query or a header every value is text, which a pattern may read as what it was written from.

/** A received value, and whether what it holds is still text. */
export type Read = [value: unknown, isText: boolean];

/** What encoders leave out. */
export function isVacant(value: unknown): boolean {
  return (
    value === undefined ||
    value === null ||
    ((Array.isArray(value) || isRecord(value)) && !('asymmetricMatch' in value) && Object.values(value).every(isVacant))
  );
}

export function asRecord(received: unknown): Read {
  if (Array.isArray(received)) return [{ ...received }, true];
  const data = typeof received === 'string' ? tryJson(received) : undefined;
  return isRecord(data) ? [data, false] : [received, true];
}

/** `length` is that of the pattern's list, where it has one. */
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

/** For a matcher such as `expect.any(Number)`. */
export function readingsOf(received: unknown): unknown[] {
  if (typeof received !== 'string') return [received];
  const number = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(received) ? Number(received) : undefined;
  const data = number ?? tryJson(received) ?? undefined;
  return data === undefined ? [received] : [received, data];
}
