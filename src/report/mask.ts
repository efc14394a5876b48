import { escapeRegExp } from '../base/text.ts';
import { decodeLeniently } from '../request/url.ts';
import { secretNamesIn } from './secret-context.ts';
import { type NamePlace, type Secrecy, secrecyOf } from './secret-names.ts';
import { findByFormat, isSecretValue } from './secret-values.ts';
import { findByName, replaceSpans } from './secrets-in-text.ts';

// Masks secrets in failure messages and snapshots. Recordings use the same rules to recognise a secret.

export const MASK = '<masked>';

/** The names that snapshots mask. Never change this: it would invalidate the snapshots that users have stored. */
const STORED_SECRET =
  /authorization|cookie|secret|passw(or)?d|credential|signature|(api|access|private|subscription|functions|auth)[-_]?key|(^|^x-.*|access|auth|refresh|id|api|[cx]srf|bearer|private|session)[-_]?token$|^(x-)?(auth|jwt|session([-_]?id)?)$/i;

export function isStoredSecret(name: string): boolean {
  return name.length < 100 && STORED_SECRET.test(name);
}

function hides(place: NamePlace, name: string | number, value: unknown): boolean {
  if (typeof name !== 'string' || typeof value === 'boolean' || value === null) return false;
  const secrecy = secrecyOf(name, place);
  // Masking too much does no harm in a message, so every token is masked, whatever its value. Plurals are excluded,
  // because a name such as `max_tokens` is a count.
  if (secrecy === 'certain' || (secrecy === 'likely' && !/tokens$/i.test(name))) return true;
  if (value === undefined) return secrecy === 'possible';
  return [value].flat().some((item) => typeof item === 'string' && isSecretValue(secrecy, item));
}

/** Whether messages mask the value that has this name. If `value` is omitted, only the name is considered. */
export function isSecret(name: string | number, value?: unknown): boolean {
  return hides('data', name, value);
}

export function isSecretParameter(name: string, value?: unknown): boolean {
  return hides('query', name, value);
}

export function isSecretHeader(name: string, value?: unknown): boolean {
  return hides('header', name, value);
}

/** Whether a message hides the value under a key. */
export type Masks = (key: string, value: unknown) => boolean;

function isSecretAs(secrecy: Secrecy | undefined, value: unknown): boolean {
  if (!secrecy || value === undefined || value === null || typeof value === 'boolean') return false;
  return typeof value === 'object' || isSecretValue(secrecy, String(value));
}

/** Extends `masks` with the names that are secrets only in `context`, which is the text of a request or a message. */
export function masksIn(context: string, masks: Masks = isSecret): Masks {
  const names = secretNamesIn(context);
  if (!names.size) return masks;
  const hidesByContext: Masks = (key, value) => isSecretAs(names.get(key), value);
  return (key, value) =>
    masks(key, value) ||
    hidesByContext(key, value) ||
    // In a query or a form, the variables are JSON text that is separate from their document.
    (key === 'variables' && typeof value === 'string' && findByName(value, hidesByContext).length > 0);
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
  const masks = masksIn(url, isSecretParameter);
  const masked = maskQuery(url, mask, (name, encoded) => {
    const value = decodeLeniently(encoded);
    return masks(name, value) || maskText(value) !== value;
  });
  return replaceSpans(masked, findByFormat(masked), () => mask);
}

/**
 * Masks the secrets inside a text, such as a form, JSON, XML or a URL. `named` is the text that the pattern expects. A
 * secret whose name or format appears in it stays visible, because the test is checking that secret.
 */
export function maskText(text: string, named = '', mask: (value: string) => string = () => MASK): string {
  const byName = findByName(text, (name, value) => isSecret(name, value)).filter(({ label }) => !named.includes(label));
  const names = secretNamesIn(text);
  // These names are short, so `named` must have them as whole words.
  const byContext = (names.size ? findByName(text, (name, value) => isSecretAs(names.get(name), value)) : []).filter(
    ({ label }) => !new RegExp(`\\b${escapeRegExp(label)}\\b`).test(named),
  );
  const formats = findByFormat(text);
  const namedFormats = formats.length ? findByFormat(named).map(({ label }) => label) : [];
  const byFormat = formats.filter(({ label }) => !namedFormats.includes(label));
  return replaceSpans(text, [...byName, ...byContext, ...byFormat], mask);
}
