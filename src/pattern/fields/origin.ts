import { platform } from '#platform';
import { invalid } from '../../base/validation.ts';
import type { Reading } from '../../request/reading.ts';
import { authoritiesOf } from '../../request/url.ts';
import { isTest } from '../asymmetric.ts';
import { compare } from '../compare.ts';
import { type Check, type CompiledPattern, type Field, matches } from '../compiled.ts';
import { assertTextTest } from '../conflicts.ts';
import { leaf } from '../difference.ts';
import { urlFormatterFor } from '../url-formatter.ts';
import { compileWildcard } from '../wildcard.ts';

function literalOrigin(value: string): string {
  const { URL } = platform.web;
  const url = URL.canParse(value) ? new URL(value) : undefined;
  if (url && /^(http|ws)s?:$/.test(url.protocol) && url.pathname === '/' && !url.search) return url.origin;
  throw invalid('The origin in a pattern', "http:// or https:// and a host, such as 'https://a.test'", value);
}

function readerFor(value: unknown): (reading: Reading) => string {
  const formatUrl = urlFormatterFor(value);
  return (reading) => formatUrl(reading.origin, reading.wire);
}

/**
 * Caches the check of the last origin. Consecutive mocks often have the same origin, and parsing it is a large part of
 * the cost of declaring a mock.
 */
let latest:
  | { given: string; check: Check; authorities: string[] | undefined; names(reading: Reading): boolean }
  | undefined;

function addLiteral(given: string, pattern: CompiledPattern): void {
  if (latest?.given !== given) {
    const [expected, originOf] = [literalOrigin(given), readerFor(given)];
    const names = (reading: Reading): boolean => originOf(reading) === expected;
    const compare: Check['compare'] = (reading) => (names(reading) ? undefined : leaf(expected, originOf(reading)));
    latest = { given, names, authorities: authoritiesOf(expected), check: { field: 'origin', compare } };
  }
  pattern.checks.push(latest.check);
  pattern.namesOrigin = latest.names;
  pattern.authorities = latest.authorities;
}

function wildcardTest(value: string): (origin: string) => boolean {
  const test = compileWildcard(value.toLowerCase().replace(/\/$/, ''), false);
  // An origin omits its default port, but ':*' and ':443' must still match it.
  return (origin) =>
    Boolean(test(origin) ?? (!/:\d+$/.test(origin) && test(`${origin}:${/^(https|wss)/.test(origin) ? 443 : 80}`)));
}

export const origin: Field = (value, pattern) => {
  if (typeof value === 'string' && !value.includes('*')) return addLiteral(value, pattern);
  const originOf = readerFor(value);
  if (typeof value === 'string') {
    const test = wildcardTest(value);
    pattern.checks.push({
      field: 'origin',
      compare: (reading) => (test(originOf(reading)) ? undefined : leaf(value, originOf(reading))),
    });
  } else if (isTest(value)) {
    assertTextTest('origin', value);
    pattern.checks.push({ field: 'origin', compare: (reading) => compare(value, originOf(reading)) });
  } else {
    throw invalid('"origin"', 'a string, a RegExp or a predicate', value);
  }
  // A pattern such as 'http://localhost:*/ping' names the origin only for that path. Requests to other paths can still
  // reach the app under test.
  pattern.namesOrigin = (reading) =>
    matches(
      { ...pattern, checks: pattern.checks.filter(({ field }) => field === 'origin' || field === 'path') },
      reading,
    );
};
