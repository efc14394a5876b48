import { UsageError } from '../base/errors.ts';
import { isRecord, isThenable, nameOf, typeTag } from '../base/validation.ts';
import { isInstance } from '../request/web-body.ts';
import { asyncPredicateError, isAsymmetric, sampleOf } from './compare.ts';

const MAX_DEPTH = 500;

/** Refuses, at any depth of a pattern, what could never match or could never finish. */
export function checkValue(field: string, value: unknown, parents?: Set<unknown>): void {
  if (typeof value === 'function') {
    if (typeTag(value) !== 'Function') throw asyncPredicateError();
    const standIns: unknown[] = [String, Number, Boolean, Object, Array];
    if (!standIns.includes(value)) return;
    throw new UsageError(
      `"${field}" holds ${value.name}, which would run as a predicate. Use expect.any(${value.name}).`,
    );
  }
  if (typeof value !== 'object' || value === null) return;
  if (isThenable(value)) throw new UsageError(`"${field}" holds a promise. Await it first.`);
  if (['Blob', 'File', 'FormData', 'ReadableStream'].some((name) => isInstance(value, name))) {
    throw new UsageError(
      `"${field}" holds ${nameOf(value)}, which cannot be read synchronously. ` +
        "Describe its content instead, as in { title: 'a', file: { name: 'a.txt', text: 'hello' } }.",
    );
  }
  const inner = isAsymmetric(value)
    ? (sampleOf(value, 'ObjectContaining') ?? sampleOf(value, 'ArrayContaining'))
    : value;
  if (!Array.isArray(inner) && !isRecord(inner)) return;
  const path = parents ?? new Set();
  if (path.has(inner)) throw new UsageError(`"${field}" refers to itself, and no request can. Remove the cycle.`);
  if (path.size >= MAX_DEPTH) {
    throw new UsageError(
      `"${field}" is nested more than ${MAX_DEPTH} levels deep. Compare its text, or use a predicate.`,
    );
  }
  path.add(inner);
  for (const item of Object.values(inner)) checkValue(field, item, path);
  path.delete(inner);
}
