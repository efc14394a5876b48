import { platform } from '#platform';
import { hasMethod, isPlainObject, isRecord, isRegExp } from '../base/validation.ts';
import { asBytes, copyBytes, sameBytes } from '../request/bytes.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { nest } from '../request/nest.ts';
import { alternativesOf, isAsymmetric, negatedBy, sampleOf, schemaOf } from './asymmetric.ts';
import { branch, closestOf, type Difference, type Leaf, leaf, schemaLeaf } from './difference.ts';
import { callPredicate, verdictOf } from './predicate.ts';
import { asData } from './read-value.ts';
import { validate } from './schema.ts';
import { validateText } from './schema-on-text.ts';
import { asList, asRecord, isVacant, readingsOf } from './text-values.ts';
import type { AsymmetricMatcher } from './types.ts';

type Children = [string | number, Difference][];

/** What `expect.any` of a class that cannot be sent stands for. */
const SENT_AS: Record<string, (received: unknown) => boolean> = {
  Date: (received) =>
    typeof received === 'string' && /^\d{4}-\d\d-\d\dT/.test(received) && !Number.isNaN(Date.parse(received)),
  URL: (received) => typeof received === 'string' && platform.web.URL.canParse(received),
  BigInt: Number.isInteger,
  Blob: isUploadedFile,
  File: isUploadedFile,
  Buffer: (received) => Boolean(asBytes(received)),
  ArrayBuffer: (received) => Boolean(asBytes(received)),
};

/** `search` ignores `lastIndex`, so a /g RegExp gives the same answer every time. */
export function testRegExp(expected: RegExp, text: string): boolean {
  return text.search(expected) >= 0;
}

function compareRecords(
  expected: Record<string, unknown>,
  given: unknown,
  deep: boolean,
  open: boolean,
  isText: boolean,
): Difference | undefined {
  const [read, holdsText] = isText ? asRecord(given) : [given, false];
  if (!isRecord(read)) return isText && read === undefined && isVacant(expected) ? undefined : leaf(expected, given);
  const isFile = isUploadedFile(read);
  const received = holdsText ? nest(read, expected) : read;
  let children: Children | undefined;
  for (const key of Object.keys(expected)) {
    const difference = compare(
      expected[key],
      Object.hasOwn(received, key) ? received[key] : undefined,
      deep,
      holdsText && !isFile,
    );
    if (!difference) continue;
    children ??= [];
    children.push([key, difference]);
  }
  // A file holds the same content twice over, so naming some of its fields is enough.
  for (const key of open || isFile ? [] : Object.keys(received)) {
    if (Object.hasOwn(expected, key) || received[key] === undefined) continue;
    children ??= [];
    children.push([key, leaf(undefined, received[key])]);
  }
  return branch(expected, children, open ? { others: received } : undefined);
}

function compareLists(
  expected: readonly unknown[],
  given: unknown,
  partial: boolean,
  isText: boolean,
): Difference | undefined {
  const [received, holdsText] = isText ? asList(given, expected.length) : [given, false];
  if (!Array.isArray(received))
    return isText && received === undefined && isVacant(expected) ? undefined : leaf(expected, given);
  // JSON writes null for a missing item.
  const differ = (item: unknown, other: unknown): Difference | undefined =>
    item === undefined && other === null ? undefined : compare(item, other, partial, holdsText);
  const children: Children = [];
  for (let at = 0; at < Math.max(expected.length, received.length); at++) {
    const isMissing = at >= received.length && !(holdsText && isVacant(expected[at]));
    const difference =
      at >= expected.length || isMissing ? leaf(expected[at], received[at]) : differ(expected[at], received[at]);
    if (difference) children.push([at, difference]);
  }
  if (children.length && typeof given === 'string' && holdsText) return leaf(expected, given);
  return branch(expected, children, { list: { received, differ } });
}

function holds(expected: AsymmetricMatcher, given: unknown, partial: boolean, isText: boolean): boolean {
  const positive = negatedBy(expected);
  if (positive) return Boolean(compare(positive, given, partial, isText));
  const [some, every] = [sampleOf(expected, 'ArrayContaining'), sampleOf(expected, 'ArrayOf')];
  const [list, holdsText] = isText && (some ?? every) !== undefined ? asList(given) : [given, false];
  const fits = (item: unknown) => (candidate: unknown) => !compare(item, candidate, partial, holdsText);
  if (Array.isArray(some) && Array.isArray(list))
    return some.every((item) => list.some(fits(item)) || (isText && fits(item)(given)));
  if (every !== undefined && Array.isArray(list)) return list.every(fits(every));
  const alternatives = alternativesOf(expected);
  if (alternatives) return alternatives.some((item) => !compare(item, given, partial, isText));
  const predicate = sampleOf(expected, 'toSatisfy');
  if (typeof predicate === 'function') return callPredicate(predicate as () => unknown, given);
  const kind: string = Object(sampleOf(expected, 'Any')).name ?? '';
  const test = (value: unknown): boolean =>
    verdictOf(expected.asymmetricMatch(value)) || (Object.hasOwn(SENT_AS, kind) && Boolean(SENT_AS[kind]?.(value)));
  return isText ? readingsOf(given).some(test) : test(given);
}

