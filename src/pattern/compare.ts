import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { hasMethod, isRecord, isRegExp, isThenable } from '../base/validation.ts';
import { asBytes, copyBytes, sameBytes } from '../request/bytes.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { branch, type Difference, leaf } from './difference.ts';
import type { AsymmetricMatcher } from './types.ts';

type Children = [string | number, Difference][];

export function isAsymmetric(value: unknown): value is AsymmetricMatcher {
  return hasMethod(value, 'asymmetricMatch');
}

/** True for a value that tests other values instead of standing for itself. */
export function isTest(value: unknown): boolean {
  return typeof value === 'function' || isRegExp(value) || isAsymmetric(value);
}

export function asyncPredicateError(): UsageError {
  return new UsageError(
    'A predicate in a pattern must be synchronous: a promise would count as a match. ' +
      'Remove async; request.body, request.text and request.bytes are already read.',
  );
}

export function verdictOf(result: unknown): boolean {
  if (!isThenable(result)) return Boolean(result);
  result.then(undefined, () => {});
  throw asyncPredicateError();
}

/** `search` ignores `lastIndex`, so a /g RegExp gives the same answer every time. */
export function testRegExp(expected: RegExp, text: string): boolean {
  return text.search(expected) >= 0;
}

function callPredicate(predicate: (value: unknown) => unknown, received: unknown): boolean {
  let result: unknown;
  try {
    result = predicate(received);
  } catch (error) {
    // `(value) => value.startsWith('a')` is a fair way to ask for a value that is there.
    if (received === undefined && (error as Error | undefined)?.name === 'TypeError') return false;
    throw error;
  }
  return verdictOf(result);
}

/** What a plain `expect.objectContaining` or `expect.arrayContaining` holds, so that we can look inside. */
export function sampleOf(matcher: unknown, kind: 'ObjectContaining' | 'ArrayContaining'): unknown {
  if (!isAsymmetric(matcher) || Reflect.get(matcher, 'inverse') || String(matcher) !== kind) return undefined;
  return Reflect.get(matcher, 'sample');
}

function compareRecords(
  expected: Record<string, unknown>,
  received: Record<string, unknown>,
  deep: boolean,
  open: boolean,
): Difference | undefined {
  let children: Children | undefined;
  for (const key of Object.keys(expected)) {
    const difference = compare(expected[key], Object.hasOwn(received, key) ? received[key] : undefined, deep);
    if (!difference) continue;
    children ??= [];
    children.push([key, difference]);
  }
  for (const key of open ? [] : Object.keys(received)) {
    if (Object.hasOwn(expected, key) || received[key] === undefined) continue;
    children ??= [];
    children.push([key, leaf(undefined, received[key])]);
  }
  return branch(expected, children);
}

function compareLists(
  expected: readonly unknown[],
  received: readonly unknown[],
  partial: boolean,
): Difference | undefined {
  // Where an item is missing or extra, the equal tails are lined up, so that only that item is marked.
  let [expectedEnd, receivedEnd] = [expected.length, received.length];
  while (
    expectedEnd !== receivedEnd &&
    expectedEnd &&
    receivedEnd &&
    !compare(expected[expectedEnd - 1], received[receivedEnd - 1], partial)
  ) {
    expectedEnd--;
    receivedEnd--;
  }
  const children: Children = [];
  for (let index = 0; index < Math.max(expectedEnd, receivedEnd); index++) {
    let difference: Difference | undefined;
    if (index >= expectedEnd) difference = leaf(undefined, received[index]);
    else if (index >= receivedEnd) difference = leaf(expected[index], undefined);
    else difference = compare(expected[index], received[index], partial);
    if (difference) children.push([index, difference]);
  }
  return branch(
    expectedEnd < receivedEnd
      ? [...expected.slice(0, expectedEnd), ...Array(receivedEnd - expectedEnd), ...expected.slice(expectedEnd)]
      : expected,
    children,
  );
}

function compareAsymmetric(expected: AsymmetricMatcher, received: unknown, partial: boolean): Difference | undefined {
  const fields = sampleOf(expected, 'ObjectContaining');
  if (isRecord(fields) && isRecord(received)) return compareRecords(fields, received, false, true);
  const items = sampleOf(expected, 'ArrayContaining');
  const matches =
    Array.isArray(items) && Array.isArray(received)
      ? items.every((item) => received.some((candidate) => !compare(item, candidate, partial)))
      : verdictOf(expected.asymmetricMatch(received));
  return matches ? undefined : leaf(expected, received);
}

function isEqual(expected: unknown, received: unknown): boolean {
  if (typeof expected === 'function') return callPredicate(expected as (value: unknown) => unknown, received);
  if (typeof expected === 'bigint' || typeof received === 'bigint') {
    // By digits, as JSON writes them: converting to a number would merge neighbours.
    const isNumeric = (value: unknown): boolean => typeof value === 'number' || typeof value === 'bigint';
    if (isNumeric(expected) && isNumeric(received)) return String(expected) === String(received);
  }
  if (typeof expected !== 'object' || expected === null) return false;
  if (isRegExp(expected)) return typeof received === 'string' && testRegExp(expected, received);
  if (typeof received !== 'object' || received === null) return false;
  const [expectedBytes, receivedBytes] = [asBytes(expected), asBytes(received)];
  if (expectedBytes || receivedBytes)
    return Boolean(expectedBytes && receivedBytes && sameBytes(expectedBytes, receivedBytes));
  if (Array.isArray(expected) || isRecord(expected)) return false;
  const { equals, iterableEquality } = platform.load('equality');
  return equals(received, expected, [iterableEquality]);
}

/**
 * The one comparison behind both the verdict and the diff: no difference is a match.
 * `partial` ignores keys that `expected` leaves out, at every depth.
 */
export function compare(expected: unknown, received: unknown, partial = false): Difference | undefined {
  if (expected === received) return undefined;
  if (typeof expected === 'object' && expected !== null) {
    if (isAsymmetric(expected)) return compareAsymmetric(expected, received, partial);
    if (Array.isArray(expected) && Array.isArray(received)) return compareLists(expected, received, partial);
    // A file holds the same content twice over, so naming some of its fields is enough.
    if (isRecord(expected) && isRecord(received))
      return compareRecords(expected, received, partial, partial || isUploadedFile(received));
  }
  if (isEqual(expected, received)) return undefined;
  const bytes = asBytes(expected);
  return bytes
    ? leaf(
        bytes,
        typeof received === 'string' ? copyBytes(received) : received,
        typeof received === 'string' ? 'Received text where bytes were expected.' : undefined,
      )
    : leaf(expected, received);
}
