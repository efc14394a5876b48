import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { invalid, isRecord, isRegExp, isUrl } from '../../base/validation.ts';
import type { Reading } from '../../request/reading.ts';
import { canonical } from '../../request/url.ts';
import { isAsymmetric, schemaOf } from '../asymmetric.ts';
import { compare, testRegExp } from '../compare.ts';
import type { CompiledPattern, Field, PatternContext } from '../compiled.ts';
import { anchoredStart, assertTextTest } from '../conflicts.ts';
import { leaf } from '../difference.ts';
import { urlFormatterFor } from '../url-formatter.ts';
import { compileWildcard, paramNames } from '../wildcard.ts';
import { method } from './method.ts';
import { origin } from './origin.ts';
import { addPath } from './path.ts';
import { addPrefixedUrl, PREFIXES } from './url-prefix.ts';
import { addWholeQuery } from './url-query.ts';
import { where } from './where.ts';

const METHOD_FIRST = /^([A-Za-z-]+) +(?=\S)/;
const ABSOLUTE = /^((?:[a-z*]+:)?\/\/[^/]*)(.*)$/is;

/** A pattern from `server.api` has an OpenAPI path template as its `url`. It stores a `UrlTemplate` under this key. */
export const URL_TEMPLATE: unique symbol = Symbol.for('nearmiss.url-template');

export interface UrlTemplate {
  readonly url: string;
  addTo(pattern: CompiledPattern, context: PatternContext): void;
}

function fieldsOf({ source }: CompiledPattern): Record<string, unknown> {
  return isRecord(source) ? source : {};
}

/** Adds a RegExp or matcher for the URL. One that starts with `^\/` is tested on the path instead of the full URL. */
function addUrlTest(value: unknown, pattern: CompiledPattern): void {
  assertTextTest('url', value);
  const formatUrl = urlFormatterFor(value);
  const isPath = anchoredStart(value).startsWith('/');
  const subjectsOf = ({ wire, path, relativePath, search }: Reading): string[] =>
    isPath ? [path + search, path, relativePath ?? path] : [formatUrl(wire.url, wire)];
  const fits = (text: string): boolean =>
    !compare(value, text) || (isRegExp(value) && testRegExp(value, canonical(text)));
  pattern.checks.push({
    field: 'url',
    compare: (reading) => (subjectsOf(reading).some(fits) ? undefined : leaf(value, subjectsOf(reading)[0])),
  });
}

function addOriginAndPath(template: string, pattern: CompiledPattern): void {
  const test = compileWildcard(template, true);
  pattern.captures.push(() => paramNames(template));
  pattern.checks.push({
    field: 'url',
    compare(reading) {
      const subject = reading.origin + reading.canonicalPath;
      const captured = test(subject);
      if (!captured) return leaf(template, subject);
      reading.params = captured;
      return undefined;
    },
  });
}

function addTemplate(text: string, pattern: CompiledPattern, context: PatternContext): void {
  const whole = text.includes('#') ? text.slice(0, text.indexOf('#')) : text;
  const mark = whole.indexOf('?');
  const address = mark < 0 ? whole : whole.slice(0, mark);
  const absolute = ABSOLUTE.exec(address) as [string, string, string] | null;
  if (absolute) {
    const [, host, path] = absolute;
    origin(host.startsWith('//') ? `*:${host}` : host, pattern, context);
    const isOriginOnly = path.length < 2 && 'path' in fieldsOf(pattern);
    if (!isOriginOnly && (path || !host.endsWith('*'))) addPath(path || '/', pattern, {});
  } else if (address.startsWith('/')) {
    addPath(address, pattern, { relative: true });
  } else if (address.startsWith('*')) {
    if (address !== '*') addOriginAndPath(address, pattern);
  } else if (context.hasBaseUrl && address && !/^[a-z]+:/i.test(address)) {
    addPath(`/${address.replace(/^\.\//, '')}`, pattern, { relative: true });
  } else {
    const prefixes = PREFIXES.map((prefix) => `${prefix}:`).join(' ');
    throw new UsageError(
      `The pattern ${quote(text)} cannot match any URL. Start it with "/", "https://" or "*", or with one of these prefixes: ${prefixes}`,
    );
  }
  if (mark >= 0) addWholeQuery(whole.slice(mark), pattern, true, fieldsOf(pattern).query);
}

function addString(value: string, pattern: CompiledPattern, context: PatternContext): void {
  const first = value.includes(' ') ? METHOD_FIRST.exec(value) : null;
  if (first) method(first[1], pattern, context);
  const text = first ? value.slice(first[0].length) : value;
  pattern.target = text;
  if (!addPrefixedUrl(text, pattern)) addTemplate(text, pattern, context);
}

export const url: Field = (value, pattern, context) => {
  pattern.target = value;
  if (typeof value === 'string') {
    const template = (pattern.source as { [URL_TEMPLATE]?: UrlTemplate })[URL_TEMPLATE];
    if (template?.url === value) template.addTo(pattern, context);
    else addString(value, pattern, context);
  } else if (typeof value === 'function') {
    where(value, pattern, context);
  } else if (schemaOf(value)) {
    pattern.checks.push({ field: 'url', compare: ({ wire }) => compare(value, wire.url) });
  } else if (isRegExp(value) || isAsymmetric(value)) {
    addUrlTest(value, pattern);
  } else if (isUrl(value)) {
    pattern.target = value.href;
    origin(value.origin, pattern, context);
    if (value.pathname !== '/' || !('path' in fieldsOf(pattern))) addPath(value.pathname, pattern, { literal: true });
    if (value.search || !('query' in fieldsOf(pattern)))
      addWholeQuery(value.search, pattern, false, fieldsOf(pattern).query);
  } else {
    throw invalid('"url"', 'a string, a RegExp, a URL or a predicate', value);
  }
};
