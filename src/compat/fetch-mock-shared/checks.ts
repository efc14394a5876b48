import { isRegExp } from '../../base/validation.ts';
import { compare, testRegExp } from '../../pattern/compare.ts';
import type { CompiledPattern } from '../../pattern/compiled.ts';
import { emptyPattern } from '../../pattern/compiled.ts';
import { branch, type Difference, leaf } from '../../pattern/difference.ts';
import { type ExpressPath, URL_TESTS } from '../../pattern/fields/url-prefix.ts';
import { lookUp } from '../../pattern/fields/values.ts';
import type { Reading } from '../../request/reading.ts';
import { addCheck } from '../scope.ts';
import { isUrlLike } from './input.ts';
import { logOf } from './router.ts';

// The checks that fetch-mock 9 and 12 share. They use the URL from the call log, which may be relative.

export function addUrlCheck(pattern: CompiledPattern, shown: unknown, test: (url: string) => boolean): void {
  addCheck(pattern, 'url', (reading) => {
    const { url } = logOf(reading);
    return test(url) ? undefined : leaf(shown, url);
  });
}

export function addTextUrl(pattern: CompiledPattern, prefix: keyof typeof URL_TESTS, text: string): void {
  addUrlCheck(pattern, `${prefix}:${text}`, URL_TESTS[prefix](text));
}

export function addRegExp(pattern: CompiledPattern, regExp: RegExp): void {
  addUrlCheck(pattern, regExp, (url) => testRegExp(regExp, url));
}

export function addPaths(pattern: CompiledPattern, paths: readonly string[]): void {
  addCheck(pattern, 'path', ({ path }) => (paths.includes(path) ? undefined : leaf(paths[0], path)));
}

export function addExpress(
  pattern: CompiledPattern,
  template: string,
  express: ExpressPath,
  onCapture?: (reading: Reading) => void,
): void {
  addCheck(pattern, 'path', (reading) => {
    const captured = express.match(reading.path);
    reading.params = captured ?? {};
    onCapture?.(reading);
    return captured ? undefined : leaf(template, reading.path);
  });
}

export function addParams(pattern: CompiledPattern, url: unknown, params: object): void {
  if (typeof url !== 'string' || !url.includes('express:')) {
    throw new Error('fetch-mock: matching on params is only possible when using an express: matcher');
  }
  addCheck(pattern, 'params', (reading) => compare(params, reading.params, true));
}

/** The values of a repeated key match in any order. An object, null or undefined matches an empty value. */
export function addQuery(pattern: CompiledPattern, query: object): void {
  const text = (value: unknown): string => (typeof value === 'object' || value === undefined ? '' : String(value));
  const sorted = (values: unknown[]): unknown => (values.length > 1 ? values.sort() : values[0]);
  const entries = Object.entries(query).map(([name, value]) => [name, sorted([value].flat().map(text))] as const);
  const expected = entries.filter(([, value]) => value !== undefined);
  addCheck(pattern, 'query', (reading) => {
    const children = expected.flatMap(([name, value]): [string, Difference][] => {
      const difference = compare(value, sorted([lookUp(reading.query, name) ?? []].flat()));
      return difference ? [[name, difference]] : [];
    });
    return branch(Object.fromEntries(expected), children);
  });
}

/** `received` returns the call's headers as fetch-mock normalises them, with lower-case names. */
export function addHeaders(pattern: CompiledPattern, expected: object, received: (reading: Reading) => object): void {
  addCheck(pattern, 'headers', (reading) => compare(expected, received(reading), true));
}

/** fetch-mock parses a string body as JSON, whatever its content type. It parses no other kind of body. */
export function jsonBody(reading: Reading): unknown {
  const body = logOf(reading).options?.body;
  try {
    return typeof body === 'string' ? JSON.parse(body) : undefined;
  } catch {
    return undefined;
  }
}

export function isUrlMatcher(value: unknown): value is string | RegExp | URL {
  return typeof value === 'string' || isRegExp(value) || isUrlLike(value);
}

export function assertRoute(config: object, criteria: readonly string[]): void {
  if (!('response' in config)) throw new Error('fetch-mock: Each route must define a response');
  if (!criteria.some((name) => name in config)) {
    throw new Error(
      "fetch-mock: Each route must specify some criteria for matching calls to fetch. To match all calls use '*'",
    );
  }
}

/** Creates a pattern with no checks. Failure messages print it as the criteria that the route's config sets. */
export function emptyPatternFor<Config>(config: Config, criteria: readonly (keyof Config)[]): CompiledPattern {
  return emptyPattern(Object.fromEntries(criteria.flatMap((key) => (config[key] ? [[key, config[key]]] : []))));
}

/**
 * Parses a history filter that selects matched calls, unmatched calls or a route name. Returns undefined for others.
 */
export function readFilter(filter: unknown): { isMatched: boolean } | { name: string } | undefined {
  if (typeof filter === 'boolean') return { isMatched: filter };
  if (filter === 'matched' || filter === 'unmatched') return { isMatched: filter === 'matched' };
  return typeof filter === 'string' && /^[\da-z-]+$/i.test(filter) ? { name: filter } : undefined;
}
