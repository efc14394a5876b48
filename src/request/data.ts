import { platform } from '#platform';
import type { ParsedBody } from './body.ts';
import { copyBytes, joinBytes, utf8 } from './bytes.ts';
import { groupByName, headerValue, withoutHeaders } from './headers.ts';
import { tryJson } from './json.ts';
import { FORM_TYPE, MULTIPART_TYPE } from './text.ts';
import { decompress, LARGEST_BODY, type WireRequest } from './wire.ts';

// The `body` of a recorded call is parsed strictly by its content type. Patterns are more lenient, because SDKs often
// send JSON or forms under another content type. This file has that lenient parsing.

export interface Data {
  readonly value: unknown;
  /** True for a form, in which every value is text. */
  readonly isText: boolean;
}

export const LINES_TYPE = /nd-?json|jsonl|json-seq/i;
const LIKE_FORM = /^[\w%.[\]+-]+=[^&\s]*(&[^=&\s]+=[^&\s]*)*$/;

function jsonLines(text: string): unknown[] | undefined {
  const values: unknown[] = [];
  for (const line of text.replaceAll('\x1e', '').split('\n')) {
    if (!line.trim()) continue;
    const value = tryJson(line);
    if (value === undefined) return undefined;
    values.push(value);
  }
  return values.length ? values : undefined;
}

/**
 * Parses the body as an object or array if possible, whatever its content type is. `shape` is what the pattern expects.
 */
export function readData(wire: WireRequest, body: ParsedBody, readText: () => string, shape: 'object' | 'array'): Data {
  const type = headerValue(wire.headers, 'content-type') ?? '';
  const isForm = body.kind === 'parsed' && !wire.parse && FORM_TYPE.test(type);
  const asRecorded = { value: body.value, isText: isForm };
  if (body.kind === 'none' || wire.problem || (body.kind === 'parsed' && (!isForm || MULTIPART_TYPE.test(type))))
    return asRecorded;
  const text = readText();
  const whole = /^\s*[[{]/.test(text) ? tryJson(text) : undefined;
  const isOneLine = shape === 'array' && LINES_TYPE.test(type);
  const value = isForm
    ? whole
    : isOneLine
      ? (jsonLines(text) ?? whole)
      : (whole ?? (text.includes('\n') ? jsonLines(text) : undefined));
  if (value !== undefined) return { value, isText: false };
  const isUntypedForm = /^\s*(text\/plain|$)/i.test(type) && LIKE_FORM.test(text);
  return isUntypedForm ? { value: groupByName(new platform.web.URLSearchParams(text)), isText: true } : asRecorded;
}

/** Removes the `aws-chunked` framing that the AWS SDK adds to uploads. Returns undefined for any other request. */
export function withoutAwsChunks(wire: WireRequest): WireRequest | undefined {
  const codings = headerValue(wire.headers, 'content-encoding') ?? '';
  if (!wire.body || !(/aws-chunked/i.test(codings) || headerValue(wire.headers, 'x-amz-decoded-content-length')))
    return undefined;
  const bytes = copyBytes(wire.body);
  const chunks: Uint8Array[] = [];
  for (let at = 0, size = 1; size; at += size + 2) {
    const end = bytes.indexOf(10, at) + 1;
    size = Number.parseInt(/^([\da-f]+)(;.*)?\r\n$/i.exec(utf8(bytes.subarray(at, end)))?.[1] ?? '', 16);
    if (!(end + size <= bytes.length)) return undefined;
    at = end;
    chunks.push(bytes.subarray(at, at + size));
  }
  const rest = codings.replace(/aws-chunked/i, '');
  const headers = [
    ...withoutHeaders(wire.headers, /^(content-encoding|x-amz-decoded-content-length)$/i),
    ['content-encoding', rest] as const,
  ];
  return decompress({ method: wire.method, url: wire.url, headers, body: joinBytes(chunks) }, LARGEST_BODY);
}
