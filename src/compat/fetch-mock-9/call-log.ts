import { hasMethod, isRegExp, isUrl } from '../../base/validation.ts';
import { type HeaderList, listHeaders } from '../../request/headers.ts';
import { isRequest } from '../../transport/fetch/arguments.ts';
import { parseLoosely, unreadableInput } from '../fetch-mock-shared/input.ts';

export interface CallLog {
  url: string;
  options: (Omit<RequestInit, 'body'> & { body?: unknown }) | undefined;
  request?: Request | undefined;

  identifier?: unknown;
  isUnmatched?: true;
  /** fetch-mock 9 does not list a call that it threw on or always passed on. The matchers still see it. */
  isHidden?: boolean;
  response?: Response;
  /** The results of the body methods that were called, for `lastResponse`. */
  reads?: Record<string, Promise<unknown>>;
}

export const PREFIXED = /^(begin|end|glob|express|path):/;

export function normalizeUrl<Matcher>(url: Matcher): Matcher | string {
  if (typeof url === 'function' || isRegExp(url) || PREFIXED.test(String(url))) return url;
  const parsed = parseLoosely(String(url));
  return /^([a-z]+:)?\/\//i.test(String(url)) ? parsed.href : parsed.pathname + parsed.search;
}

/** node-fetch's Headers keep each value in an array. */
export function headerEntries(headers: object = {}): [string, unknown][] {
  if (hasMethod(headers, 'raw')) return Object.entries(headers.raw() as object);
  return hasMethod(headers, Symbol.iterator) ? [...(headers as Iterable<[string, unknown]>)] : Object.entries(headers);
}

export function headerList({ options }: CallLog): HeaderList {
  return listHeaders(Object.fromEntries(headerEntries(options?.headers ?? undefined)));
}

async function textOf(request: Request): Promise<string | undefined> {
  try {
    return request.body === null ? undefined : await request.clone().text();
  } catch {
    return undefined;
  }
}

export function createLog(input: unknown, init: RequestInit | undefined): CallLog {
  if (isRequest(input) && 'clone' in input) {
    const headers = headerEntries(input.headers);
    const options = {
      method: input.method,
      body: textOf(input),
      ...init,
      ...(headers.length ? { headers: Object.fromEntries(headers) as HeadersInit } : {}),
    };
    return { url: normalizeUrl(input.url), options, request: input };
  }
  if (typeof input === 'string' || isUrl(input)) return { url: normalizeUrl(String(input)), options: init };
  throw unreadableInput(input);
}
