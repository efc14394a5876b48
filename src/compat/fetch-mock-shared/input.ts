import { platform } from '#platform';
import { hasMethod } from '../../base/validation.ts';

const NOWHERE = 'http://dummy';

export function parseLoosely(url: string): URL {
  return new platform.web.URL(url, NOWHERE);
}

/** Any class will do: all that is read is its text. */
export function isUrlLike(value: unknown): value is URL {
  return typeof value === 'object' && value !== null && 'href' in value;
}

export function headerEntries(headers: object = {}): [string, unknown][] {
  // node-fetch's Headers keep each value in an array.
  if (hasMethod(headers, 'raw')) return Object.entries(headers.raw() as object);
  return hasMethod(headers, Symbol.iterator) ? [...(headers as Iterable<[string, unknown]>)] : Object.entries(headers);
}

export function unreadableInput(input: unknown): TypeError {
  return new TypeError(
    typeof input === 'object'
      ? 'fetch-mock: Unrecognised Request object. Set fetchMock.config.Request to its class.'
      : 'fetch-mock: Invalid arguments passed to fetch',
  );
}
