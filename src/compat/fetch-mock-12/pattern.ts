import { isRecord, isRegExp } from '../../base/validation.ts';
import { compare } from '../../pattern/compare.ts';
import type { CompiledPattern } from '../../pattern/compiled.ts';
import { refusal } from '../../pattern/difference.ts';
import { compileExpress, splitPrefix } from '../../pattern/fields/url-prefix.ts';
import type { Reading } from '../../request/reading.ts';
import { isInstance } from '../../request/web-body.ts';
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
  jsonBody,
} from '../fetch-mock-shared/checks.ts';
import { isUrlLike, parseAnyUrl } from '../fetch-mock-shared/input.ts';
import { logOf } from '../fetch-mock-shared/router.ts';
import { addCheck, addMethod, addPredicate } from '../scope.ts';
import { isAbsolute, normalizeHeaders, normalizeUrl, withoutQuery } from './call-log.ts';
import type { CallLog, MatcherDefinition, UserRouteConfig } from './types.ts';

const CRITERIA = ['url', 'query', 'method', 'headers', 'missingHeaders', 'params', 'body', 'matcherFunction'];

/** Shared by all instances, as in fetch-mock. */
export const customMatchers: MatcherDefinition[] = [];

/** Sets `expressParams` only until a route is chosen, so that filtering the history does not overwrite them. */
function exposeParams(reading: Reading): void {
  const log = logOf<CallLog>(reading);
  if (!log.route) log.expressParams = { ...reading.params };
}

function addPart(pattern: CompiledPattern, kind: string, value: string | RegExp): void {
  const text = String(value);
  if (kind === 'regexp') addRegExp(pattern, value as RegExp);
  else if (kind === 'express') addExpress(pattern, text, compileExpress(text), exposeParams);
  else if (kind === 'path') addPaths(pattern, [text, parseAnyUrl(text).pathname]);
  else if (kind === 'host')
    addUrlCheck(
      pattern,
      `host:${text}`,
      (url) => text === (isAbsolute(url) ? parseAnyUrl(url).host : globalThis.location?.host),
    );
  else if (kind === 'begin' || kind === 'end' || kind === 'include' || kind === 'glob') addTextUrl(pattern, kind, text);
  else throw new Error(`unrecognised url matching pattern: ${kind}`);
}

function addUrl(pattern: CompiledPattern, config: UserRouteConfig): void {
  const { url, query } = config;
  pattern.target = isUrlLike(url) ? url.href : url;
  const prefixed = typeof url === 'string' ? splitPrefix(url) : undefined;
  if (url === '*') return;
  if (prefixed) {
    addPart(pattern, ...prefixed);
  } else if (isRegExp(url)) {
    addRegExp(pattern, url);
  } else if (typeof url === 'string' || isUrlLike(url)) {
    const expected = normalizeUrl(url, config.allowRelativeUrls);
    if (typeof url === 'string') config.url = expected;
    const isSame = (received: string): boolean =>
      (isAbsolute(expected) ? withoutQuery(received) : parseAnyUrl(received).pathname) === withoutQuery(expected);
    addUrlCheck(pattern, expected, query ? isSame : (received) => received === expected);
  } else if (isRecord(url)) {
    for (const [kind, value] of Object.entries(url)) addPart(pattern, kind, value as string);
  } else {
    throw new TypeError('fetch-mock: The url of a route must be a string, a RegExp, a URL or an object.');
  }
}

function formFields(form: FormData): Record<string, unknown[]> {
  const describe = (value: string | File): unknown =>
    typeof value === 'string' ? value : { name: value.name, type: value.type, size: value.size };
  return Object.fromEntries([...new Set(form.keys())].map((name) => [name, form.getAll(name).map(describe)]));
}

/** In a partial body, an array matches any array that contains its items, in any order. */
function asSubset(expected: unknown): unknown {
  if (isRecord(expected))
    return Object.fromEntries(Object.entries(expected).map(([key, value]) => [key, asSubset(value)]));
  if (!Array.isArray(expected)) return expected;
  const items = expected.map(asSubset);
  const isWithin = (list: unknown): boolean =>
    Array.isArray(list) &&
    list.length >= items.length &&
    items.every((item) => list.some((other) => !compare(item, other, true)));
  return Object.assign(isWithin, { toString: () => `an array containing ${JSON.stringify(expected)}` });
}

function addBody(pattern: CompiledPattern, body: object, partial: boolean): void {
  const isForm = isInstance(body, 'FormData');
  const data = isForm ? formFields(body as FormData) : body;
  const expected = partial ? asSubset(data) : data;
  addCheck(pattern, 'body', (reading) => {
    if (/^(GET|HEAD)$/.test(reading.wire.method)) return refusal(data, `A ${reading.wire.method} has no body.`);
    const sent = logOf(reading).options?.body;
    return compare(
      expected,
      isForm ? (isInstance(sent, 'FormData') ? formFields(sent as FormData) : undefined) : jsonBody(reading),
      partial,
    );
  });
}

/** Validates a route's config, normalises it in place, and translates it into the engine's checks. */
export function patternOf(config: UserRouteConfig): CompiledPattern {
  if (config.name === 'matched' || config.name === 'unmatched')
    throw new Error(`fetch-mock: Routes cannot use the reserved name \`${config.name}\``);
  assertRoute(config, [...CRITERIA, ...customMatchers.map(({ name }) => name)]);
  const { query, headers, missingHeaders, params, body, matcherFunction } = config;
  const pattern = emptyPatternFor(config, CRITERIA);
  const received = (reading: Reading): object => normalizeHeaders(logOf<CallLog>(reading).options.headers ?? {});
  if ('url' in config) addUrl(pattern, config);
  if (query) addQuery(pattern, query);
  if (config.method) {
    config.method = config.method.toLowerCase();
    addMethod(pattern, config.method);
  }
  if (headers) addHeaders(pattern, normalizeHeaders(headers), received);
  if (missingHeaders)
    addHeaders(pattern, Object.fromEntries(missingHeaders.map((name) => [name.toLowerCase(), undefined])), received);
  if (params) addParams(pattern, config.url, params);
  if (body) addBody(pattern, body, Boolean(config.matchPartialBody));
  if (matcherFunction)
    addPredicate(pattern, 'matcherFunction', matcherFunction, (reading) => matcherFunction(logOf(reading)));
  for (const { name, matcher } of customMatchers.filter((custom) => custom.name in config)) {
    const test = matcher(config);
    addPredicate(pattern, name, config[name], (reading) => test(logOf(reading)));
  }
  return pattern;
}
