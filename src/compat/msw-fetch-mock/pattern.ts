import { UsageError } from '../../base/errors.ts';
import { invalid } from '../../base/validation.ts';
import { compare } from '../../pattern/compare.ts';
import { compilePattern } from '../../pattern/compile.ts';
import type { CompiledPattern } from '../../pattern/compiled.ts';
import { leaf } from '../../pattern/difference.ts';
import { literalPath } from '../../pattern/wildcard.ts';
import { headerValue } from '../../request/headers.ts';
import type { Reading } from '../../request/reading.ts';
import { canonical } from '../../request/url.ts';
import { addCheck, addMethod } from '../scope.ts';

export type TextMatcher = string | RegExp | ((value: string) => unknown);

/**
 * Which requests an interceptor answers. A string `path` is matched literally. `method` defaults to GET.
 *
 * @example fetchMock.get('https://a.test').intercept({ path: /^\/users/, method: 'POST' }).reply(201)
 */
export interface InterceptOptions {
  path: TextMatcher;
  method?: string;
  headers?: Record<string, TextMatcher>;
  body?: TextMatcher;
  query?: Record<string, string | undefined>;
}

export interface Target {
  readonly origin: TextMatcher;
  readonly options: InterceptOptions;
}

const compile = (url: string): CompiledPattern => ({ ...compilePattern(url, { hasBaseUrl: false }) });

function addressOf(origin: TextMatcher, path: TextMatcher): CompiledPattern {
  const base = typeof origin === 'string' ? origin.replace(/\/+$/, '') : undefined;
  if (typeof path !== 'string') {
    const pattern = { ...compile(base === undefined ? '*' : `${base}/*`), target: path };
    const prefix = base?.replace(/^\w+:\/\/[^/]*/, '') ?? '';
    addCheck(pattern, 'path', (reading) => compare(path, reading.path.slice(prefix.length) + reading.search));
    return pattern;
  }
  const rooted = path.startsWith('/') ? path : `/${path}`;
  const literal = literalPath(rooted);
  if (base !== undefined) return { ...compile(base + literal), target: base + rooted };
  const [tail = '', query] = literal.split(/(?=\?)/);
  const pattern = { ...compile(`/*${query ?? ''}`), target: rooted };
  addCheck(pattern, 'path', (reading) =>
    canonical(reading.path).endsWith(canonical(tail)) ? undefined : leaf(rooted, reading.path),
  );
  return pattern;
}

/** A missing header or query parameter never matches, and a matcher function is not called for it. */
function addNamed(
  pattern: CompiledPattern,
  field: string,
  expected: Record<string, unknown>,
  read: (reading: Reading, name: string) => string | undefined,
): void {
  for (const [name, value] of Object.entries(expected)) {
    addCheck(pattern, field, (reading) => {
      const received = read(reading, name);
      const difference =
        received === undefined || value === undefined ? leaf(value, received) : compare(value, received);
      return difference && { kind: 'branch', expected: { [name]: value }, children: [[name, difference]] };
    });
  }
}

export function patternOf({ origin, options }: Target): CompiledPattern {
  const { path, method = 'GET', headers, body, query } = options;
  if (path === undefined) throw invalid('"path" of intercept()', 'a string, a RegExp or a function', path);
  if (query && typeof path === 'string' && path.includes('?'))
    throw new UsageError('Cannot use both a query string in "path" and "query". Put all parameters into one of them.');
  const pattern = { ...addressOf(origin, path), source: options };
  addMethod(pattern, method);
  if (typeof origin !== 'string') addCheck(pattern, 'origin', (reading) => compare(origin, reading.origin));
  addNamed(pattern, 'query', query ?? {}, (reading, name) => [reading.query[name]].flat()[0]);
  addNamed(pattern, 'headers', headers ?? {}, ({ wire }, name) => headerValue(wire.headers, name.toLowerCase()));
  if (body !== undefined) addCheck(pattern, 'body', (reading) => compare(body, reading.text));
  return pattern;
}
