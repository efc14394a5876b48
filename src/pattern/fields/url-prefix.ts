import { parse } from 'regexparam';
import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import type { Reading } from '../../request/reading.ts';
import { authoritiesOf, canonical, decodeLeniently } from '../../request/url.ts';
import type { CompiledPattern } from '../compiled.ts';
import { couldStartUrl } from '../conflicts.ts';
import { leaf } from '../difference.ts';
import { urlFormatterFor } from '../url-formatter.ts';
import { compileWildcard } from '../wildcard.ts';
import { addPath, assertPath } from './path.ts';

type UrlTest = (url: string) => boolean;

const MAX_ALTERNATIVES = 256;
const MAX_EXPRESS_WILDCARDS = 2;

function expandBraces(glob: string): string[] {
  const found = /\{([^{}]*,[^{}]*)\}/.exec(glob);
  if (!found) return [glob];
  const tails = expandBraces(glob.slice(found.index + found[0].length));
  const all = (found[1] as string)
    .split(',')
    .flatMap((choice) => tails.map((tail) => glob.slice(0, found.index) + choice + tail));
  if (all.length > MAX_ALTERNATIVES)
    throw new UsageError(`A glob may have ${MAX_ALTERNATIVES} alternatives at most. Use a RegExp.`);
  return all;
}

/** The prefixes that test the full URL as text. Percent-encoded and decoded characters are treated as equal. */
export const URL_TESTS = {
  begin:
    (text: string): UrlTest =>
    (url) =>
      url.startsWith(text) || canonical(url).startsWith(canonical(text)),
  end:
    (text: string): UrlTest =>
    (url) =>
      url.endsWith(text) || canonical(url).endsWith(canonical(text)),
  include:
    (text: string): UrlTest =>
    (url) =>
      url.includes(text) || canonical(url).includes(canonical(text)),
  glob(text: string): UrlTest {
    const tests = expandBraces(text).map((glob) => compileWildcard(glob, false));
    return (url) => tests.some((test) => test(canonical(url)));
  },
};

export interface ExpressPath {
  readonly names: readonly string[];
  /** Returns the captured values without decoding them, or undefined if the path does not match. */
  match(path: string): Record<string, string> | undefined;
}

export function expressPath(names: readonly string[], regExp: RegExp): ExpressPath {
  return {
    names,
    match(path) {
      const found = regExp.exec(path);
      return found
        ? Object.fromEntries(names.flatMap((name, at) => (found[at + 1] ? [[name, found[at + 1] as string]] : [])))
        : undefined;
    },
  };
}

export function compileExpress(template: string): ExpressPath {
  if (template.split('*').length - 1 > MAX_EXPRESS_WILDCARDS) {
    throw new UsageError(
      `An express: pattern may have ${MAX_EXPRESS_WILDCARDS} wildcards at most. Without the prefix it may have any number.`,
    );
  }
  const { keys, pattern } = parse(template);
  return expressPath(keys, pattern);
}

function addExpress(template: string, pattern: CompiledPattern): void {
  if (template.includes('://'))
    throw new UsageError(
      '"express:" takes a path. Put the origin in its own field: { url: "express:/users/:id", origin }.',
    );
  const express = compileExpress(canonical(template));
  pattern.captures.push(() => express.names);
  pattern.checks.push({
    field: 'path',
    compare(reading) {
      const captured = express.match(reading.canonicalPath);
      if (!captured) return leaf(template, reading.canonicalPath);
      reading.params = Object.fromEntries(
        Object.entries(captured).map(([name, value]) => [name, decodeLeniently(value)]),
      );
      return undefined;
    },
  });
}

function addHost(host: string, pattern: CompiledPattern): void {
  if (host.includes('*'))
    throw new UsageError(`"host:" is literal. For a wildcard, use { origin: ${quote(`*://${host}`)} }.`);
  if (host.includes('/'))
    throw new UsageError('"host:" takes a host with no scheme or path, as in "host:a.test:8080".');
  const hostOf = ({ origin }: Reading): string => origin.slice(origin.indexOf('//') + 2);
  const test = (reading: Reading): boolean =>
    [hostOf(reading), `${hostOf(reading)}:${reading.origin.startsWith('https') ? 443 : 80}`].includes(
      host.toLowerCase(),
    );
  pattern.checks.push({
    field: 'host',
    compare: (reading) => (test(reading) ? undefined : leaf(host, hostOf(reading))),
  });
  pattern.namesOrigin = test;
  pattern.authorities = ['http', 'https'].flatMap((scheme) => authoritiesOf(`${scheme}://${host}`) ?? []);
}

function addUrlTest(prefix: keyof typeof URL_TESTS, text: string, pattern: CompiledPattern): void {
  const test = URL_TESTS[prefix](text);
  const isRelative = text.startsWith('/') && (prefix === 'begin' || prefix === 'glob');
  const start = prefix === 'begin' ? text : prefix === 'glob' ? (text.split(/[*{]/)[0] as string) : '';
  if (!isRelative && !couldStartUrl(start))
    throw new UsageError(
      `No URL starts with ${quote(start)}. Add the scheme, as in ${quote(`${prefix}:https://${text}`)}, or start a path with "/".`,
    );
  const formatUrl = urlFormatterFor(text);
  const subjectOf = ({ path, search, wire }: Reading): string =>
    isRelative ? path + search : formatUrl(wire.url, wire);
  pattern.checks.push({
    field: 'url',
    compare: (reading) => (test(subjectOf(reading)) ? undefined : leaf(`${prefix}:${text}`, subjectOf(reading))),
  });
  if (/^(http|ws)s?:\/\/[^*]/.test(text)) pattern.namesOrigin = (reading) => test(subjectOf(reading));
  if (start) pattern.authorities = authoritiesOf(text);
}

export const PREFIXES: readonly string[] = ['begin', 'end', 'include', 'host', 'path', 'glob', 'express'];

/** Splits 'begin:https://a.test' into its prefix and the rest. */
export function splitPrefix(value: string): [prefix: string, text: string] | undefined {
  if (value.startsWith('/') || value.startsWith('http')) return undefined;
  const colon = value.indexOf(':');
  const prefix = value.slice(0, colon);
  return colon > 0 && PREFIXES.includes(prefix) ? [prefix, value.slice(colon + 1)] : undefined;
}

/** Adds the checks for a string such as 'begin:/api'. Returns false if `value` has no such prefix. */
export function addPrefixedUrl(value: string, pattern: CompiledPattern): boolean {
  const split = splitPrefix(value);
  if (!split) return false;
  const [prefix, text] = split;
  if (!text) throw new UsageError(`Nothing follows "${value}" in the pattern. Add the text, or use "*" for any URL.`);
  if (prefix === 'path') {
    assertPath('The text after "path:"', text);
    addPath(text, pattern, { literal: true });
  } else if (prefix === 'express') addExpress(text, pattern);
  else if (prefix === 'host') addHost(text, pattern);
  else addUrlTest(prefix as keyof typeof URL_TESTS, text, pattern);
  return true;
}
