import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { count, plural } from '../base/text.ts';
import { withBody } from '../reply/description.ts';
import { failingPlan, isBodiless, type Plan } from '../reply/plan.ts';
import { MASK } from '../report/mask.ts';
import { type Content, copyBytes, joinBytes } from '../request/bytes.ts';
import {
  groupByName,
  HEADER_NAME,
  HEADER_VALUE,
  type HeaderList,
  headerValue,
  withoutHeaders,
} from '../request/headers.ts';
import { tryJson } from '../request/json.ts';
import { multipartEntries } from '../request/multipart.ts';
import { JSON_TYPE, MULTIPART_TYPE, mediaParameter } from '../request/text.ts';
import { decodeLeniently, wireUrl } from '../request/url.ts';
import { decompress, LARGEST_BODY, sizeOf, type WireRequest } from '../request/wire.ts';
import { fromBase64, fromBinary } from './binary.ts';
import { type HarEntry, type Named, RECORD_AGAIN, UNANSWERED } from './har.ts';

// What an entry means, with the quirks of the browsers and proxies that write them.

/** Reads a body that Playwright has put into a file of its own. */
export type ReadBodyFile = (name: string) => Uint8Array;

/** A stored body is decoded and whole, whatever these said on the wire. */
export const OF_TRANSFER = /^(content-encoding|content-length|transfer-encoding|connection|keep-alive|trailer)$/i;
const OF_BODY = /^(content-type|content-encoding|x-amz-decoded-content-length)$/i;
const BROWSER_ERRORS: readonly [RegExp, string][] = [
  [/NAME_NOT_RESOLVED|UNKNOWN_HOST|DISCONNECTED/, 'ENOTFOUND'],
  [/REFUSED/, 'ECONNREFUSED'],
  [/TIMED_?OUT|TIMEOUT/, 'ETIMEDOUT'],
];

function headersOf(list: Named[] | undefined): HeaderList {
  const lines = (list ?? []).flatMap(({ name, value = '' }) =>
    [value].flat().flatMap((item) =>
      String(item)
        .split(/\r?\n/)
        .map((line) => [name, line] as const),
    ),
  );
  return lines.filter(([name, value]) => HEADER_NAME.test(name) && HEADER_VALUE.test(value));
}

/** Each tool mangles an uploaded file in a way of its own, so only its name is known. */
function uploadOf(text: Content, params: Named[], type: string): object | undefined {
  const file = (name: string): object => ({ name, content: MASK });
  if (!text)
    return groupByName(
      params.map(({ name, value, fileName }) => [name, fileName === undefined ? (value ?? '') : file(fileName)]),
    );
  try {
    const entries = multipartEntries(copyBytes(text), mediaParameter(type, 'boundary'));
    return groupByName<unknown>(
      entries.map(([name, value]) => [name, typeof value === 'string' ? value : file(value.name)]),
    );
  } catch {
    return undefined;
  }
}

function bodyFromFile(name: string, type: string, readBodyFile: ReadBodyFile): Pick<WireRequest, 'body' | 'parse'> {
  try {
    const body = readBodyFile(name);
    // Chromium leaves the files out of an upload, also where Playwright saves it as bytes.
    return MULTIPART_TYPE.test(type) ? { body, parse: () => uploadOf(body, [], type) ?? MASK } : { body };
  } catch {
    // The other entries are still of use. This one matches any body, and `planOf` then refuses it.
    return { body: undefined, parse: () => MASK };
  }
}

/** Whether another tool recorded that the page gave the request up. */
export function isAborted({ response, _nearmiss: isOurs }: HarEntry): boolean {
  return !isOurs && /ABORT|cancell?ed/i.test(String(response._failureText ?? response._error ?? ''));
}

/** Undefined for an entry that is no HTTP exchange: a data: URL, an extension's, or a WebSocket. */
export function requestOf(
  { request, response, _nearmiss: isOurs }: HarEntry,
  readBodyFile: ReadBodyFile,
): WireRequest | undefined {
  if (!/^https?:/.test(request.url) || !platform.web.URL.canParse(request.url) || response.status === 101)
    return undefined;
  const { mimeType, text, params, encoding, _encoding = encoding, _file } = request.postData ?? {};
  const given = headersOf(request.headers);
  const type = mimeType || (request.postData && headerValue(given, 'content-type')) || '';
  const url = isOurs ? request.url : wireUrl(new platform.web.URL(request.url));
  // The stored body is decoded, whatever the headers say.
  const headers: HeaderList = [['content-type', type], ...withoutHeaders(given, OF_BODY)];
  const head = { method: request.method.toUpperCase(), url, headers };
  if (typeof _file === 'string' && !text) return { ...head, ...bodyFromFile(_file, type, readBodyFile) };
  if (_encoding === 'base64') return { ...head, body: fromBase64(text ?? '') };
  if (isOurs || !(text || params?.length)) return { ...head, body: text };
  if (MULTIPART_TYPE.test(type))
    return { ...head, body: text, parse: () => uploadOf(text, params ?? [], type) ?? MASK };
  const pairs = (params ?? []).map(({ name, value = '' }): [string, string] => [
    decodeLeniently(name),
    decodeLeniently(String(value)),
  ]);
  return { ...head, body: text || String(new platform.web.URLSearchParams(pairs)) };
}

function fromHex(hex: string): Uint8Array | undefined {
  return hex.length % 2 || /[^\da-f]/.test(hex)
    ? undefined
    : fromBinary(hex.replace(/../g, (pair) => String.fromCharCode(Number.parseInt(pair, 16))));
}

