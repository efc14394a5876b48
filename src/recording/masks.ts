import { MASK } from '../report/mask.ts';
import { secrecyOf } from '../report/secret-names.ts';
import { findByName } from '../report/secrets-in-text.ts';
import { decodeBase64, inBase64 } from './binary.ts';

// How a mask is written, and how it is recognised when a client sends it back.

/** A mask in its plain form. The group keeps it in the result of `split`. */
export const PLAIN_MASK: RegExp = /(<masked(?:-\d+)?>)/;

/** A mask as text, a URL, XML or JSON spells it. In a binary body, stars fill it up to the length of its secret. */
const SPELLED = /(?:<|%(?:25)*3C|&lt;|\\u003c)masked(-\d+)?(?:>|%(?:25)*3E|&gt;|\\u003e)\**/gi;
/** A mask in base64, alone or as the signature of a JWT. */
const ENCODED = /(?:eyJ[\w-]+\.[\w-]+\.)?(PG1hc2tl[\w+/-]+=*)/g;
const IN_ANY_FORM = new RegExp([SPELLED.source, ...inBase64('<masked')].join('|'));

/** The first secret has no number. */
export function maskOf(number: number): string {
  return number > 1 ? `<masked-${number}>` : MASK;
}

export function isMask(value: unknown): boolean {
  return typeof value === 'string' && /^<masked(-\d+)?>$/.test(value);
}

export function holdsMask(text: string): boolean {
  return IN_ANY_FORM.test(text) || (text.includes('masked') && text.search(SPELLED) >= 0);
}

/** A number is masked as 0, so only the name of a secret shows that it is a mask. */
export function holdsMaskedNumber(text: string): boolean {
  return findByName(text, (name, value) => value === '0' && secrecyOf(name) === 'certain').length > 0;
}

/** Puts every mask of a text into its plain form. */
export function withPlainMasks(text: string): string {
  if (!text.includes('masked') && !text.includes('PG1hc2tl')) return text;
  return text.replace(SPELLED, '<masked$1>').replace(ENCODED, (whole, encoded: string) => {
    const decoded = decodeBase64(encoded);
    return decoded && isMask(decoded) ? decoded : whole;
  });
}

/** Takes the numbers off the plain masks of a text, except those in `kept`. */
export function withoutNumbers(text: string, kept?: ReadonlySet<string>): string {
  return text.replace(/<masked-\d+>/g, (mask) => (kept?.has(mask) ? mask : MASK));
}
