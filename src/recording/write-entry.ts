import { platform } from '#platform';
import { BodyTooLargeError } from '../base/errors.ts';
import type { CallRecord } from '../engine/call.ts';
import { requestLine } from '../report/call-line.ts';
import { type Content, copyBytes, joinBytes } from '../request/bytes.ts';
import { withoutAwsChunks } from '../request/data.ts';
import { type HeaderList, headerValue } from '../request/headers.ts';
import { decodeText, mediaParameter } from '../request/text.ts';
import { codingsOf } from '../request/wire.ts';
import { asText, fromBinary, toBinary } from './binary.ts';
import { FORMAT, type HarEntry, type Named, UNANSWERED } from './har.ts';
import { OF_TRANSFER } from './read-entry.ts';
import type { Secrets } from './secrets.ts';

/** What a client chooses, and what is new on every run. */
const VARIES =
  /^(host|user-agent|accept-encoding|expect|date|age|expires|via|nel|report-to|server-timing|traceparent|tracestate|baggage|sentry-trace|idempotency-key|cf-ray|x-runtime|x-timer|x-served-by|x-cache.*|x-amz-(date|id-2|cf-.*|user-agent)|amz-sdk-.*|sec-fetch-.*|x-stainless-.*|.*(request|correlation|trace)-?id|.*(response|service)-time|.*rate-?limit-(reset|used))$/;
const DEFAULTS: Record<string, string> = { accept: '*/*', 'accept-language': '*' };
const BOUNDARY = 'nearmiss-boundary-0f3a9c';
const NO_TIME = {
  startedDateTime: '1970-01-01T00:00:00.000Z',
  time: 0,
  cache: {},
  timings: { send: 0, wait: 0, receive: 0 },
};
const SIZES = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1, bodySize: -1 };

function boundaryOf(type: string): string | undefined {
  return /^multipart\//i.test(type) ? mediaParameter(type, 'boundary') : undefined;
}

function steady(name: string, value: string): string {
  if (name === 'content-type' && boundaryOf(value)) return value.replace(/(boundary\s*=)[^;]*/i, `$1${BOUNDARY}`);
  // A date to come would pass, and a cookie jar would then drop the cookie.
  const isToCome = (date: string): boolean => Date.parse(date) > platform.host.performance.timeOrigin;
  return name === 'set-cookie'
    ? value.replace(/;\s*expires=([^;]*)/i, (whole, date) => (isToCome(date) ? '' : whole))
    : value;
}

function writeHeaders(headers: HeaderList, secrets: Secrets, keepsLength = false): Named[] {
  const all = headers.map(([given, value]) => {
    const name = given.toLowerCase();
    return { name, value: secrets.header(name, steady(name, value)) };
  });
  const isKept = ({ name, value }: Named): boolean =>
    (keepsLength && name === 'content-length') ||
    !(VARIES.test(name) || OF_TRANSFER.test(name) || DEFAULTS[name] === value);
  return all.filter(isKept).sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)));
}

