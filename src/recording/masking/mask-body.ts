import { URLENCODED_TYPE } from '../../request/text.ts';
import { asText, fromBinary, readableText, toBinary } from '../binary.ts';
import { boundaryOf, mapParts } from '../multipart.ts';
import { isJson } from './json-tree.ts';
import type { Masker } from './masker.ts';

/** Clients make a new boundary for each body, so a fixed one is stored. */
export const BOUNDARY = 'nearmiss-boundary-0f3a9c';

/** A line that may be JSON, in a stream of lines or of events, or in a batch of HTTP messages. */
const JSON_LINE = /(?<=^(?:data: ?)?)([[{].*)/m;

/** A cell, and what ends it (RFC 4180). */
const CSV_CELL = /("[^"]*(?:""[^"]*)*"|[^,\r\n]*)(,|\r\n?|\n|$)/g;

/** Each cell is judged by the name in the first row. */
function maskCsv(text: string, masker: Masker): string {
  const names: string[] = [];
  let [isFirstRow, column] = [true, 0];
  return text.replace(CSV_CELL, (_, cell: string, end: string) => {
    const isQuoted = /^".*"$/s.test(cell);
    const value = isQuoted ? cell.slice(1, -1).replaceAll('""', '"') : cell;
    const masked = masker.field(names[column] ?? '', value);
    if (isFirstRow) names.push(value);
    [isFirstRow, column] = end === ',' ? [isFirstRow, column + 1] : [false, 0];
    return (masked === value ? cell : isQuoted ? `"${masked.replaceAll('"', '""')}"` : masked) + end;
  });
}

function maskText(text: string, type: string, masker: Masker): string {
  if (isJson(text)) return masker.json(text);
  if (URLENCODED_TYPE.test(type)) return masker.pairs(text, 'data');
  if (/\/csv\b/i.test(type)) return maskCsv(text, masker);
  // In code, `password: value` is no secret.
  if (/script|css/i.test(type)) return masker.unnamed(text);
  const pieces = text.split(JSON_LINE);
  let [masked, rest] = ['', ''];
  for (const [at, piece] of pieces.entries()) {
    if (at % 2 && isJson(piece)) [masked, rest] = [masked + masker.text(rest, type) + masker.json(piece), ''];
    else rest += piece;
  }
  return masked + masker.text(rest, type);
}

function toUtf16(text: string, isLittleEndian: boolean): string {
  return text.replace(/[\s\S]/g, (unit) => {
    const pair = [unit.charCodeAt(0) & 255, unit.charCodeAt(0) >> 8];
    return String.fromCharCode(...(isLittleEndian ? pair : pair.reverse()));
  });
}

/** For a body that is not UTF-8. Takes and gives one character for each byte. */
function maskBinary(binary: string, type: string, masker: Masker): string {
  const text = readableText(fromBinary(binary), type);
  // Enough random bytes would spell a secret's name by chance.
  if (text === undefined) return masker.bytes(binary);
  const masked = maskText(text, type, masker);
  for (const isLittleEndian of [true, false]) {
    const encoded = toUtf16(text, isLittleEndian);
    if (binary.endsWith(encoded)) return binary.slice(0, -encoded.length) + toUtf16(masked, isLittleEndian);
  }
  // Other charsets agree with ASCII, so their bytes can be masked as they are.
  return maskText(binary, type, masker);
}

function maskContent(binary: string, type: string, masker: Masker, field?: string, newBoundary?: string): string {
  const boundary = boundaryOf(type);
  if (boundary && binary.includes(`--${boundary}`))
    return mapParts(
      binary,
      boundary,
      newBoundary ?? boundary,
      (part) => masker.unnamed(part.head) + maskContent(part.content, part.type, masker, part.field),
    );
  const text = asText(fromBinary(binary));
  if (text === undefined) return maskBinary(binary, type, masker);
  return toBinary(field === undefined ? maskText(text, type, masker) : masker.field(field, text));
}

/** The body with its secrets masked: as text where it is text, else as bytes. */
export function maskBody(bytes: Uint8Array, type: string, masker: Masker): string | Uint8Array {
  const text = boundaryOf(type) ? undefined : asText(bytes);
  if (text !== undefined) return maskText(text, type, masker);
  const masked = fromBinary(maskContent(toBinary(bytes), type, masker, undefined, BOUNDARY));
  return asText(masked) ?? masked;
}
