import { UsageError } from '../base/errors.ts';
import { clip, escapeText } from '../base/text.ts';
import { isRecord, isRegExp, isSchema, isThenable, typeTag } from '../base/validation.ts';
import { isAsymmetric } from './asymmetric.ts';
import { fixForFailedResult, isOtherValidator } from './validators.ts';

type Predicate = (...args: never[]) => unknown;

const LITERALS_AND_COMMENTS = /\/\*.*?\*\/|\/\/[^\n]*|(["'])(?:\\.|(?!\1)[^\\\n])*\1/gs;
const RETURNS_OBJECT = /^[^{]*?(\{[^{}]*\}[^{]*?)?(=>\s*\(\s*\{|\{\s*return\s*\{)/;

function codeOf(predicate: Predicate): string {
  return Function.prototype.toString.call(predicate).replace(LITERALS_AND_COMMENTS, '');
}

export function showFunction(predicate: Predicate): string {
  return escapeText(clip(predicate.toString().replace(/\s+/g, ' '), 70));
}

function asyncPredicateError(): UsageError {
  return new UsageError(
    'A predicate in a pattern must be synchronous: a promise would count as a match. ' +
      'Remove async; request.body, request.text and request.bytes are already read.',
  );
}

function noReturnError(predicate: Predicate): UsageError {
  return new UsageError(
    `The predicate ${showFunction(predicate)} returns nothing, so it can never match. Return true or false. To use expect(), assert on server.lastCall() instead.`,
  );
}

function isConstructor(value: Predicate, code: string): boolean {
  const hasMembers = Object.getOwnPropertyNames(value.prototype ?? {}).length > 1;
  return /^class\b/.test(code) || (/^[A-Z]/.test(value.name) && (hasMembers || /\bthis\.\w+\s*=[^=]/.test(code)));
}

/**
 * Throws if the function's source shows that it is not a predicate. `mustReturn` is false for mocks, where a function
 * may only observe requests and return nothing.
 */
export function checkPredicate(field: string, value: Predicate, mustReturn: boolean): void {
  if (typeTag(value) !== 'Function') throw asyncPredicateError();
  const code = codeOf(value);
  if (isConstructor(value, code))
    throw new UsageError(
      `"${field}" contains ${value.name}, which would be called as a predicate. Use expect.any(${value.name}).`,
    );
  if (mustReturn && /\}\s*$/.test(code) && !/\breturn\b|\[native code\]|^[^{]*\{\s*throw\b/.test(code))
    throw noReturnError(value);
}

/** If a truthy result is probably a mistake, returns its description and the fix. */
function mistakeIn(result: unknown, predicate: Predicate, isInsideData: boolean): string | undefined {
  const fix = fixForFailedResult(result);
  if (fix) return `a failed validation result, which counts as a match. ${fix}`;
  if (isSchema(result) || (isRecord(result) && isOtherValidator(result)))
    return 'a schema, which always counts as a match. Put the schema itself in the pattern, as in { id: z.number() }';
  if (isAsymmetric(result))
    return 'a matcher, which always counts as a match. Put the matcher itself in the pattern, as in { id: expect.anything() }';
  if (typeof result === 'function' || isRegExp(result))
    return 'a function or a RegExp, which always counts as a match. Put that result in the pattern instead';
  if (Array.isArray(result) && !result.length)
    return 'an empty array, which counts as a match. Use some() in place of filter(), or compare the length';
  const code = codeOf(predicate);
  if (result === -1 && /\b(indexOf|findIndex|search)\(/.test(code))
    return '-1, which counts as a match. Use includes() or some()';
  const ignoresValue = isInsideData && !predicate.length && !/\.\.\.\w+\s*\)\s*(=>|\{)|\barguments\b/.test(code);
  const isFactory = isRecord(result)
    ? ignoresValue || RETURNS_OBJECT.test(code)
    : ignoresValue && /^[^(]*\(\s*\)/.test(code);
  return isFactory
    ? 'data, which always counts as a match. If the function builds the expected value, call it and put its result in the pattern'
    : undefined;
}

/**
 * Converts a predicate's result to a boolean, and throws if the result is probably a mistake. `isInsideData` is true
 * for a function inside data, which may be a factory that the user forgot to call.
 */
export function toMatchResult(result: unknown, predicate?: Predicate, isInsideData = false): boolean {
  if (typeof result === 'boolean') return result;
  // `expect(…).toBe(…)` returns undefined in Jest, and a Chai assertion in Vitest.
  const isAssertion = result === undefined || (typeof result === 'object' && result !== null && '__flags' in result);
  if (predicate && isAssertion && /(=>|\breturn)\s*[(\w$., ]*\bexpect\)?\s*\(/.test(codeOf(predicate)))
    throw noReturnError(predicate);
  if (isAssertion) return Boolean(result);
  if (isThenable(result)) {
    result.then(undefined, () => {});
    throw asyncPredicateError();
  }
  const mistake = predicate && result && mistakeIn(result, predicate, isInsideData);
  if (mistake) throw new UsageError(`The predicate ${showFunction(predicate)} returned ${mistake}.`);
  return Boolean(result);
}

export function callPredicate(predicate: (value: unknown) => unknown, received: unknown): boolean {
  let result: unknown;
  try {
    // A Vitest matcher that was passed uncalled needs a `this`. It then returns a matcher, and that mistake is
    // reported.
    result = predicate.call({}, received);
  } catch (error) {
    // `(value) => value.startsWith('a')` throws for a missing value. Treat that as a mismatch, not as an error.
    if (received === undefined && (error as Error | undefined)?.name === 'TypeError') return false;
    throw error;
  }
  return toMatchResult(result, predicate, true);
}
