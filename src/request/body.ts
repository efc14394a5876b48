import { platform } from '#platform';
import { copyBytes, utf8 } from './bytes.ts';
import { groupByName, headerValue } from './headers.ts';
import { parseJson } from './json.ts';
import { parseMultipart } from './multipart.ts';
import type { Content, Message } from './wire.ts';

export interface DecodedText {
  text: string;
  /** False where the bytes are not text in their charset. */
  valid: boolean;
}

export interface ParsedBody {
  kind: 'none' | 'parsed' | 'text' | 'bytes';
  value: unknown;
  /** Why a body that claims a format was not parsed. */
  problem?: string;
}

const JSON_TYPE = /^\s*[^;]*[/+]json\s*(;|$)/i;
const BINARY_TYPE = /^\s*(application\/(octet-stream|pdf|zip|gzip|(x-)?protobuf)|image\/(?!svg)|audio\/|video\/)/i;

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells bytes from text
const NOT_IN_TEXT = /[\0-\x08]/;

export function mediaParameter(contentType: string, name: 'charset' | 'boundary'): string | undefined {
  if (!contentType.includes(';')) return undefined;
  const found = new RegExp(`;\\s*${name}\\s*=\\s*(?:"([^"]*)"|([^;\\s]*))`, 'i').exec(contentType);
  return found?.[1] ?? found?.[2];
}

function sniffCharset(bytes: Uint8Array, contentType: string): string {
  const [a, b, c, d] = bytes;
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if (a === 0xff && b === 0xfe) return 'utf-16le';
  if (a === 0xfe && b === 0xff) return 'utf-16be';
  const declared = mediaParameter(contentType, 'charset');
  // JSON starts with two ASCII characters, so the zeros show UTF-16 that has no byte-order mark.
  if (JSON_TYPE.test(contentType) || declared?.toLowerCase() === 'utf-16') {
    if (a && b === 0 && !d) return 'utf-16le';
    if (a === 0 && b && !c) return 'utf-16be';
  }
  return declared ?? 'utf-8';
}

export function decodeText(body: Content, contentType: string): DecodedText {
  if (typeof body !== 'object') return { text: body === undefined ? '' : utf8(body), valid: true };
  for (const charset of [sniffCharset(body, contentType), 'utf-8']) {
    try {
      return { text: new platform.web.TextDecoder(charset, { fatal: true }).decode(body), valid: true };
    } catch {
      // An unknown or wrong charset: try the next.
    }
  }
  return { text: utf8(body), valid: false };
}

function parseForm(text: string, contentType: string): Record<string, unknown> {
  const charset = mediaParameter(contentType, 'charset');
  if (charset === undefined || /^utf-?8$/i.test(charset)) return groupByName(new platform.web.URLSearchParams(text));
  // URLSearchParams reads every escape as UTF-8, so other charsets are spelled that way first.
  const respelled = text.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    const bytes = Uint8Array.from(run.slice(1).split('%'), (hex) => Number.parseInt(hex, 16));
    return encodeURIComponent(decodeText(bytes, contentType).text);
  });
  return groupByName(new platform.web.URLSearchParams(respelled));
}

/** Parsed if possible, else text, else bytes. Each call builds a new value. */
export function parseBody(message: Message, readText: () => DecodedText): ParsedBody {
  const { body } = message;
  if (!body?.length) return { kind: 'none', value: undefined };
  const type = headerValue(message.headers, 'content-type') ?? '';
  const unparsed = (problem?: string): ParsedBody => {
    const isText =
      typeof body === 'string' || (!BINARY_TYPE.test(type) && readText().valid && !NOT_IN_TEXT.test(readText().text));
    return isText
      ? { kind: 'text', value: readText().text, problem }
      : { kind: 'bytes', value: copyBytes(body), problem };
  };
  const attempt = (format: string | undefined, parse: () => unknown): ParsedBody => {
    try {
      return { kind: 'parsed', value: parse() };
    } catch (error) {
      return unparsed(format && `it is not valid ${format} (${(error as Error).message})`);
    }
  };
  const json = (): unknown => {
    if (!readText().valid) throw new Error('the bytes are not text in the declared charset, nor UTF-8');
    return parseJson(readText().text);
  };

  if (message.problem) return unparsed(message.problem);
  if (JSON_TYPE.test(type)) return attempt('JSON', json);
  if (/^\s*multipart\/form-data/i.test(type)) {
    return attempt('multipart', () => parseMultipart(copyBytes(body), mediaParameter(type, 'boundary'), decodeText));
  }
  if (/^\s*application\/x-www-form-urlencoded/i.test(type)) {
    return attempt('form data', () => {
      if (/%(?![\da-f]{2})/i.test(readText().text)) throw new Error('a "%" is not followed by two hex digits');
      return parseForm(readText().text, type);
    });
  }
  if (!/^\s*(text\/plain\s*(;|$)|$)/i.test(type)) return unparsed();
  const start = /^\s*([[{"\dtfn-])/.exec(readText().text)?.[1];
  return start ? attempt('[{'.includes(start) ? 'JSON' : undefined, json) : unparsed();
}
