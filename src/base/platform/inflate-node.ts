import type { Transform } from 'node:stream';
import type { ReadableStream as NodeReadableStream } from 'node:stream/web';
import { builtin } from './host.ts';
import type { Coding } from './types.ts';

/** Some senders omit the zlib header from "deflate" data. The low four bits of that header are 8 (RFC 1950). */
function isRaw(bytes: Uint8Array): boolean {
  return ((bytes[0] ?? 0) & 15) !== 8;
}

export function inflate(bytes: Uint8Array, coding: Coding, limit: number): Uint8Array | undefined {
  const zlib = builtin('node:zlib');
  const deflate = isRaw(bytes) ? zlib.inflateRawSync : zlib.inflateSync;
  const undo = {
    gzip: zlib.gunzipSync,
    deflate,
    br: zlib.brotliDecompressSync,
    zstd: Reflect.get(zlib, 'zstdDecompressSync'),
  }[coding];
  try {
    return undo(bytes, { maxOutputLength: Math.min(limit, builtin('node:buffer').constants.MAX_LENGTH) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return undefined;
    throw error;
  }
}

/** Accepts truncated data, as Node's fetch does. */
function createInflater(coding: Coding, first: Uint8Array): Transform {
  const zlib = builtin('node:zlib');
  if (coding === 'zstd')
    return Reflect.get(zlib, 'createZstdDecompress')({ finishFlush: Reflect.get(zlib.constants, 'ZSTD_e_flush') });
  if (coding === 'br') return zlib.createBrotliDecompress({ finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH });
  const deflate = isRaw(first) ? zlib.createInflateRaw : zlib.createInflate;
  return (coding === 'gzip' ? zlib.createGunzip : deflate)({ finishFlush: zlib.constants.Z_SYNC_FLUSH });
}

export function inflateStream(stream: ReadableStream<Uint8Array>, coding: Coding): ReadableStream<Uint8Array> {
  const { Readable, pipeline } = builtin('node:stream');
  async function* inflated(): AsyncGenerator<Uint8Array> {
    const reader = stream.getReader();
    const { value: first } = await reader.read();
    if (!first) return;
    reader.releaseLock();
    const inflater = createInflater(coding, first);
    inflater.write(first);
    // The pipeline destroys the inflater with any error, so the reader gets it.
    yield* pipeline(Readable.fromWeb(stream as NodeReadableStream), inflater, () => {});
  }
  return (builtin('node:stream/web').ReadableStream as typeof NodeReadableStream).from(
    inflated(),
  ) as ReadableStream<Uint8Array>;
}
