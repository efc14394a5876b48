import { platform } from '#platform';
import { loadSchemas } from '#schemas';
import { hasMethod, isPlainObject, isRecord, isRegExp } from '../base/validation.ts';
import { asBytes, copyBytes, sameBytes } from '../request/bytes.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { nest } from '../request/nest.ts';
import { alternativesOf, isAsymmetric, negatedBy, sampleOf, schemaOf } from './asymmetric.ts';
import { branch, closestOf, type Difference, type Leaf, leaf, schemaLeaf } from './difference.ts';
import { callPredicate, toMatchResult } from './predicate.ts';
import { asData } from './read-value.ts';
import { asList, asRecord, isIsoDate, isOmittedWhenEncoded, textAndParsed } from './text-values.ts';
import type { AsymmetricMatcher } from './types.ts';

type Children = [string | number, Difference][];

/**
 * Instances of these classes cannot be sent as they are. So `expect.any(Class)` accepts the form in which they are
 * sent.
 */
const SENT_AS: Record<string, (received: unknown) => boolean> = {
  Date: isIsoDate,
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
  const [read, itemsAreText] = isText ? asRecord(given) : [given, false];
  if (!isRecord(read))
    return isText && read === undefined && isOmittedWhenEncoded(expected) ? undefined : leaf(expected, given);
  const isFile = isUploadedFile(read);
  const received = itemsAreText ? nest(read, expected) : read;
  let children: Children | undefined;
  for (const key of Object.keys(expected)) {
    const difference = compare(
      expected[key],
      Object.hasOwn(received, key) ? received[key] : undefined,
      deep,
      itemsAreText && !isFile,
    );
    if (!difference) continue;
    children ??= [];
    children.push([key, difference]);
  }
  // A file has its content in both `text` and `bytes`, so a pattern does not have to name every field.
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
  const [received, itemsAreText] = isText ? asList(given, expected.length) : [given, false];
  if (!Array.isArray(received))
    return isText && received === undefined && isOmittedWhenEncoded(expected) ? undefined : leaf(expected, given);
  // JSON writes null for a missing item.
  const differ = (item: unknown, other: unknown): Difference | undefined =>
    item === undefined && other === null ? undefined : compare(item, other, partial, itemsAreText);
  const children: Children = [];
  for (let at = 0; at < Math.max(expected.length, received.length); at++) {
    const isMissing = at >= received.length && !(itemsAreText && isOmittedWhenEncoded(expected[at]));
    const difference =
      at >= expected.length || isMissing ? leaf(expected[at], received[at]) : differ(expected[at], received[at]);
    if (difference) children.push([at, difference]);
  }
  if (children.length && typeof given === 'string' && itemsAreText) return leaf(expected, given);
  return branch(expected, children, { list: { received, differ } });
}

function matchesAsymmetric(expected: AsymmetricMatcher, given: unknown, partial: boolean, isText: boolean): boolean {
  const positive = negatedBy(expected);
  if (positive) return Boolean(compare(positive, given, partial, isText));
  const [some, every] = [sampleOf(expected, 'ArrayContaining'), sampleOf(expected, 'ArrayOf')];
  const [list, itemsAreText] = isText && (some ?? every) !== undefined ? asList(given) : [given, false];
  const fits = (item: unknown) => (candidate: unknown) => !compare(item, candidate, partial, itemsAreText);
  if (Array.isArray(some) && Array.isArray(list))
    return some.every((item) => list.some(fits(item)) || (isText && fits(item)(given)));
  if (every !== undefined && Array.isArray(list)) return list.every(fits(every));
  const alternatives = alternativesOf(expected);
  if (alternatives) return alternatives.some((item) => !compare(item, given, partial, isText));
  const predicate = sampleOf(expected, 'toSatisfy');
  if (typeof predicate === 'function') return callPredicate(predicate as () => unknown, given);
  const kind: string = Object(sampleOf(expected, 'Any')).name ?? '';
  const test = (value: unknown): boolean =>
    toMatchResult(expected.asymmetricMatch(value)) || (Object.hasOwn(SENT_AS, kind) && Boolean(SENT_AS[kind]?.(value)));
  return isText ? textAndParsed(given).some(test) : test(given);
}

/** For `arrayContaining` and `arrayOf` with a schema, returns the issues of the rejected item that came closest. */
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
  if (schema) {
    const { schemaDifference, validate, validateText } = loadSchemas();
    return schemaDifference(expected, isText ? validateText(schema, received) : [validate(schema, received), received]);
  }
  const fields = sampleOf(expected, 'ObjectContaining');
  if (isRecord(fields) && isRecord(isText ? asRecord(received)[0] : received))
    return compareRecords(fields, received, false, true, isText);
  if (matchesAsymmetric(expected, received, partial, isText)) return undefined;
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
    // Compare the digits, as JSON writes them. Converting to a number would make different large integers equal.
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
      // An instance with only private fields has no keys. As a partial pattern, it would match every object.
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
 * Returns the difference between two values, or undefined if they match. Both matching and the diff use this function,
 * so they cannot disagree. `partial` ignores keys that `expected` leaves out, at every depth. `isText` is for a form or
 * a query, in which every value was sent as text.
 */
export function compare(expected: unknown, received: unknown, partial = false, isText = false): Difference | undefined {
  if (expected === received) return undefined;
  const difference = compareOnce(expected, received, partial, isText);
  // A custom parser may return values such as a Date or a Map. Convert them to data, as the pattern's values were.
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