function writeBody(
  content: Content,
  type: string,
  secrets: Secrets,
): { text: string; size: number; encoding?: string } {
  const bytes = copyBytes(content);
  const readable = asText(bytes);
  const boundary = boundaryOf(type);
  const source = readable ?? toBinary(bytes);
  const text = boundary ? source.replaceAll(`--${boundary}`, `--${BOUNDARY}`) : source;
  const mask = (plain: string): string => {
    if (/^\s*[[{]\s*["{[\d]/.test(plain)) return secrets.json(plain);
    return /x-www-form-urlencoded/i.test(type) ? secrets.pairs(plain) : secrets.text(plain, type);
  };
  if (readable !== undefined) {
    const masked = mask(text);
    return { size: platform.byteLength(masked), text: masked };
  }
  // Text in another charset gives its secrets away only once it is decoded.
  const decoded = decodeText(bytes, type);
  if (decoded.valid) mask(decoded.text);
  // Enough random bytes would spell a secret's name by chance.
  const masked = boundary || decoded.valid ? secrets.text(text, type) : secrets.scrub(text);
  return { size: fromBinary(masked).length, text: btoa(masked), encoding: 'base64' };
}

/** A stream that was left unfinished is undone as far as it goes. */
function decoded(bytes: Uint8Array, headers: HeaderList): Uint8Array {
  const zlib = platform.host.process.getBuiltinModule('node:zlib');
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
  const undo = (data: Uint8Array, coding: string): Uint8Array => {
    if (coding === 'br') return zlib.brotliDecompressSync(data, { finishFlush: BROTLI_OPERATION_FLUSH });
    if (coding === 'zstd') return Reflect.get(zlib, 'zstdDecompressSync')(data);
    const isRaw = coding === 'deflate' && ((data[0] ?? 0) & 15) !== 8;
    return (isRaw ? zlib.inflateRawSync : zlib.unzipSync)(data, { finishFlush: Z_SYNC_FLUSH });
  };
  return bytes.length ? (codingsOf(headers, true) ?? []).reduce(undo, bytes) : bytes;
}

/** The code of a failure of the network. Undefined where the client itself gave up. */
function faultOf(error: unknown): string | undefined {
  const { code, cause, name, message } = Object(error);
  const found: unknown = Object(cause).code ?? code;
  if (typeof found !== 'string' || /Abort|Timeout/.test(name) || /^The client closed/.test(message)) return undefined;
  if (/^UND_ERR_(HEADERS|BODY)_TIMEOUT|ABORT/.test(found)) return undefined;
  return found === 'UND_ERR_CONNECT_TIMEOUT' ? 'ETIMEDOUT' : found.startsWith('UND_') ? 'ECONNRESET' : found;
}

function writeResponse({ wire, response, error, capture }: CallRecord, secrets: Secrets): HarEntry['response'] {
  const fault = faultOf(error);
  if (!response) {
    const content = { size: 0, mimeType: '' };
    return { status: 0, statusText: '', ...SIZES, headers: [], content, redirectURL: '', _error: fault ?? UNANSWERED };
  }
  if (capture?.isCut)
    throw new BodyTooLargeError(
      `The response to ${requestLine(wire)} is past maxBodyBytes, so it cannot be recorded whole. Raise the limit: configure({ maxBodyBytes }).`,
    );
  const { status, headers: given, body } = response;
  const sent = Array.isArray(body) ? joinBytes(body) : copyBytes(body);
  const type = headerValue(given, 'content-type') ?? '';
  const headers = writeHeaders(given, secrets, wire.method === 'HEAD');
  return {
    status,
    statusText: capture?.statusText ?? '',
    ...SIZES,
    headers,
    content: {
      mimeType: steady('content-type', type),
      ...writeBody(capture?.isDecoded ? sent : decoded(sent, given), type, secrets),
    },
    redirectURL: String(headers.find(({ name }) => name === 'location')?.value ?? ''),
    ...(fault && { _error: fault }),
  };
}

/** The same traffic gives the same entry, through any client and at any time. */
export function writeEntry(call: CallRecord, secrets: Secrets): HarEntry {
  const { method, url: sent, headers, body } = withoutAwsChunks(call.wire) ?? call.wire;
  const type = headerValue(headers, 'content-type') ?? '';
  const url = secrets.url(sent);
  const { text, encoding } = writeBody(body, type, secrets);
  const queryString = [...new platform.web.URL(url).searchParams].map(([name, value]) => ({ name, value }));
  const postData = { mimeType: steady('content-type', type), text, ...(encoding && { _encoding: encoding }) };
  const request = {
    method,
    url,
    ...SIZES,
    headers: writeHeaders(headers, secrets),
    queryString,
    ...(text && { postData }),
  };
  return { _nearmiss: FORMAT, request, response: writeResponse(call, secrets), ...NO_TIME };
}
