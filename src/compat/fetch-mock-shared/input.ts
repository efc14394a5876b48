import { platform } from '#platform';
import { hasMethod } from '../../base/validation.ts';

const PLACEHOLDER_ORIGIN = 'http://dummy';

/** Parses an absolute or a relative URL. A relative one gets a placeholder origin. */
export function parseAnyUrl(url: string): URL {
  return new platform.web.URL(url, PLACEHOLDER_ORIGIN);
}

/** Accepts a URL object of any class, because only its string form is used. */
export function isUrlLike(value: unknown): value is URL {
  return typeof value === 'object' && value !== null && 'href' in value;
}

export function headerEntries(headers: object = {}): [string, unknown][] {
  // node-fetch's Headers keep each value in an array.
  if (hasMethod(headers, 'raw')) return Object.entries(headers.raw() as object);
  return hasMethod(headers, Symbol.iterator) ? [...(headers as Iterable<[string, unknown]>)] : Object.entries(headers);
}

export function invalidInputError(input: unknown): TypeError {
  return new TypeError(
    typeof input === 'object'
      ? 'fetch-mock: Unrecognised Request object. Set fetchMock.config.Request to its class.'
      : 'fetch-mock: Invalid arguments passed to fetch',
  );
}
