import { isRecord } from '../base/validation.ts';
import type { Reading } from '../request/reading.ts';
import { isAsymmetric } from './asymmetric.ts';
import type { Key } from './compiled.ts';

const MAX_KEYS = 8;

type Source = (reading: Reading) => { readonly value: unknown; readonly isText: boolean };

function isPlain(value: unknown): boolean {
  return typeof value === 'string' ? !value.includes('%') : Number.isFinite(value);
}

function keyAt(field: string, steps: readonly string[], value: unknown, source: Source): Key {
  const read = (reading: Reading): string | undefined | null => {
    const { value: data, isText } = source(reading);
    const found = steps.reduce(
      (node: unknown, step) => (typeof node === 'object' && node !== null ? Reflect.get(node, step) : undefined),
      data,
    );
    if (typeof found !== 'object' && found !== undefined) return String(found);
    // The index cannot decide for an object, for text that may be parsed as nested data, or with a custom parser.
    return found !== undefined || reading.wire.parse || (isText && (steps.length > 1 || steps[0]?.includes('%')))
      ? null
      : undefined;
  };
  return { name: JSON.stringify([field, ...steps]), value: String(value), read };
}

/** Returns index keys for the first `MAX_KEYS` literal strings and numbers in `expected`. */
export function keysOf(field: string, expected: unknown, source: Source): Key[] {
  const keys: Key[] = [];
  const visit = (node: unknown, steps: readonly string[]): void => {
    if (isPlain(node) && steps.length) keys.push(keyAt(field, steps, node, source));
    if (!(isRecord(node) || (Array.isArray(node) && steps.length)) || isAsymmetric(node)) return;
    for (const [step, child] of Object.entries(node)) if (keys.length < MAX_KEYS) visit(child, [...steps, step]);
  };
  visit(expected, []);
  return keys;
}
