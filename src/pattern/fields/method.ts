import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { editDistance, invalid, isRegExp } from '../../base/validation.ts';
import { HEADER_NAME } from '../../request/headers.ts';
import { isTest, searchTermOf } from '../asymmetric.ts';
import { compare } from '../compare.ts';
import type { Check, Field } from '../compiled.ts';
import { assertTextTest } from '../conflicts.ts';
import { leaf } from '../difference.ts';

const COMMON = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];

function checkOf(name: string): Check {
  return { field: 'method', compare: ({ wire }) => (wire.method === name ? undefined : leaf(name, wire.method)) };
}

const COMMON_CHECKS = new Map(COMMON.map((name) => [name, checkOf(name)]));

function literalMethod(value: string): string {
  if (COMMON.includes(value)) return value;
  const name = value.toUpperCase();
  if (COMMON.includes(name)) return name;
  if (name.includes('|'))
    throw new UsageError(
      `No request has the method ${quote(value)}. To match several methods, use { method: /^(${name})$/ }.`,
    );
  if (!HEADER_NAME.test(name) || /^(\*|ALL|ANY)$/.test(name))
    throw invalid('"method"', "one method such as 'POST' (leave it out to match any method)", value);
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
    assertTextTest('method', value);
    const fitsLowerCase = (sent: string): boolean =>
      searchTermOf(value) !== undefined && !compare(test, sent.toLowerCase());
    pattern.checks.push({
      field: 'method',
      compare: ({ wire }) => (fitsLowerCase(wire.method) ? undefined : compare(test, wire.method)),
    });
    return;
  }
  if (typeof value !== 'string') throw invalid('"method"', 'a string, a RegExp or a predicate', value);
  const name = literalMethod(value);
  if (pattern.method === name) return;
  if (pattern.method)
    throw new UsageError(`The pattern has two methods, ${pattern.method} and ${name}. Remove one of them.`);
  pattern.method = name;
  pattern.checks.push(COMMON_CHECKS.get(name) ?? checkOf(name));
};
