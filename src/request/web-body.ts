import { hasMethod, typeTag } from '../base/validation.ts';
import { asBytes, copyBytes, joinBytes } from './bytes.ts';
import { multipartParts } from './multipart.ts';

/** A body that is not a stream. If it contains Blobs, `content` is a function that reads them. */
export interface WebBody {
  type: string | undefined;
  content: string | Uint8Array | (() => Promise<Uint8Array>);
  /** If `content` is a function, these are the parts that it joins. */
  parts?: readonly (Uint8Array | Blob)[];
}

function isBlob(value: unknown): value is Blob {
  return hasMethod(value, 'slice') && typeof Reflect.get(value, 'size') === 'number';
}

/**
 * Checks a value's class by name. The constructor's name is checked too, because happy-dom sets no
 * `Symbol.toStringTag`.
 */
export function isInstance(value: unknown, name: string): boolean {
  return typeof value === 'object' && value !== null && (typeTag(value) === name || value.constructor?.name === name);
}

/** Reads a Blob synchronously from the internal fields of jsdom or happy-dom. Returns undefined for any other Blob. */
export function readBlobSync(blob: Blob): Uint8Array | undefined {
  const held = Object.getOwnPropertySymbols(blob).map((symbol) => Reflect.get(blob, symbol));
  return held.map((value) => asBytes(value?._buffer ?? value?._bytes ?? value)).find(Boolean);
}

export async function readBlob(blob: Blob): Promise<Uint8Array> {
  if (typeof blob.arrayBuffer === 'function') return new Uint8Array(await blob.arrayBuffer());
  // Older jsdom offers only FileReader, which waits on timers that the test may have faked.
  const bytes = readBlobSync(blob);
  if (bytes) return bytes;
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(new Uint8Array(reader.result as ArrayBuffer));
    reader.onerror = () => reject(reader.error);
    reader.readAsArrayBuffer(blob);
  });
}

/** Reads text, bytes, URLSearchParams, Blob and FormData from Node, jsdom, happy-dom or a browser. */
export function webBody(value: unknown): WebBody | undefined {
  if (typeof value === 'string') return { type: 'text/plain;charset=UTF-8', content: value };
  const bytes = asBytes(value);
  if (bytes) return { type: undefined, content: copyBytes(bytes) };
  if (isBlob(value)) return { type: value.type || undefined, content: () => readBlob(value), parts: [value] };
  if (isInstance(value, 'URLSearchParams')) {
    return { type: 'application/x-www-form-urlencoded;charset=UTF-8', content: String(value) };
  }
  if (!isInstance(value, 'FormData') || !hasMethod(value, 'entries')) return undefined;
  const entries = [...(value as FormData).entries()];
  const boundary = `----nearmiss${Math.random().toString(36).slice(2)}`;
  const parts = multipartParts(entries, boundary);
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    content: async () => joinBytes(await Promise.all(parts.map((part) => (isBlob(part) ? readBlob(part) : part)))),
    parts,
  };
}
