import { isRecord } from '../base/validation.ts';
import type { Reading } from '../request/reading.ts';
import { alternativesOf, negatedBy, sampleOf, searchTermOf } from './asymmetric.ts';
import { type CompiledPattern, emptyPattern, type Field, type PatternContext } from './compiled.ts';
import { leaf } from './difference.ts';

/** Returns the part of the request to show as received when `expect.not.…` or `expect.toBeOneOf` fails. */
function receivedFor(field: string, reading: Reading, matcher: unknown): unknown {
  if (field === 'method' || field === 'url') return reading.wire[field];
  if (field === 'mock' || field === 'matched') return reading.outcome?.[field === 'mock' ? 'mockName' : field];
  const isBody = field === 'body' || field === 'partialBody';
  if (isBody && searchTermOf(matcher) !== undefined) return reading.text;
  const whole: unknown = isBody ? reading.data('object').value : Reflect.get(reading, field);
  const named = Object.keys(Object(sampleOf(matcher, 'ObjectContaining'))).map((name) => name.toLowerCase());
  if (!named.length || !isRecord(whole)) return whole;
  return Object.fromEntries(
    Object.entries(whole).filter(([name]) => named.some((other) => name.toLowerCase().startsWith(other))),
  );
}

/**
 * Adds the checks of a field. If the value is `expect.not.…` or `expect.toBeOneOf`, each value inside it is compiled as
 * that field. So the field's own rules still apply, such as case-insensitive header names and wildcards in a path.
 */
export function addField(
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
    addField(name, field, option, own, context);
    return own.checks;
  });
  pattern.checks.push({
    field: name,
    compare(reading) {
      const isMatch = inner.some((checks) => !checks.some((check) => check.compare(reading)));
      return isMatch === !positive ? undefined : leaf(value, receivedFor(name, reading, positive));
    },
  });
}
