import { platform } from '#platform';
import { invalid, isRegExp } from '../../base/validation.ts';
import { splitUrl } from '../../request/url.ts';

/** nock always writes the port, and writes an IPv6 address without its brackets. */
export function originOf(url: string): string {
  const { origin } = splitUrl(url);
  const withPort = /:\d+$/.test(origin) ? origin : `${origin}:${origin.startsWith('https') ? 443 : 80}`;
  return withPort.includes('[') ? withPort.replace(/[[\]]/g, '') : withPort;
}

export function hostOf(origin: string): string {
  return origin.slice(origin.indexOf('//') + 2);
}

/** Reads the first argument of `nock()`. */
export function readBase(given: unknown): { origin: string | RegExp; basePath: string } {
  if (isRegExp(given)) return { origin: given, basePath: '' };
  const { URL } = platform.web;
  const text = String(Object(given).href ?? given);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw invalid('The first argument of nock()', "a RegExp, or an http or https URL such as 'https://a.test'", given);
  return { origin: originOf(url.origin), basePath: url.pathname.replace(/\/$/, '') };
}
