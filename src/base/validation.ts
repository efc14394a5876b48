import { UsageError } from './errors.ts';
import { clip, quote } from './text.ts';

/** The built-in type of a value. Unlike `instanceof`, it holds across Jest's sandbox and DOM emulators. */
export function typeTag(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.prototype.toString.call(value) === '[object Object]';
}

export function isRegExp(value: unknown): value is RegExp {
  return typeof value === 'object' && typeTag(value) === 'RegExp';
}

export function isUrl(value: unknown): value is URL {
  return typeof value === 'object' && value !== null && 'href' in value && 'searchParams' in value;
}

export function hasMethod<Name extends PropertyKey>(
  value: unknown,
  name: Name,
): value is Record<Name, (...args: unknown[]) => unknown> {
  return typeof value === 'object' && value !== null && typeof Reflect.get(value, name) === 'function';
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return hasMethod(value, 'then');
}

/** Whether an object is a literal, and not an instance of a class. It holds across Jest's sandbox. */
export function isPlainObject(value: object): boolean {
  return !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype);
}

/** Whether a value is a Standard Schema (https://standardschema.dev). ArkType's are functions. */
export function isSchema(value: unknown): boolean {
  // `in` comes first, because Vitest's own objects throw when an unknown property is read.
  if (Object(value) !== value || !('~standard' in (value as object))) return false;
  if (!hasMethod(Reflect.get(value as object, '~standard'), 'validate')) return false;
  // The result of Zod's `toJSONSchema` is plain data that clients send, with a hidden `~standard`.
  const isHidden = Object.getOwnPropertyDescriptor(value, '~standard')?.enumerable === false;
  return !(
    isHidden &&
    isPlainObject(value as object) &&
    ('$schema' in (value as object) || 'type' in (value as object))
  );
}

/** A value as it is named in a "but got …" message. */
export function nameOf(value: unknown): string {
  if (typeof value === 'string') return quote(clip(value, 80));
  if (isSchema(value)) return 'a schema';
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value) && !value.length) return 'an empty array';
  const tag = typeTag(value);
  return `${/^[AEIO]/.test(tag) ? 'an' : 'a'} ${tag === 'Object' || tag === 'Array' ? tag.toLowerCase() : tag}`;
}

export function invalid(what: string, expected: string, value: unknown): UsageError {
  return new UsageError(`${what} must be ${expected}, but got ${nameOf(value)}.`);
}

export function wholeNumber(what: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw invalid(
    what,
    `a whole number ${max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`}`,
    value,
  );
}

/** Edits between two short words, a swap of neighbours counting as one. */
export function editDistance(a: string, b: string): number {
  const rows: number[][] = [];
  const at = (i: number, j: number): number => (i < 0 || j < 0 ? Math.max(i, j) + 1 : (rows[i]?.[j] as number));
  for (let i = 0; i < a.length; i++) {
    const row: number[] = [];
    rows.push(row);
    for (let j = 0; j < b.length; j++) {
      const swap = i > 0 && j > 0 && a[i] === b[j - 1] && a[i - 1] === b[j] ? at(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + (a[i] === b[j] ? 0 : 1), swap));
    }
  }
  return at(a.length - 1, b.length - 1);
}

export function closestWord(word: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = word.length > 4 ? 3 : 2;
  for (const candidate of known) {
    const distance = editDistance(word.toLowerCase().slice(0, 64), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

export function didYouMean(word: string, known: readonly string[]): string {
  const guess = closestWord(word, known);
  return guess === undefined ? `Use one of: ${known.join(', ')}.` : `Did you mean ${quote(guess)}?`;
}

/** Checks that `value` is an object with no key outside `known`. */
export function knownKeys(what: string, value: unknown, known: readonly string[]): Record<string, unknown> {
  if (!isRecord(value)) throw invalid(`The ${what}`, 'an object', value);
  for (const key in value) {
    if (!known.includes(key))
      throw new UsageError(`Unknown key ${quote(key)} in the ${what}. ${didYouMean(key, known)}`);
  }
  return value;
}
