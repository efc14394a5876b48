import { isRecord } from '../base/validation.ts';
import type { Reading } from '../request/reading.ts';
import { alternativesOf, negatedBy, sampleOf, soughtBy } from './asymmetric.ts';
import { type CompiledPattern, emptyPattern, type Field, type PatternContext } from './compiled.ts';
import { leaf } from './difference.ts';

/** What a field is about, for the diff of a matcher that only has a verdict. */
function shownFor(field: string, reading: Reading, matcher: unknown): unknown {
  if (field === 'method' || field === 'url') return reading.wire[field];
  if (field === 'mock' || field === 'matched') return reading.outcome?.[field === 'mock' ? 'mockName' : field];
  const isBody = field === 'body' || field === 'partialBody';
  if (isBody && soughtBy(matcher) !== undefined) return reading.text;
  const whole: unknown = isBody ? reading.data('object').value : Reflect.get(reading, field);
  const named = Object.keys(Object(sampleOf(matcher, 'ObjectContaining'))).map((name) => name.toLowerCase());
  if (!named.length || !isRecord(whole)) return whole;
  return Object.fromEntries(
    Object.entries(whole).filter(([name]) => named.some((other) => name.toLowerCase().startsWith(other))),
  );
}

/**
 * Adds a field. Where its value is `expect.not.…` or `expect.toBeOneOf`, what that holds is compiled as the field
 * itself, so that it has the field's own rules: the case of header names, say, or the wildcards of a path.
 */
export function combined(
  name: string,
  field: Field,
  value: unknown,
  pattern: CompiledPattern,
  context: PatternContext,
): void {
  const positive = name === 'graphql' ? undefined : negatedBy(value);
  const options = positive ? [positive] : alternativesOf(value);
  if (!options) return void field(value, pattern, context);
  const inner = options.map((option) => {
    const own = { ...emptyPattern(pattern.source), captures: [...pattern.captures] };
    combined(name, field, option, own, context);
    return own.checks;
  });
  pattern.checks.push({
    field: name,
    compare(reading) {
      const holds = inner.some((checks) => !checks.some((check) => check.compare(reading)));
      return holds === !positive ? undefined : leaf(value, shownFor(name, reading, positive));
    },
  });
}
