import { quote } from '../base/text.ts';
import { type HeaderList, headerValue } from '../request/headers.ts';
import type { WireRequest } from '../request/wire.ts';
import { toBinary } from './binary.ts';
import type { Entry } from './entry.ts';
import { holdsMask } from './masks.ts';

// Most headers are no part of the match, since they vary with the client. These find the differences that matter anyway.

const URL_OR_BODY = 'URL or body';

function holdsMaskIn(place: string, { url, headers, body }: WireRequest): boolean {
  return place === URL_OR_BODY
    ? holdsMask(url) || holdsMask(toBinary(body))
    : holdsMask(headerValue(headers, place) ?? '');
}

/** The places of a request that hold a mask: the names of headers, and `URL or body`. */
export function placesOfMasks(request: WireRequest): string[] {
  const places = new Set([URL_OR_BODY, ...request.headers.map(([name]) => name)]);
  return [...places].filter((place) => holdsMaskIn(place, request)).sort();
}

/** Names the first place in which an entry has a secret from an earlier reply, and the request has none. */
export function placeWithoutMask(
  entry: Entry,
  request: WireRequest,
  isIgnored: (name: string) => boolean,
): string | undefined {
  // The entry's text lacks the fields that are ignored.
  const isChecked = (place: string): boolean => (place === URL_OR_BODY ? holdsMask(entry.text) : !isIgnored(place));
  const place = entry.stored._issuedIn?.find((name) => isChecked(name) && !holdsMaskIn(name, request));
  return place && (place === URL_OR_BODY ? `the ${place}` : `the header ${quote(place)}`);
}

export function isConditional(headers: HeaderList): boolean {
  return headers.some(([name]) => /^if-(none-match|modified-since)$/i.test(name));
}

/** Clients spell a type's parameters in their own ways, and a date to compare with is often taken from the clock. */
function comparable(name: string, value: string | undefined): string | undefined {
  if (!value || /^\*(\/\*)?$/.test(value) || name.endsWith('modified-since')) return undefined;
  return name === 'content-type' ? value.replace(/\s*;.*/, '').toLowerCase() : value;
}

/** The headers that both requests have, with different values. A secret may be any. */
export function differingHeaders(recorded: HeaderList, sent: HeaderList): string[] {
  const differs = (name: string): boolean => {
    const got = comparable(name, headerValue(sent, name));
    const expected = got && comparable(name, headerValue(recorded, name));
    return Boolean(expected && expected !== got && !holdsMask(expected));
  };
  return recorded.map(([name]) => name).filter(differs);
}
