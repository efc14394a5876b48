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

/** One spelling for a path: all decoded, except the characters whose decoding would change its structure. */
export function canonical(path: string): string {
  if (!path.includes('%')) return path;
  return path
    .replace(/%(?![\da-f]{2})/gi, '%25')
    .split(/(%(?:2f|25|3f|23))/i)
    .map((part, index) => (index % 2 ? part.toUpperCase() : decodeLeniently(part)))
    .join('');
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

/** The form of a URL that the history keeps. */
export function wireUrl(url: URL): string {
  const { href } = url;
  if (!href.includes('#') && !href.includes('@')) return href;
  return url.origin === 'null' ? (href.split('#')[0] as string) : url.origin + url.pathname + url.search;
}

function pageUrl(): string {
  const href: string | undefined = globalThis.location?.href;
  return href?.startsWith('http') ? href : 'http://localhost';
}

/** `baseUrl` has no trailing slash. Its path is kept, so that `fetch('/a')` meets the pattern `'/a'`. */
export function resolveUrl(input: string, baseUrl: string | undefined): URL {
  const { URL } = platform.web;
  if (/^\s*[a-z][a-z\d+.-]*:/i.test(input)) return new URL(input);
  if (baseUrl === undefined) return new URL(input, pageUrl());
  return new URL(input.startsWith('/') && !input.startsWith('//') ? baseUrl + input : input, `${baseUrl}/`);
}

/** What parsing would leave as it is, for the requests of `listen()`. */
const NORMAL_LOOPBACK = /^http:\/\/127\.0\.0\.1:[1-9]\d{3,4}\/[\w/-]*$/;

/** The URL of a request line's target, which is absolute when the request is meant for a proxy. */
export function urlOfTarget(origin: string, path: string): string {
  if (path.startsWith('/') && NORMAL_LOOPBACK.test(origin + path)) return origin + path;
  const { URL } = platform.web;
  if (/^https?:\/\//i.test(path) && URL.canParse(path)) return wireUrl(new URL(path));
  return wireUrl(new URL(`${origin}${path.startsWith('/') ? '' : '/'}${path}`));
}

export function urlOfPort(port: number): string {
  return `http://127.0.0.1:${port}`;
}
