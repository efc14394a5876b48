import { platform } from '#platform';
import type { OutgoingResponse } from '../../../../reply/plan.ts';
import type { Content } from '../../../../request/bytes.ts';
import { isChunks } from '../../../../request/chunks.ts';
import { type HeaderList, headerValue, withoutHeaders } from '../../../../request/headers.ts';
import { sizeOf } from '../../../../request/wire.ts';
import { pump } from '../server-request.ts';
import type { ClientConnection } from '../types.ts';
import { CHUNKED, hasItem, headText } from './syntax.ts';

/** What the request says about the form of its response. */
export interface ReplyFormat {
  readonly isHead: boolean;
  /** False for an HTTP/1.0 client. */
  readonly takesChunks: boolean;
  readonly keepsAlive: boolean;
}

/** Copies the body, because the client may change the bytes that it gets. */
function encode(before: string, body: Content, after = ''): Buffer {
  const size = sizeOf(body);
  const bytes = Buffer.allocUnsafe(before.length + size + after.length);
  bytes.write(before, 0, 'latin1');
  if (typeof body === 'string') bytes.write(body, before.length);
  else if (body) bytes.set(body, before.length);
  if (after) bytes.write(after, before.length + size, 'latin1');
  return bytes;
}

function chunkStart(size: number): string {
  return `${size.toString(16)}\r\n`;
}

/** The headers that a server adds. In memory only `close` is sent, because a client needs no more. */
function serverHeaders({ isPort }: ClientConnection, headers: HeaderList, keepsAlive: boolean): HeaderList {
  const added: [string, string][] = [];
  const lacks = (name: string): boolean => headerValue(headers, name) === undefined;
  if (isPort && lacks('date')) added.push(['Date', new platform.host.Date().toUTCString()]);
  if ((keepsAlive && !isPort) || !lacks('connection')) return added;
  added.push(['Connection', keepsAlive ? 'keep-alive' : 'close']);
  if (keepsAlive && lacks('keep-alive')) added.push(['Keep-Alive', 'timeout=5']);
  return added;
}

/** Writes a mock's response. The result says whether the connection can take another request. */
export function writeReply(
  connection: ClientConnection,
  { isHead, takesChunks, keepsAlive: wantsKeepAlive }: ReplyFormat,
  { status, statusText, headers: given, body, trailers }: OutgoingResponse,
): boolean | Promise<boolean> {
  const hasBody = !isHead && status !== 204 && status !== 304;
  // RFC 9112, section 7.1.2: only a chunked body has trailers.
  const headers = hasBody && takesChunks && trailers?.length ? withoutHeaders(given, /^content-length$/i) : given;
  const [coding, declared] = [headerValue(headers, 'transfer-encoding'), headerValue(headers, 'content-length')];
  const addsChunks = hasBody && takesChunks && coding === undefined && declared === undefined;
  const isChunked = addsChunks || (hasBody && coding !== undefined && CHUNKED.test(coding));
  const length = hasBody && !isChunked ? Number(declared) : Number.NaN;
  const endsByClosing = hasBody && !isChunked && declared === undefined;
  const keepsAlive = wantsKeepAlive && !endsByClosing && !hasItem(headers, 'connection', 'close');
  const added = serverHeaders(connection, headers, keepsAlive);
  const all: HeaderList = addsChunks
    ? [...headers, ...added, ['Transfer-Encoding', 'chunked']]
    : added.length
      ? [...headers, ...added]
      : headers;
  const head = headText(`HTTP/1.1 ${status} ${statusText}`, all);
  const lastChunk = isChunked ? headText('0', trailers ?? []) : '';
  // After a body of the wrong length, the client would wait for the rest or misread the next response.
  const isReusable = (size: number): boolean => keepsAlive && !(length >= 0 && size !== length);

  if (!isChunks(body)) {
    const size = hasBody ? sizeOf(body) : 0;
    if (!size) connection.send(encode(head, undefined, lastChunk));
    else connection.send(isChunked ? encode(head + chunkStart(size), body, `\r\n${lastChunk}`) : encode(head, body));
    return isReusable(size);
  }
  connection.send(encode(head, undefined));
  const write = (chunk: Uint8Array, done: () => void): void =>
    connection.send(isChunked ? encode(chunkStart(chunk.length), chunk, '\r\n') : encode('', chunk), done);
  return pump(body, write, 1, length >= 0 ? length : undefined).then((size) => {
    if (lastChunk) connection.send(encode(lastChunk, undefined));
    return isReusable(size);
  });
}
