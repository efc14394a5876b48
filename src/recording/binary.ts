import { platform } from '#platform';
import { type Content, copyBytes } from '../request/bytes.ts';
import { decodeText } from '../request/text.ts';

// Bytes as text with one character each, in which they can be searched and replaced.

const SLICE = 8192;

export function toBinary(content: Content): string {
  const bytes = typeof content === 'object' ? content : copyBytes(content);
  let text = '';
  for (let at = 0; at < bytes.length; at += SLICE)
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + SLICE));
  return text;
}

export function fromBinary(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells bytes from text
const NOT_IN_TEXT = /[\0-\x08]/;

/** Undefined unless the bytes are readable text that gives the same bytes again. */
export function asText(bytes: Uint8Array): string | undefined {
  try {
    const text = new platform.web.TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
    return NOT_IN_TEXT.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}

/** Undefined unless the bytes are readable text in the charset that they or their type declare. */
export function readableText(bytes: Uint8Array, type: string): string | undefined {
  const { text, valid } = decodeText(bytes, type);
  return valid && !NOT_IN_TEXT.test(text) ? text : undefined;
}

export function toBase64Url(binary: string): string {
  return btoa(binary).replaceAll('+', '-').replaceAll('/', '_').replace(/=+$/, '');
}

/** Reads either alphabet, and gives one character for each byte. Undefined where the text is not base64. */
export function decodeBase64(text: string): string | undefined {
  try {
    return atob(text.replaceAll('-', '+').replaceAll('_', '/'));
  } catch {
    return undefined;
  }
}

/** What base64 holds of a text at each of its three offsets, whatever stands around it. */
export function inBase64(text: string): string[] {
  const bytes = toBinary(text);
  return [0, 1, 2].flatMap((offset) => {
    const core = btoa(' '.repeat(offset) + bytes).slice(
      Math.ceil((offset * 4) / 3),
      Math.floor(((offset + bytes.length) * 4) / 3),
    );
    return [core, core.replaceAll('+', '-').replaceAll('/', '_')];
  });
}

export function fromBase64(text: string): Uint8Array | undefined {
  const binary = decodeBase64(text);
  return binary === undefined ? binary : fromBinary(binary);
}
