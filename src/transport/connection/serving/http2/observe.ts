import type { ClientHttp2Stream } from 'node:http2';
import { platform } from '#platform';
import { Patch } from '../../../../base/patch.ts';
import type { Exchange } from '../../../../engine/exchange.ts';
import { BodyBuffer } from '../../../../request/chunks.ts';
import { listHeaders } from '../../../../request/headers.ts';
import type { WireRequest } from '../../../../request/wire.ts';
import { joined, type Written } from '../link.ts';

type Method = (...args: never[]) => unknown;

/** Records a passthrough whose stream is a real one on the client's own session. Nothing about it is changed. */
export function observeStream(stream: ClientHttp2Stream, exchange: Exchange, head: Omit<WireRequest, 'body'>): void {
  const watch = (name: string, see: (...args: never[]) => unknown): unknown =>
    new Patch<Method>(stream, name, (original) => (...args) => {
      see(...args);
      return original.apply(stream, args);
    });
  let body: BodyBuffer | undefined;
  let isCut = false;
  const onWrite = (chunks: Written): void => {
    body ??= new BodyBuffer(exchange.scope.option('maxBodyBytes'));
    isCut ||= !body.add(joined(chunks));
  };
  let isSent = false;
  const completeBody = (): void => {
    const isWhole = stream.writableEnded && !stream.aborted;
    if (!isSent) exchange.completeBody(body?.bytes(), !isWhole ? 'unfinished' : isCut ? 'too large' : undefined);
    isSent ||= isWhole;
  };
  // Over a stream that is not a socket, the first chunks can come before the "response" event.
  let early: (Uint8Array | undefined)[] | undefined = [];
  exchange.answer({ ...head, body: undefined }, true);
  exchange.announceCall();
  watch('_write', (chunk: Uint8Array, encoding: BufferEncoding) => onWrite([{ chunk, encoding }]));
  watch('_writev', onWrite);
  watch('push', (chunk: Uint8Array | null) => {
    // Node also ends a stream that was reset.
    if (!chunk && stream.rstCode) return;
    const copy = chunk ? new Uint8Array(chunk) : undefined;
    if (!early?.push(copy)) exchange.recordChunk(copy);
  });
  stream.once('response', ({ ':status': status = 0, ...headers }) => {
    if (stream.writableEnded && !stream.writableLength) completeBody();
    exchange.recordHead(status, listHeaders(headers));
    if (exchange.call?.capture) exchange.call.capture.statusText = platform.statusText(status);
    for (const chunk of early ?? []) exchange.recordChunk(chunk);
    early = undefined;
  });
  stream.once('finish', completeBody).prependOnceListener('close', completeBody);
}
