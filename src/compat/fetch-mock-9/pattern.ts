import { type Key, pathToRegexp } from 'path-to-regexp';
import { isRecord, isRegExp } from '../../base/validation.ts';
import { compare } from '../../pattern/compare.ts';
import type { CompiledPattern } from '../../pattern/compiled.ts';
import { expressPath, splitPrefix } from '../../pattern/fields/url-prefix.ts';
import type { Reading } from '../../request/reading.ts';
import {
  addExpress,
  addHeaders,
  addParams,
  addPaths,
  addQuery,
  addRegExp,
  addTextUrl,
  addUrlCheck,
  assertRoute,
  emptyPatternFor,
  isUrlMatcher,
  jsonBody,
} from '../fetch-mock-shared/checks.ts';
import { headerEntries, isUrlLike } from '../fetch-mock-shared/input.ts';
import { delayed } from '../fetch-mock-shared/respond.ts';
import { logOf, type RouteSource, routeSite } from '../fetch-mock-shared/router.ts';
import { addCheck, addMethod, addPredicate } from '../scope.ts';
import { type CallLog, normalizeUrl, PREFIXED } from './call-log.ts';
import type { FetchMockStatic, MatcherDefinition, MockMatcherFunction, MockOptions } from './types.ts';

export interface Route extends RouteSource {
  readonly config: MockOptions;
  /** The route's name. Without a name it is the URL, and without a URL it is the matcher function. */
  readonly identifier: unknown;
  readonly usesBody: boolean;
  readonly response: unknown;
}

const CRITERIA = ['query', 'method', 'headers', 'params', 'body', 'functionMatcher', 'url'];

/** Shared by all instances, as in fetch-mock. */
export const customMatchers: MatcherDefinition[] = [];

function addPrefixed(pattern: CompiledPattern, prefix: string, text: string): void {
  if (prefix === 'path') {
    addPaths(pattern, [text]);
  } else if (prefix === 'express') {
    const keys: Key[] = [];
    // A bare star was plain text in the path-to-regexp that fetch-mock 9 uses.
    const regExp = pathToRegexp(text.replace(/(?<=\/)\*/g, '\\*'), keys);
    addExpress(
      pattern,
      text,
      expressPath(
        keys.map(({ name }) => String(name)),
        regExp,
      ),
    );
  } else {
    addTextUrl(pattern, prefix as 'begin' | 'end' | 'glob', text);
  }
}

/** Adds the URL check. Returns the normalised URL, which identifies a route that has no name. */
function addUrl(pattern: CompiledPattern, url: string | RegExp | URL, hasQuery: boolean): unknown {
  pattern.target = isUrlLike(url) ? url.href : url;
  if (isRegExp(url)) addRegExp(pattern, url);
  else if (typeof url === 'string' && PREFIXED.test(url))
    addPrefixed(pattern, ...(splitPrefix(url) as [string, string]));
  else if (url !== '*') {
    const expected = normalizeUrl(String(url));
    addUrlCheck(pattern, expected, (received) => (hasQuery ? received.startsWith(expected) : received === expected));
    return expected;
  }
  return url;
}

function lowerCased(headers: object | undefined): object {
  return Object.fromEntries(
    headerEntries(headers).map(([name, value]) => [
      name.toLowerCase(),
      Array.isArray(value) && value.length === 1 ? value[0] : value,
    ]),
  );
}

/**
 * Removes from `received` everything that `expected` does not name. Array items are compared by position, and extra
 * items are ignored.
 */
function pickExpected(expected: unknown, received: unknown): unknown {
  const isList = Array.isArray(expected);
  if ((!isList && !isRecord(expected)) || typeof received !== 'object' || received === null) return received;
  const pruned = Object.keys(expected).map(
    (key) => [key, pickExpected(Reflect.get(expected, key), Reflect.get(received, key))] as const,
  );
  return isList ? pruned.map(([, value]) => value) : Object.fromEntries(pruned);
}

function callWithLog(test: MockMatcherFunction): (reading: Reading) => unknown {
  return (reading) => {
    const { url, options = {}, request } = logOf<CallLog>(reading);
    return test(url, options as RequestInit, request);
  };
}

export function configOf(matcher: unknown, response: unknown, options: MockOptions | undefined): MockOptions {
  if (matcher === null) throw new TypeError("fetch-mock: A matcher cannot be null. To match all calls use '*'");
  const given = isUrlMatcher(matcher) || typeof matcher === 'function' ? { matcher } : (matcher as object);
  const { matcher: found, ...config }: MockOptions = {
    ...given,
    ...(response === undefined ? {} : { response }),
    ...options,
  } as MockOptions;
  if (config.method) config.method = config.method.toLowerCase();
  // `functionMatcher` is set even if it is undefined. `assertRoute` checks only for the key, so `{}` matches every
  // call.
  return isUrlMatcher(found)
    ? { functionMatcher: undefined, ...config, url: found }
    : { ...config, functionMatcher: found ?? config.functionMatcher };
}

export function compileRoute(config: MockOptions, owner: FetchMockStatic): Route {
  assertRoute(config, CRITERIA);
  const { url, query, method, headers, params, body, functionMatcher, name, repeat } = config;
  const pattern = emptyPatternFor(config, CRITERIA);
  if (method) addMethod(pattern, method);
  const address = url && addUrl(pattern, url, Boolean(query));
  if (query) addQuery(pattern, query);
  if (headers)
    addHeaders(pattern, lowerCased(headers), (reading) =>
      lowerCased(logOf<CallLog>(reading).options?.headers ?? undefined),
    );
  if (params) addParams(pattern, url, params);
  if (body) {
    const partial = 'matchPartialBody' in config ? config.matchPartialBody : owner.config.matchPartialBody;
    addCheck(pattern, 'body', (reading) =>
      reading.wire.method === 'GET'
        ? undefined
        : compare(body, partial ? pickExpected(body, jsonBody(reading)) : jsonBody(reading)),
    );
  }
  if (functionMatcher) addPredicate(pattern, 'functionMatcher', functionMatcher, callWithLog(functionMatcher));
  const custom = customMatchers.filter((matcher) => config[matcher.name] !== undefined);
  for (const matcher of custom)
    addPredicate(pattern, matcher.name, config[matcher.name], callWithLog(matcher.matcher(config, owner)));
  return {
    config,
    pattern,
    name,
    repeat,
    site: routeSite(),
    identifier: name || address || functionMatcher,
    usesBody: Boolean(body) || custom.some(({ usesBody }) => usesBody),
    response: delayed(config.response, config.delay),
  };
}
