import { platform } from '#platform';
import { Shared } from '../base/realm-state.ts';
import { copyBytes, joinBytes } from './bytes.ts';
import { decodeText } from './text.ts';
import type { UploadedFile } from './types.ts';

/** Shared, because a file that the core has parsed may be compared or printed by the bundle of a feature. */
const files: WeakSet<object> = new Shared<WeakSet<object>>('uploaded-files').getOrCreate(() => new WeakSet());

export function isUploadedFile(value: unknown): value is UploadedFile {
  return files.has(value as object);
}

export function multipartEntries(body: Uint8Array, boundary: string | undefined): [string, string | UploadedFile][] {
  if (!boundary) throw new Error('its content-type names no boundary');
  // The parser needs no limits, because maxBodyBytes has already been applied to the whole body.
  const options = { boundary, maxFileSize: Infinity, maxParts: Infinity, maxTotalSize: Infinity };
  const fields: [string, string | UploadedFile][] = [];
  // Pass a list of chunks. The library does not recognise a single Uint8Array that comes from a test's sandbox.
  for (const part of platform.load('multipart').parseMultipart([body], options)) {
    const bytes = joinBytes(part.content);
    const type = part.headers['content-type'] ?? '';
    const { text } = decodeText(bytes, type);
    const file = { name: part.filename ?? '', type, size: bytes.length, text, bytes };
    files.add(file);
    fields.push([part.name ?? '', part.isFile ? file : text]);
  }
  return fields;
}

/**
 * Encodes a multipart form. Node's encoder cannot be used: it accepts only Node's own FormData and Blob, and a DOM
 * emulator replaces those classes.
 */
export function multipartParts(entries: readonly [string, string | File][], boundary: string): (Uint8Array | Blob)[] {
  const quoted = (name: string): string => `"${name.replace(/[\r\n"]/g, encodeURIComponent)}"`;
  const withCrlf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n');
  const parts: (Uint8Array | Blob)[] = [];
  for (const [name, value] of entries) {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(withCrlf(name))}`;
    if (typeof value === 'string') {
      parts.push(copyBytes(`${head}\r\n\r\n${withCrlf(value)}\r\n`));
    } else {
      const file = `; filename=${quoted(value.name ?? 'blob')}\r\nContent-Type: ${value.type || 'application/octet-stream'}`;
      parts.push(copyBytes(`${head}${file}\r\n\r\n`), value, copyBytes('\r\n'));
    }
  }
  return [...parts, copyBytes(`--${boundary}--\r\n`)];
}