/** Polly keeps a compressed or binary body as a JSON array of chunks, in hex or base64. */
function fromChunks(text: string, headers: HeaderList, isBinary: boolean): Content {
  const chunks = text.startsWith('["') ? tryJson(text) : undefined;
  if (!Array.isArray(chunks) || !chunks.every((chunk) => typeof chunk === 'string')) return undefined;
  const parts = chunks.map((chunk) => fromHex(chunk) ?? fromBase64(chunk));
  if (!parts.every((part) => part !== undefined)) return undefined;
  const plain = decompress({ headers, body: joinBytes(parts) }, LARGEST_BODY);
  return plain && ('compressed' in plain || isBinary) ? plain.body : undefined;
}

/** Takes what is wrong with the body, and throws. */
type Refuse = (problem: string) => never;

function contentOf(entry: HarEntry, headers: HeaderList, readBodyFile: ReadBodyFile, refuse: Refuse): Content {
  const { text, encoding, size = 0, mimeType = '', _file, _isBinary = false } = entry.response.content ?? {};
  const isOurs = Boolean(entry._nearmiss);
  if (typeof _file === 'string') return readBodyFile(_file);
  if (!text) return undefined;
  const chunks = isOurs ? undefined : fromChunks(text, headers, _isBinary || encoding === 'base64');
  if (chunks) return chunks;
  if (_isBinary) return fromHex(text) ?? refuse('is marked as binary, but is not hex');
  // Some tools mark plain text as base64.
  if (encoding === 'base64')
    return fromBase64(text) ?? (isOurs || !/[^\w+/=\r\n]/.test(text) ? refuse('is not valid base64') : text);
  // Firefox saves only the first megabyte of a body.
  const isCut = !isOurs && JSON_TYPE.test(mimeType) && size > sizeOf(text) + 3 && tryJson(text.trim()) === undefined;
  return isCut ? refuse(`is truncated, at ${count(sizeOf(text))} of ${plural(size, 'byte')}`) : text;
}

function isKnownEmpty({ response }: HarEntry, headers: HeaderList): boolean {
  const { size = -1, text } = response.content ?? {};
  const length = Number(headerValue(headers, 'content-length'));
  // Compression makes about 20 bytes of an empty body.
  if (length > (headerValue(headers, 'content-encoding') ? 30 : 0)) return false;
  return length === 0 || (!response._failureText && (size === 0 || (text === '' && size < 0)));
}

function failureOf(error: string | null | undefined): string {
  if (/^[A-Z][A-Z\d_]+$/.test(error ?? '') && !error?.startsWith('NS_')) return error as string;
  return BROWSER_ERRORS.find(([name]) => name.test(error ?? ''))?.[1] ?? 'ECONNRESET';
}

/** `place` names the entry and its file. */
export function planOf(entry: HarEntry, place: string, readBodyFile: ReadBodyFile): Plan {
  const { request, response, _nearmiss: isOurs } = entry;
  const { status: stored, content, redirectURL, _failureText, _error = _failureText } = response;
  if (typeof request.postData?._file === 'string' && !request.postData.text) readBodyFile(request.postData._file);
  if (_error === UNANSWERED) return { ...failingPlan('ECONNRESET'), delay: Infinity };
  if (stored < 200) return failingPlan(failureOf(_error));
  const given = headersOf(response.headers);
  const refuse: Refuse = (problem) => {
    throw new UsageError(
      `The body of ${place} ${problem}. Export the HAR file again with response bodies included. ${RECORD_AGAIN}`,
    );
  };
  const body = contentOf(entry, given, readBodyFile, refuse);
  const isHead = request.method.toUpperCase() === 'HEAD';
  const needsBody = !isHead && !isBodiless(stored) && (stored < 300 || stored >= 400);
  if (body === undefined && needsBody && !isKnownEmpty(entry, given)) refuse('was not saved');
  // A browser answers a 304 from its cache, and its page sees a 200.
  const status = stored === 304 && body?.length ? 200 : stored;
  const headers = withoutHeaders(given, isHead ? /^(connection|keep-alive|transfer-encoding)$/i : OF_TRANSFER).map(
    // Text was stored as characters, and goes out as UTF-8.
    ([name, value]): [string, string] => [
      name,
      !isOurs && typeof body === 'string' && /^content-type$/i.test(name)
        ? value.replace(/(charset=)(?!"?utf-8)[^;]*/i, '$1utf-8')
        : value,
    ],
  );
  const addMissing = (name: string, value: unknown): unknown =>
    typeof value === 'string' &&
    HEADER_VALUE.test(value) &&
    headerValue(headers, name) === undefined &&
    headers.push([name, value]);
  if (!isOurs && body && content?.mimeType?.includes('/')) addMissing('content-type', content.mimeType);
  if (redirectURL && status >= 300 && status < 400) addMissing('location', redirectURL);
  const statusText =
    (status === stored && HEADER_VALUE.test(response.statusText ?? '') && response.statusText) ||
    platform.statusText(status);
  // A page that stops reading, or leaves, has not made the server fail.
  const hasBrokenOff = _error && (isOurs || (_failureText && !isAborted(entry)));
  const draft = { status, statusText, headers, body, bodyError: hasBrokenOff ? failureOf(_error) : undefined };
  return isHead || /^text\/event-stream/i.test(headerValue(headers, 'content-type') ?? '')
    ? draft
    : withBody(draft, body);
}
