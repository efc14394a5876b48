import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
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
import { MULTIPART_TYPE, mediaParameter } from '../request/text.ts';
import { decodeLeniently, wireUrl } from '../request/url.ts';
import { decompress, LARGEST_BODY, type WireRequest } from '../request/wire.ts';
import { fromBase64, fromBinary } from './binary.ts';
import { type HarEntry, type Named, RECORD_AFRESH, UNANSWERED } from './har.ts';

// What an entry means, with the quirks of the browsers and proxies that write them.

/** A stored body is decoded and whole, whatever these said on the wire. */
export const OF_TRANSFER = /^(content-encoding|content-length|transfer-encoding|connection|keep-alive|trailer)$/i;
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
function uploadOf(text: string | undefined, params: Named[], type: string): object | undefined {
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

/** Undefined for an entry that is no HTTP exchange: a data: URL, an extension's, or a WebSocket. */
export function requestOf({ request, response, _nearmiss: isOurs }: HarEntry): WireRequest | undefined {
  if (!/^https?:/.test(request.url) || !platform.web.URL.canParse(request.url) || response.status === 101)
    return undefined;
  const { mimeType, text, params, encoding, _encoding = encoding } = request.postData ?? {};
  const type = mimeType || (request.postData && headerValue(headersOf(request.headers), 'content-type')) || '';
  const url = isOurs ? request.url : wireUrl(new platform.web.URL(request.url));
  const head = { method: request.method.toUpperCase(), url, headers: [['content-type', type]] as const };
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

/** Polly keeps a compressed or binary body as a JSON array of chunks. */
function fromChunks(text: string, headers: HeaderList, isBinary: boolean): Content {
  const chunks = text.startsWith('["') ? tryJson(text) : undefined;
  if (!Array.isArray(chunks)) return undefined;
  const fromHex = (hex: string): Uint8Array =>
    fromBinary(hex.replace(/../g, (pair) => String.fromCharCode(Number.parseInt(pair, 16))));
  const parts = chunks.map((chunk) =>
    /^[\da-f]*$/.test(chunk) ? fromHex(chunk) : (fromBase64(chunk) ?? new Uint8Array()),
  );
  const plain = decompress({ headers, body: joinBytes(parts) }, LARGEST_BODY);
  return plain && ('compressed' in plain || isBinary) ? plain.body : undefined;
}

function contentOf(
  { response, _nearmiss: isOurs }: HarEntry,
  headers: HeaderList,
  readBeside: (name: string) => Uint8Array,
): Content {
  const { text, encoding, _file, _isBinary = false } = response.content ?? {};
  if (typeof _file === 'string') return readBeside(_file);
  if (!text) return undefined;
  return (
    (isOurs ? undefined : fromChunks(text, headers, _isBinary)) ??
    (encoding === 'base64' ? fromBase64(text) : undefined) ??
    text
  );
}

function failureOf(error: string | null | undefined): string {
  if (/^[A-Z][A-Z\d_]+$/.test(error ?? '') && !error?.startsWith('NS_')) return error as string;
  return BROWSER_ERRORS.find(([name]) => name.test(error ?? ''))?.[1] ?? 'ECONNRESET';
}

/** `place` names the entry and its file. */
export function planOf(entry: HarEntry, place: string, readBeside: (name: string) => Uint8Array): Plan {
  const { request, response, _nearmiss: isOurs } = entry;
  const { status: stored, content, redirectURL, _error } = response;
  if (_error === UNANSWERED) return { ...failingPlan('ECONNRESET'), delay: Infinity };
  if (stored < 200) return failingPlan(failureOf(_error));
  const given = headersOf(response.headers);
  const body = contentOf(entry, given, readBeside);
  const isHead = request.method.toUpperCase() === 'HEAD';
  const size = content?.size ?? -1;
  const isKnownEmpty = size === 0 || (content?.text === '' && size < 0) || headerValue(given, 'content-length') === '0';
  if (body === undefined && !isKnownEmpty && !isHead && !isBodiless(stored) && (stored < 300 || stored >= 400))
    throw new UsageError(`The body of ${place} was not saved. Export the file with its content. ${RECORD_AFRESH}`);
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
  const draft = { status, statusText, headers, body, bodyError: isOurs && _error ? _error : undefined };
  return isHead || /^text\/event-stream/i.test(headerValue(headers, 'content-type') ?? '')
    ? draft
    : withBody(draft, body);
}
