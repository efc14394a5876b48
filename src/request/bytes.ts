import { platform } from '#platform';
import { typeTag } from '../base/validation.ts';

export type Content = string | Uint8Array | undefined;

const encoder = new platform.web.TextEncoder();
const decoder = new platform.web.TextDecoder();

/** A view of an ArrayBuffer, Buffer or typed array from any realm; undefined for other values. */
export function asBytes(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return typeof value === 'object' && typeTag(value) === 'ArrayBuffer'
    ? new Uint8Array(value as ArrayBuffer)
    : undefined;
}

/**
 * Always returns a copy, so the caller may change it. It is a Uint8Array of the test's realm, which `toEqual` requires.
 */
export function copyBytes(content: Content): Uint8Array<ArrayBuffer> {
  if (typeof content !== 'string') return new Uint8Array(content ?? []);
  const bytes = encoder.encode(content);
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function utf8(content: Content): string {
  if (typeof content !== 'string') return decoder.decode(content);
  return content.charCodeAt(0) === 0xfeff ? content.slice(1) : content;
}

export function joinBytes(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** The first index at which two sequences differ, or the length of the shorter. */
export function commonPrefix(a: ArrayLike<unknown>, b: ArrayLike<unknown>): number {
  const end = Math.min(a.length, b.length);
  let at = 0;
  while (at < end && a[at] === b[at]) at++;
  return at;
}

/** How many items at the end are equal, not counting the first `prefix`. */
export function commonSuffix(a: ArrayLike<unknown>, b: ArrayLike<unknown>, prefix: number): number {
  const end = Math.min(a.length, b.length) - prefix;
  let count = 0;
  while (count < end && a[a.length - 1 - count] === b[b.length - 1 - count]) count++;
  return count;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && commonPrefix(a, b) === a.length;
}
