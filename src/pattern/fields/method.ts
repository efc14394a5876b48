import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { editDistance, invalid, isRegExp } from '../../base/validation.ts';
import { HEADER_NAME } from '../../request/headers.ts';
import { compare, isTest } from '../compare.ts';
import type { Field } from '../compiled.ts';
import { leaf } from '../difference.ts';

const COMMON = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];

function literalMethod(value: string): string {
  if (COMMON.includes(value)) return value;
  const name = value.toUpperCase();
  if (COMMON.includes(name)) return name;
  if (!HEADER_NAME.test(name) || name === '*')
    throw invalid('"method"', "one method such as 'POST' (leave it out for any)", value);
  const meant = COMMON.find((common) => editDistance(name, common) === 1);
  if (meant)
    throw new UsageError(
      `Unknown method ${quote(value)}. Did you mean "${meant}"? If not, use { method: /^${name}$/ }.`,
    );
  return name;
}

export const method: Field = (value, pattern) => {
  if (isTest(value)) {
    const test = isRegExp(value) ? new RegExp(value, `${value.flags.replace('i', '')}i`) : value;
    pattern.checks.push({ field: 'method', compare: ({ wire }) => compare(test, wire.method) });
    return;
  }
  if (typeof value !== 'string') throw invalid('"method"', 'a string, a RegExp or a predicate', value);
  const name = literalMethod(value);
  if (pattern.method === name) return;
  if (pattern.method) throw new UsageError(`The pattern asks for both ${pattern.method} and ${name}. Name one method.`);
  pattern.method = name;
  pattern.checks.push({
    field: 'method',
    compare: ({ wire }) => (wire.method === name ? undefined : leaf(name, wire.method)),
  });
};
