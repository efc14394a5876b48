import { invalid } from '../../base/validation.ts';
import type { Field } from '../compiled.ts';
import { refusal } from '../difference.ts';
import { toMatchResult } from '../predicate.ts';

export const where: Field = (value, pattern) => {
  if (typeof value !== 'function') throw invalid('"where"', 'a function of the request', value);
  pattern.checks.push({
    field: 'where',
    compare(reading) {
      const result: unknown = value(reading.view);
      return toMatchResult(result, value as () => unknown)
        ? undefined
        : refusal(value, `It returned ${result === '' ? '""' : String(result)}.`);
    },
  });
};
