import type { ValueRecord } from './types.ts';

/** Headers in order, with names as they were written. */
export type HeaderList = readonly (readonly [name: string, value: string])[];

export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
export const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** The values of a header, joined by commas. `name` is in lower case. */
export function headerValue(headers: HeaderList, name: string): string | undefined {
  let found: string | undefined;
  for (const header of headers) {
    if (header[0].length === name.length && header[0].toLowerCase() === name) {
      found = found === undefined ? header[1] : `${found}, ${header[1]}`;
    }
  }
  return found;
}

export function withoutHeaders(headers: HeaderList, names: RegExp): HeaderList {
  return headers.filter(([name]) => !names.test(name));
}

let latest: HeaderList = [];

/**
 * Returns the list to store in a call. To save memory, consecutive requests with equal headers share one list, and a
 * new list is copied so that it has no spare capacity.
 */
export function toKeep(headers: HeaderList): HeaderList {
  const isSame = (header: HeaderList[number], at: number): boolean =>
    header[0] === latest[at]?.[0] && header[1] === latest[at]?.[1];
  if (headers.length !== latest.length || !headers.every(isSame)) latest = headers.slice();
  return latest;
}

/** From Node's flat list of names and values. */
export function pairUp(flat: readonly unknown[]): HeaderList {
  const headers: [string, string][] = [];
  for (let at = 0; at < flat.length; at += 2) headers.push([String(flat[at]), String(flat[at + 1])]);
  return headers;
}

/** From an object whose arrays are repeated headers. */
export function listHeaders(record: object): HeaderList {
  return Object.entries(record).flatMap(([name, value]) =>
    [value].flat().flatMap((item) => (item === undefined ? [] : [[name, String(item)] as const])),
  );
}

/** Assigns an own property, also where the key is `__proto__`. */
export function setOwn<T>(record: Record<string, T>, key: string, value: T): void {
  if (key === '__proto__')
    Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
  else record[key] = value;
}

export function groupByName<T>(entries: Iterable<readonly [string, T]>, lowerCase = false): Record<string, T | T[]> {
  const record: Record<string, T | T[]> = {};
  for (const entry of entries) {
    const name = lowerCase ? entry[0].toLowerCase() : entry[0];
    const earlier = Object.hasOwn(record, name) ? record[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(entry[1]);
    else setOwn(record, name, earlier === undefined ? entry[1] : [earlier, entry[1]]);
  }
  return record;
}

export function headerRecord(headers: HeaderList): ValueRecord {
  return groupByName(headers, true);
}
