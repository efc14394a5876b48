import { parse as parseQuery } from 'qs';
import { builtin } from '../../base/platform/host.ts';
import { isRegExp } from '../../base/validation.ts';
import { compare } from '../../pattern/compare.ts';
import type { CompiledPattern } from '../../pattern/compiled.ts';
import { emptyPattern } from '../../pattern/compiled.ts';
import { planOfDescription } from '../../reply/description.ts';
import type { Plan } from '../../reply/plan.ts';
import { parseJson } from '../../request/json.ts';
import type { Reading } from '../../request/reading.ts';
import { splitUrl } from '../../request/url.ts';
import type { WireRequest } from '../../request/wire.ts';
import { addCheck, addMethod, addPredicate } from '../scope.ts';
import type { AnyMatcher, Matcher, Request, ResponseObj } from './types.ts';

export function requestOf({ original, url, body }: WireRequest): Request {
  const request = original as Request;
  if (request.originalUrl !== undefined) return request;
  const { path, search } = splitUrl(url);
  const header = (name: string): string | undefined => request.headers[name.toLowerCase()]?.toString();
  return Object.assign(request, {
    originalUrl: request.url,
    path,
    protocol: 'http',
    hostname: header('host')?.replace(/:\d+$/, ''),
    params: {},
    query: parseQuery(search.slice(1)),
    body: body?.length ? builtin('node:buffer').Buffer.from(body) : undefined,
    get: header,
    header,
  });
}

export function toMatcher(matcher: AnyMatcher): Matcher {
  return typeof matcher === 'string' || isRegExp(matcher) ? { path: matcher } : matcher;
}

function asJson(reading: Reading): unknown {
  try {
    return parseJson(reading.text);
  } catch {
    return reading.text || undefined;
  }
}

export function patternOf(matcher: Matcher): CompiledPattern {
  const pattern = emptyPattern(matcher);
  if (typeof matcher === 'function') {
    pattern.target = matcher;
    addPredicate(pattern, 'matcher', matcher, ({ wire }) => matcher(requestOf(wire)));
    return pattern;
  }
  const { method, path, query, headers, body } = matcher;
  const only = (expected: object, received: object): object =>
    Object.fromEntries(Object.entries(received).filter(([name]) => Object.hasOwn(expected, name)));
  pattern.target = path;
  if (method) addMethod(pattern, method);
  if (path) addCheck(pattern, 'path', (reading) => compare(path, reading.path));
  if (query) addCheck(pattern, 'query', ({ wire }) => compare(query, only(query, requestOf(wire).query)));
  if (headers) {
    const expected = Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
    addCheck(pattern, 'headers', ({ wire }) => compare(expected, only(expected, requestOf(wire).headers)));
  }
  if (body !== undefined)
    addCheck(pattern, 'body', (reading) =>
      compare(body, typeof body === 'string' ? reading.text : (asJson(reading) ?? (body === null ? null : undefined))),
    );
  return pattern;
}

/** Like Express, this always sends text as UTF-8, and the content type defaults to text/html. */
export function planOf({ status, headers = {}, body, delay }: ResponseObj): Plan | Promise<Plan> {
  if (status === 204 || status === 304 || body === undefined || body === null)
    return planOfDescription({ status, delay, headers });
  const name = Object.keys(headers).find((given) => /^content-type$/i.test(given)) ?? 'content-type';
  const type = `${String(headers[name] ?? 'text/html').replace(/;\s*charset=[^;]*/i, '')}; charset=utf-8`;
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  return planOfDescription({ status, delay, body: text, headers: { ...headers, [name]: type } });
}
