import { platform } from '#platform';
import { groupByName } from './headers.ts';
import type { ValueRecord } from './types.ts';

export function decodeLeniently(text: string): string {
  if (!text.includes('%')) return text;
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return run.toUpperCase();
    }
  });
}

/** Normalises a path for comparison. It decodes every percent-escape except those of `/`, `%`, `?` and `#`. */
export function canonical(path: string): string {
  if (!path.includes('%')) return path;
  return path
    .replace(/%(?![\da-f]{2})/gi, '%25')
    .split(/(%(?:2f|25|3f|23))/i)
    .map((part, index) => (index % 2 ? part.toUpperCase() : decodeLeniently(part)))
    .join('');
}

/** Decodes a name or value of a query or form, in which "+" is a space. */
export function decodeField(text: string): string {
  return decodeLeniently(text.replaceAll('+', ' '));
}

export function parseQuery(search: string): ValueRecord {
  return search.length > 1 || (search && search !== '?') ? groupByName(new platform.web.URLSearchParams(search)) : {};
}

/** Splits a normalised URL by position, which is several times faster than parsing it again. */
export function splitUrl(url: string): { origin: string; path: string; search: string } {
  const mark = url.indexOf('?');
  const end = mark < 0 ? url.length : mark;
  const slash = url.indexOf('/', url.indexOf('//') + 2);
  const start = slash < 0 || slash > end ? end : slash;
  return { origin: url.slice(0, start), path: url.slice(start, end), search: url.slice(end) };
}

/** The URL as it is recorded in a call: without credentials or fragment. */
export function wireUrl(url: URL): string {
  const { href } = url;
  if (!href.includes('#') && !href.includes('@')) return href;
  return url.origin === 'null' ? (href.split('#')[0] as string) : url.origin + url.pathname + url.search;
}

function pageUrl(): string {
  const href: string | undefined = globalThis.location?.href;
  return href?.startsWith('http') ? href : 'http://localhost';
}

/** `baseUrl` has no trailing slash. Its path is kept, so that `fetch('/a')` matches the pattern `'/a'`. */
export function resolveUrl(input: string, baseUrl: string | undefined): URL {
  const { URL } = platform.web;
  if (/^\s*[a-z][a-z\d+.-]*:/i.test(input)) return new URL(input);
  if (baseUrl === undefined) return new URL(input, pageUrl());
  return new URL(input.startsWith('/') && !input.startsWith('//') ? baseUrl + input : input, `${baseUrl}/`);
}

/** A request target that URL parsing would not change. */
const PLAIN_TARGET = /^\/[\w/.=&?-]*$/;
const ABSOLUTE_TARGET = /^(https?:\/\/[^/\\?#]*)(.*)$/is;

/** Caches the last result, because consecutive requests usually have the same origin. */
let latest: [given: string, origin: string] | undefined;

export function normalOrigin(origin: string): string {
  if (latest?.[0] !== origin)
    latest = [origin, platform.web.URL.canParse(origin) ? new platform.web.URL(origin).origin : origin];
  return latest[1];
}

/**
 * The URL of a request line's target, which is absolute when the request is meant for a proxy. It is percent-encoded
 * as any URL is, but keeps the dot segments and backslashes that were sent.
 */
export function urlOfTarget(origin: string, target: string): string {
  if (PLAIN_TARGET.test(target) && !target.endsWith('?')) return normalOrigin(origin) + target;
  const [, named = '', rest = ''] = ABSOLUTE_TARGET.exec(target) ?? [];
  if (platform.web.URL.canParse(named)) return urlOfTarget(named, rest);
  const [, path = '', query] = /^\/?([^?#]*)([^#]*)/.exec(target) ?? [];
  // Insert a character after each separator, so that the URL parser does not resolve `..` or convert backslashes.
  const marked = `/${path}`.replaceAll('/', '/_').replaceAll('\\', '/-');
  const { pathname, href } = new platform.web.URL(`http://a${marked}${query}`);
  const sent = pathname.replace(/\/[_-]/g, (mark) => (mark === '/_' ? '/' : '\\'));
  return normalOrigin(origin) + sent + href.slice('http://a'.length + pathname.length);
}

/**
 * Returns the `host:port` of an absolute URL, with the default port filled in. Undefined if the host or port has a
 * wildcard.
 */
export function authoritiesOf(text: string): string[] | undefined {
  const [, scheme, authority = ''] = /^((?:http|ws)s?):\/\/([\w.:[\]-]+)(?:[/?]|$)/i.exec(text) ?? [];
  if (!scheme) return undefined;
  const port = /:\d+$/.test(authority) ? '' : /^(https|wss)$/i.test(scheme) ? ':443' : ':80';
  return [authority.toLowerCase() + port];
}

export function urlOfPort(port: number): string {
  return `http://127.0.0.1:${port}`;
}
