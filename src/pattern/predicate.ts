import { UsageError } from '../base/errors.ts';
import { clip, escapeText } from '../base/text.ts';
import { isRecord, isRegExp, isThenable, typeTag } from '../base/validation.ts';
import { isAsymmetric } from './asymmetric.ts';

type Predicate = (...args: never[]) => unknown;

const LITERALS_AND_COMMENTS = /\/\*.*?\*\/|\/\/[^\n]*|(["'])(?:\\.|(?!\1)[^\\\n])*\1/gs;
const GIVES_OBJECT = /^[^{]*?(\{[^{}]*\}[^{]*?)?(=>\s*\(\s*\{|\{\s*return\s*\{)/;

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
    `The predicate ${showFunction(predicate)} returns nothing, so it can never match. Return true or false. To use expect, apply it to server.lastCall().`,
  );
}

function isConstructor(value: Predicate, code: string): boolean {
  const hasMembers = Object.getOwnPropertyNames(value.prototype ?? {}).length > 1;
  return /^class\b/.test(code) || (/^[A-Z]/.test(value.name) && (hasMembers || /\bthis\.\w+\s*=[^=]/.test(code)));
}

/** Refuses what is known to be no predicate before it runs. A mock may have one that only watches. */
export function checkPredicate(field: string, value: Predicate, mustReturn: boolean): void {
  if (typeTag(value) !== 'Function') throw asyncPredicateError();
  const code = codeOf(value);
  if (isConstructor(value, code))
    throw new UsageError(
      `"${field}" holds ${value.name}, which would run as a predicate. Use expect.any(${value.name}).`,
    );
  if (mustReturn && /\}\s*$/.test(code) && !/\breturn\b|\[native code\]|^[^{]*\{\s*throw\b/.test(code))
    throw noReturnError(value);
}

/** Why a result that counts as true cannot have been meant as a verdict. */
function mistakeIn(result: unknown, predicate: Predicate, standsForValue: boolean): string | undefined {
  if (isAsymmetric(result))
    return 'a matcher, which always counts as a match. Call it in the pattern, as in expect.anything()';
  if (typeof result === 'function' || isRegExp(result))
    return 'another test, which always counts as a match. Call it in the pattern';
  if (Array.isArray(result) && !result.length)
    return 'an empty array, which counts as a match. Use some() in place of filter(), or compare the length';
  const code = codeOf(predicate);
  if (result === -1 && /\b(indexOf|findIndex|search)\(/.test(code))
    return '-1, which counts as a match. Use includes() or some()';
  if (isRecord(result) && result.success === false && 'error' in result)
    return 'a failed result, which counts as a match. Return its "success"';
  const ignoresValue = standsForValue && !predicate.length && !/\.\.\.\w+\s*\)\s*(=>|\{)|\barguments\b/.test(code);
  const isFactory = isRecord(result)
    ? ignoresValue || GIVES_OBJECT.test(code)
    : ignoresValue && /^[^(]*\(\s*\)/.test(code);
  return isFactory
    ? 'data, which always counts as a match. If it makes the expected value, call it in the pattern'
    : undefined;
}

/** `standsForValue` is for a predicate within data, where a function that makes that data may have been meant. */
export function verdictOf(result: unknown, predicate?: Predicate, standsForValue = false): boolean {
  if (typeof result === 'boolean') return result;
  // Jest's `expect(…).toBe(…)` gives nothing, and Vitest's gives Chai's assertion.
  const isAssertion = result === undefined || (typeof result === 'object' && result !== null && '__flags' in result);
  if (predicate && isAssertion && /(=>|\breturn)\s*[(\w$., ]*\bexpect\)?\s*\(/.test(codeOf(predicate)))
    throw noReturnError(predicate);
  if (isAssertion) return Boolean(result);
  if (isThenable(result)) {
    result.then(undefined, () => {});
    throw asyncPredicateError();
  }
  const mistake = predicate && result && mistakeIn(result, predicate, standsForValue);
  if (mistake) throw new UsageError(`The predicate ${showFunction(predicate)} returned ${mistake}.`);
  return Boolean(result);
}

export function callPredicate(predicate: (value: unknown) => unknown, received: unknown): boolean {
  let result: unknown;
  try {
    // Vitest's own matchers, passed without being called, need some `this` to show what they are.
    result = predicate.call({}, received);
  } catch (error) {
    // `(value) => value.startsWith('a')` is a fair way to ask for a value that is there.
    if (received === undefined && (error as Error | undefined)?.name === 'TypeError') return false;
    throw error;
  }
  return verdictOf(result, predicate, true);
}