/** For `arrayContaining` and `arrayOf` with a schema: the issues of the item that shows best why the list failed. */
function itemIssues(expected: AsymmetricMatcher, list: unknown, isText: boolean): Difference | undefined {
  if (!Array.isArray(list)) return undefined;
  const [some, every] = [sampleOf(expected, 'ArrayContaining'), sampleOf(expected, 'ArrayOf')];
  for (const matcher of [every ?? some].flat().filter(schemaOf)) {
    const rejected = list.flatMap((item, at) => {
      const { issues = [] } = (compare(matcher, item, false, isText) ?? {}) as Partial<Leaf>;
      return (
        schemaLeaf(matcher, [issues.map((issue) => ({ ...issue, path: [String(at), ...issue.path] })), list]) ?? []
      );
    });
    if (rejected.length && (every || rejected.length === list.length)) return closestOf(rejected, (found) => found);
  }
  return undefined;
}

function compareAsymmetric(
  expected: AsymmetricMatcher,
  received: unknown,
  partial: boolean,
  isText: boolean,
): Difference | undefined {
  const schema = schemaOf(expected);
  if (schema)
    return schemaLeaf(expected, isText ? validateText(schema, received) : [validate(schema, received), received]);
  const fields = sampleOf(expected, 'ObjectContaining');
  if (isRecord(fields) && isRecord(isText ? asRecord(received)[0] : received))
    return compareRecords(fields, received, false, true, isText);
  if (holds(expected, received, partial, isText)) return undefined;
  return itemIssues(expected, received, isText) ?? leaf(expected, received);
}

function isEqual(expected: unknown, received: unknown, isText: boolean): boolean {
  if (typeof expected === 'function') return callPredicate(expected as (value: unknown) => unknown, received);
  if (isRegExp(expected))
    return isText && Array.isArray(received)
      ? received.every((item) => isEqual(expected, item, true))
      : typeof received === 'string' && testRegExp(expected, received);
  if (isText && expected === null) return received === undefined || received === '' || received === 'null';
  if (typeof expected === 'number' && !Number.isFinite(expected))
    return received === null || Object.is(expected, received);
  if (typeof expected === 'bigint' || typeof received === 'bigint') {
    // By digits, as JSON writes them: converting to a number would merge neighbours.
    const isNumeric = (value: unknown): boolean => typeof value === 'number' || typeof value === 'bigint';
    if (isNumeric(expected) && isNumeric(received)) return String(expected) === String(received);
  }
  if (typeof expected !== 'object' || expected === null || typeof received !== 'object' || received === null)
    return false;
  const [expectedBytes, receivedBytes] = [
    asBytes(expected),
    asBytes(isUploadedFile(received) ? received.bytes : received),
  ];
  if (expectedBytes && receivedBytes) return sameBytes(expectedBytes, receivedBytes);
  if (expectedBytes) return hasMethod(expected, 'toJSON') && !compare(expected.toJSON(), received);
  const { equals, iterableEquality } = platform.load('equality');
  return !receivedBytes && equals(received, expected, [iterableEquality]);
}

function compareOnce(expected: unknown, received: unknown, partial: boolean, isText: boolean): Difference | undefined {
  if (typeof expected === 'object' && expected !== null) {
    if (isAsymmetric(expected)) return compareAsymmetric(expected, received, partial, isText);
    if (Array.isArray(expected)) return compareLists(expected, received, partial, isText);
    if (isRecord(expected)) {
      // An instance whose fields are all private names nothing, and must not match everything.
      const isOpen = partial && (Object.keys(expected).length > 0 || isPlainObject(expected));
      return compareRecords(expected, received, partial, isOpen, isText);
    }
  }
  if (isText && ['number', 'boolean', 'bigint'].includes(typeof expected)) return compare(String(expected), received);
  if (isEqual(expected, received, isText)) return undefined;
  const bytes = asBytes(expected);
  if (bytes && typeof received === 'string')
    return leaf(bytes, copyBytes(received), 'Received text where bytes were expected.');
  return leaf(bytes ?? expected, received);
}

/**
 * The one comparison behind both the verdict and the diff: no difference is a match. `partial` ignores keys that
 * `expected` leaves out, at every depth. `isText` is for a form or a query, whose values were all written as text.
 */
export function compare(expected: unknown, received: unknown, partial = false, isText = false): Difference | undefined {
  if (expected === received) return undefined;
  const difference = compareOnce(expected, received, partial, isText);
  // What a parser of the user's has made, such as a Date or a Map, is read as the pattern's own values are.
  if (
    !difference ||
    typeof received !== 'object' ||
    received === null ||
    typeof expected === 'function' ||
    isAsymmetric(expected)
  )
    return difference;
  const data =
    Array.isArray(received) || received.constructor === Object || asBytes(received) ? received : asData(received);
  if (data === received) return difference;
  return data === expected ? undefined : compareOnce(expected, data, partial, isText);
}
