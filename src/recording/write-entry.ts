import { platform } from '#platform';
import { BodyTooLargeError, UsageError } from '../base/errors.ts';
import type { CallRecord } from '../engine/call.ts';
import { requestLine } from '../report/call-line.ts';
import { copyBytes, joinBytes, sameBytes } from '../request/bytes.ts';
import { withoutAwsChunks } from '../request/data.ts';
import { type HeaderList, headerValue, withoutHeaders } from '../request/headers.ts';
import { splitUrl } from '../request/url.ts';
import { codingsOf, sizeOf, type WireRequest } from '../request/wire.ts';
import { toBinary } from './binary.ts';
import { asksFor, compressed, decompressed } from './compression.ts';
import { FORMAT, type HarEntry, UNANSWERED } from './har.ts';
import { VERIFIED_CHECKSUM, withChecksums, withInnerChecksums } from './masking/checksums.ts';
import { maskBody } from './masking/mask-body.ts';
import type { Masker } from './masking/masker.ts';
import { storedRequestHeaders, storedResponseHeaders, storedType } from './stored-headers.ts';

const NO_TIME = {
  startedDateTime: '1970-01-01T00:00:00.000Z',
  time: 0,
  cache: {},
  timings: { send: 0, wait: 0, receive: 0 },
};
const SIZES = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1, bodySize: -1 };

/** The code of a failure of the network. Undefined where the client itself gave up. */
function faultOf(error: unknown): string | undefined {
  const { code, cause, name, message } = Object(error);
  const found: unknown = Object(cause).code ?? code;
  if (typeof found !== 'string' || /Abort|Timeout/.test(name) || /^The client closed/.test(message)) return undefined;
  if (/^UND_ERR_(HEADERS|BODY)_TIMEOUT|ABORT/.test(found)) return undefined;
  return found === 'UND_ERR_CONNECT_TIMEOUT' ? 'ETIMEDOUT' : found.startsWith('UND_') ? 'ECONNRESET' : found;
}

/** A call to the network as it stood when its test ended. */
export interface Captured {
  readonly request: WireRequest;
  readonly response: Received | undefined;
  readonly fault: string | undefined;
}

export interface Received {
  readonly status: number;
  readonly statusText: string;
  readonly headers: HeaderList;
  /** As the transport had it, which may be compressed. */
  readonly sent: Uint8Array;
  readonly body: Uint8Array;
}

function refuseCompressed(request: WireRequest, problem: string): never {
  throw new UsageError(`The response to ${requestLine(request)} cannot be recorded: ${problem}. Mock this request.`);
}

export function capturedOf({ wire, response, error, capture }: CallRecord): Captured {
  const [request, fault] = [withoutAwsChunks(wire) ?? wire, faultOf(error)];
  if (!response) return { request, response, fault };
  if (capture?.isCut)
    throw new BodyTooLargeError(
      `The response to ${requestLine(wire)} is larger than maxBodyBytes, so it cannot be recorded. Raise the limit: configure({ maxBodyBytes }).`,
    );
  const { status, headers } = response;
  const sent = Array.isArray(response.body) ? joinBytes(response.body) : copyBytes(response.body);
  const body =
    (capture?.isDecoded ? sent : decompressed(sent, codingsOf(headers, true) ?? [])) ??
    refuseCompressed(wire, 'its body cannot be decompressed, so it cannot be searched for secrets');
  return { request, response: { status, statusText: capture?.statusText ?? '', headers, sent, body }, fault };
}

function asStored(body: string | Uint8Array): { size: number; text: string; encoding?: string } {
  const size = sizeOf(body);
  return typeof body === 'string' ? { size, text: body } : { size, text: btoa(toBinary(body)), encoding: 'base64' };
}

/** The headers for a body that is stored in another form than it was sent in. */
function headersFor(stored: Uint8Array, { headers, sent, body }: Received): HeaderList {
  // fetch decompresses a body before we see it, so a checksum of the compressed bytes cannot be recognised.
  const isOfOtherBytes = sent === body && codingsOf(headers, true)?.length;
  const kept = isOfOtherBytes ? withoutHeaders(headers, VERIFIED_CHECKSUM) : headers;
  if (sameBytes(sent, stored)) return kept;
  const whole = `bytes 0-${body.length - 1}/${body.length}`;
  return withChecksums(kept, sent, stored).map(([name, value]) => [
    name,
    value === whole ? `bytes 0-${stored.length - 1}/${stored.length}` : value,
  ]);
}

/** Some servers, such as S3, store a body compressed and always send it that way. The client may check those exact bytes. */
function compressedCopy(
  request: WireRequest,
  received: Received,
  stored: Uint8Array,
): { _compressed: string } | undefined {
  const { status, headers, sent, body } = received;
  const codings = codingsOf(headers, true) ?? [];
  if (sent === body || (status !== 206 && asksFor(codings, request.headers))) return undefined;
  if (sameBytes(body, stored)) return { _compressed: btoa(toBinary(sent)) };
  if (status === 206) refuseCompressed(request, 'it is a byte range of a compressed body, and contains a secret');
  return { _compressed: btoa(toBinary(compressed(stored, codings))) };
}

export function writeResponse({ request, response, fault }: Captured, masker: Masker): HarEntry['response'] {
  if (!response) {
    const content = { size: 0, mimeType: '' };
    return { status: 0, statusText: '', ...SIZES, headers: [], content, redirectURL: '', _error: fault ?? UNANSWERED };
  }
  const { status, statusText } = response;
  const type = headerValue(response.headers, 'content-type') ?? '';
  // The other ranges of the same resource must still fit.
  masker.keepsLength = status === 206;
  const masked = maskBody(response.body, type, masker);
  masker.keepsLength = false;
  const body = typeof masked === 'string' ? withInnerChecksums(masked, masker.changes) : masked;
  const bytes = copyBytes(body);
  const headers = storedResponseHeaders(headersFor(bytes, response), masker, request.method === 'HEAD');
  return {
    status,
    statusText: masker.unnamed(statusText),
    ...SIZES,
    headers,
    content: { mimeType: storedType(type), ...asStored(body), ...compressedCopy(request, response, bytes) },
    redirectURL: String(headers.find(({ name }) => name === 'location')?.value ?? ''),
    ...(fault && { _error: fault }),
  };
}

export function writeRequest({ method, url: sent, headers, body }: WireRequest, masker: Masker): HarEntry['request'] {
  const type = headerValue(headers, 'content-type') ?? '';
  const url = masker.url(sent);
  const { text, encoding } = asStored(maskBody(copyBytes(body), type, masker));
  const queryString = [...new platform.web.URL(url).searchParams].map(([name, value]) => ({ name, value }));
  const postData = { mimeType: storedType(type), text, ...(encoding && { _encoding: encoding }) };
  const request = { method, url, ...SIZES, headers: storedRequestHeaders(headers, masker), queryString };
  return { ...request, ...(text && { postData }) };
}

const segmentsIn = (url: string): number => splitUrl(url).path.split('/').length;

export function entryOf(
  call: Captured,
  { request, response }: Pick<HarEntry, 'request' | 'response'>,
  issued: string[],
  issuedIn: string[],
): HarEntry {
  const slashes = segmentsIn(call.request.url) - segmentsIn(request.url);
  const notes = {
    ...(issued.length && { _issued: issued }),
    ...(issuedIn.length && { _issuedIn: issuedIn }),
    ...(slashes && { _slashes: slashes }),
  };
  return { _nearmiss: FORMAT, ...notes, request, response, ...NO_TIME };
}
