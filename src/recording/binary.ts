import { platform } from '#platform';
import { type Content, copyBytes } from '../request/bytes.ts';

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

/** Undefined where the text is not base64. */
export function fromBase64(text: string): Uint8Array | undefined {
  try {
    return fromBinary(atob(text));
  } catch {
    return undefined;
  }
}

/** Undefined unless the bytes are readable text that gives the same bytes again. */
export function asText(bytes: Uint8Array): string | undefined {
  try {
    const text = new platform.web.TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells bytes from text
    return /[\0-\x08]/.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}
