import { decodeLeniently } from '../request/url.ts';
import { type NamePlace, secrecyOf } from './secret-names.ts';
import { findByFormat, isSecretValue } from './secret-values.ts';
import { findByName, replaceSpans } from './secrets-in-text.ts';

// What failure messages and snapshots mask. Recordings judge names and values by the same rules.

export const MASK = '<masked>';

/** The names that snapshots mask. Users keep those, so this never changes. */
const STORED_SECRET =
  /authorization|cookie|secret|passw(or)?d|credential|signature|(api|access|private|subscription|functions|auth)[-_]?key|(^|^x-.*|access|auth|refresh|id|api|[cx]srf|bearer|private|session)[-_]?token$|^(x-)?(auth|jwt|session([-_]?id)?)$/i;

export function isStoredSecret(name: string): boolean {
  return name.length < 100 && STORED_SECRET.test(name);
}

function hides(place: NamePlace, name: string | number, value: unknown): boolean {
  if (typeof name !== 'string' || typeof value === 'boolean' || value === null) return false;
  const secrecy = secrecyOf(name, place);
  // Nothing is replayed from a message, so it hides every token, however that looks. `max_tokens` is a count.
  if (secrecy === 'certain' || (secrecy === 'likely' && !/tokens$/i.test(name))) return true;
  if (value === undefined) return secrecy === 'possible';
  return [value].flat().some((item) => typeof item === 'string' && isSecretValue(secrecy, item));
}

/** Whether a message hides the value under this name. Without the value, it goes by the name alone. */
export function isSecret(name: string | number, value?: unknown): boolean {
  return hides('data', name, value);
}

export function isSecretParameter(name: string, value?: unknown): boolean {
  return hides('query', name, value);
}

export function isSecretHeader(name: string, value?: unknown): boolean {
  return hides('header', name, value);
}

function maskQuery(url: string, mask: string, isHidden: (name: string, value: string) => boolean): string {
  const mark = url.indexOf('?') + 1;
  if (!mark) return url;
  const pairs = url
    .slice(mark)
    .split('&')
    .map((pair) => {
      const name = pair.slice(0, Math.max(0, pair.indexOf('=')));
      return isHidden(decodeLeniently(name), pair.slice(name.length + 1)) ? `${name}=${mask}` : pair;
    });
  return url.slice(0, mark) + pairs.join('&');
}

export function maskStoredUrl(url: string): string {
  return maskQuery(url, MASK, (name) => isStoredSecret(name) || /^(key|sig|appid)$/i.test(name));
}

export function maskUrl(url: string, mask = MASK): string {
  const masked = maskQuery(url, mask, (name, encoded) => {
    const value = decodeLeniently(encoded);
    return isSecretParameter(name, value) || maskText(value) !== value;
  });
  return replaceSpans(masked, findByFormat(masked), () => mask);
}

/** Masks the credentials within a text (a form, JSON, XML, a URL), except those that the pattern's text `named` names. */
export function maskText(text: string, named = '', mask: (value: string) => string = () => MASK): string {
  const byName = findByName(text, (name, value) => isSecret(name, value)).filter(({ label }) => !named.includes(label));
  const formats = findByFormat(text);
  const namedFormats = formats.length ? findByFormat(named).map(({ label }) => label) : [];
  const byFormat = formats.filter(({ label }) => !namedFormats.includes(label));
  return replaceSpans(text, [...byName, ...byFormat], mask);
}
