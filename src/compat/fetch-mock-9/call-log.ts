import { isRegExp } from '../../base/validation.ts';
import { type HeaderList, listHeaders } from '../../request/headers.ts';
import { isRequest } from '../../transport/fetch/arguments.ts';
import { headerEntries, invalidInputError, isUrlLike, parseAnyUrl } from '../fetch-mock-shared/input.ts';

export interface CallLog {
  url: string;
  options: (Omit<RequestInit, 'body'> & { body?: unknown }) | undefined;
  request?: Request | undefined;

  identifier?: unknown;
  isUnmatched?: true;
  /**
   * fetch-mock 9 leaves a call out of its history if it threw for that call, or if `fallbackToNetwork` is 'always'. The
   * matchers of nearmiss still see the call.
   */
  isHidden?: boolean;
  response?: Response;
  /** The results of the body methods that were called, for `lastResponse`. */
  reads?: Record<string, Promise<unknown>>;
}

export const PREFIXED = /^(begin|end|glob|express|path):/;

export function normalizeUrl<Matcher>(url: Matcher): Matcher | string {
  if (typeof url === 'function' || isRegExp(url) || PREFIXED.test(String(url))) return url;
  const parsed = parseAnyUrl(String(url));
  return /^([a-z]+:)?\/\//i.test(String(url)) ? parsed.href : parsed.pathname + parsed.search;
}

export function headerList({ options }: CallLog): HeaderList {
  return listHeaders(Object.fromEntries(headerEntries(options?.headers ?? undefined)));
}

async function textOf(request: Request): Promise<string | undefined> {
  try {
    if (request.body === null) return undefined;
    return 'clone' in Object(request) ? await request.clone().text() : request.body?.toString();
  } catch {
    return undefined;
  }
}

export function createLog(given: unknown, init: RequestInit | undefined, RequestClass: NewableFunction): CallLog {
  if ((typeof RequestClass === 'function' && given instanceof RequestClass) || (isRequest(given) && 'clone' in given)) {
    const input = given as Request;
    const headers = headerEntries(input.headers ?? undefined);
    const options = {
      method: input.method,
      body: textOf(input),
      ...init,
      ...(headers.length ? { headers: Object.fromEntries(headers) as HeadersInit } : {}),
    };
    return { url: normalizeUrl(input.url), options, request: input };
  }
  if (typeof given === 'string' || isUrlLike(given)) return { url: normalizeUrl(String(given)), options: init };
  throw invalidInputError(given);
}
