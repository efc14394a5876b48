import { platform } from '#platform';
import { type Content, utf8 } from './bytes.ts';

export interface DecodedText {
  text: string;
  /** False if the bytes are not valid text in their charset. */
  valid: boolean;
}

export const URLENCODED_TYPE: RegExp = /^\s*application\/x-www-form-urlencoded/i;
export const MULTIPART_TYPE: RegExp = /^\s*multipart\/form-data/i;
export const FORM_TYPE: RegExp = new RegExp(`${URLENCODED_TYPE.source}|${MULTIPART_TYPE.source}`, 'i');
export const JSON_TYPE = /^\s*[^;]*[/+]json\s*(;|$)/i;

export function mediaParameter(contentType: string, name: 'charset' | 'boundary'): string | undefined {
  if (!contentType.includes(';')) return undefined;
  const found = new RegExp(`;\\s*${name}\\s*=\\s*(?:"([^"]*)"|([^;\\s]*))`, 'i').exec(contentType);
  return found?.[1] ?? found?.[2];
}

export function byteOrderCharset([a, b, c]: Uint8Array): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if (a === 0xff && b === 0xfe) return 'utf-16le';
  return a === 0xfe && b === 0xff ? 'utf-16be' : undefined;
}

export function declaredXmlCharset(bytes: Uint8Array): string | undefined {
  return bytes[1] === 0x3f
    ? /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/.exec(utf8(bytes.subarray(0, 200)))?.[1]
    : undefined;
}

function sniffCharset(bytes: Uint8Array, contentType: string): string {
  const [a, b, c, d] = bytes;
  const marked = byteOrderCharset(bytes);
  if (marked) return marked;
  const declared = mediaParameter(contentType, 'charset');
  // JSON and XML start with two ASCII characters, so zero bytes there reveal UTF-16 without a byte-order mark.
  if (JSON_TYPE.test(contentType) || /[/+]xml\b/i.test(contentType) || declared?.toLowerCase() === 'utf-16') {
    if (a && b === 0 && !d) return 'utf-16le';
    if (a === 0 && b && !c) return 'utf-16be';
  }
  // Try UTF-8 before the charset that an XML document declares, because clients send strings as UTF-8 regardless.
  // ISO-2022 is the exception: its bytes are also valid UTF-8, so only the declaration identifies it.
  return declared ?? /^iso-2022.*/i.exec(declaredXmlCharset(bytes) ?? '')?.[0] ?? 'utf-8';
}

export function decodeText(body: Content, contentType: string): DecodedText {
  if (typeof body !== 'object') return { text: body === undefined ? '' : utf8(body), valid: true };
  for (const charset of [sniffCharset(body, contentType), 'utf-8', declaredXmlCharset(body) ?? 'utf-8']) {
    try {
      return { text: new platform.web.TextDecoder(charset, { fatal: true }).decode(body), valid: true };
    } catch {
      // An unknown or wrong charset: try the next.
    }
  }
  return { text: utf8(body), valid: false };
}
