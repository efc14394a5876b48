import { platform } from '#platform';
import { copyBytes } from './bytes.ts';
import { groupByName, headerValue } from './headers.ts';
import { parseJson } from './json.ts';
import { multipartEntries } from './multipart.ts';
import { type DecodedText, decodeText, JSON_TYPE, MULTIPART_TYPE, mediaParameter, URLENCODED_TYPE } from './text.ts';
import type { HttpMessage } from './wire.ts';

export interface ParsedBody {
  kind: 'none' | 'parsed' | 'text' | 'bytes';
  value: unknown;
  /** Why the body could not be parsed in the format that its headers declare. */
  problem?: string;
}

const BINARY_TYPE = /^\s*(application\/(octet-stream|pdf|zip|gzip|(x-)?protobuf)|image\/(?!svg)|audio\/|video\/)/i;

// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells bytes from text
const NOT_IN_TEXT = /[\0-\x08]/;

function parseForm(text: string, contentType: string): Record<string, unknown> {
  const charset = mediaParameter(contentType, 'charset');
  if (charset === undefined || /^utf-?8$/i.test(charset)) return groupByName(new platform.web.URLSearchParams(text));
  // URLSearchParams decodes percent-escapes as UTF-8, so escapes in another charset are converted to UTF-8 first.
  const respelled = text.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    const bytes = Uint8Array.from(run.slice(1).split('%'), (hex) => Number.parseInt(hex, 16));
    return encodeURIComponent(decodeText(bytes, contentType).text);
  });
  return groupByName(new platform.web.URLSearchParams(respelled));
}

/** Node's JSON errors quote part of the input. It may contain part of a secret, which masking would not recognise. */
function withoutQuotedText(message: string): string {
  return message
    .replace(/, (\.\.\.)?".*"(\.\.\.)? is not valid JSON$/s, '')
    .replace(/^".*"(?= is not valid JSON$)/s, 'The text');
}

/** Returns the parsed body if possible, and otherwise its text or its bytes. Each call builds a new value. */
export function parseBody(message: HttpMessage, readText: () => DecodedText): ParsedBody {
  const { body } = message;
  if (message.parse) return { kind: 'parsed', value: message.parse() };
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
      return unparsed(format && `it is not valid ${format} (${withoutQuotedText((error as Error).message)})`);
    }
  };
  const json = (): unknown => {
    if (!readText().valid) throw new Error('the bytes are not text in the declared charset, nor UTF-8');
    return parseJson(readText().text);
  };

  if (message.problem) return unparsed(message.problem);
  if (JSON_TYPE.test(type)) return attempt('JSON', json);
  if (MULTIPART_TYPE.test(type)) {
    return attempt('multipart', () => groupByName(multipartEntries(copyBytes(body), mediaParameter(type, 'boundary'))));
  }
  if (URLENCODED_TYPE.test(type)) {
    return attempt('form data', () => {
      if (/%(?![\da-f]{2})/i.test(readText().text)) throw new Error('a "%" is not followed by two hex digits');
      return parseForm(readText().text, type);
    });
  }
  if (!/^\s*(text\/plain\s*(;|$)|$)/i.test(type)) return unparsed();
  const start = /^\s*([[{"\dtfn-])/.exec(readText().text)?.[1];
  return start ? attempt('[{'.includes(start) ? 'JSON' : undefined, json) : unparsed();
}
