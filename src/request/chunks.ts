import { platform } from '#platform';
import { hasMethod, invalid } from '../base/validation.ts';
import { asBytes, type Content, copyBytes } from './bytes.ts';

/** A body that arrives in pieces. Unlike an async generator, it can be cancelled while a read is waiting. */
export interface Chunks {
  /** Resolves to undefined at the end. */
  read(): Promise<Uint8Array | undefined>;
  cancel(reason?: unknown): void;
  /** Stops reading because the rest is not needed. Unlike `cancel`, this does not mark the request as aborted. */
  close?(): void;
  /** True once the source has no more to produce. A client that stops reading now has not aborted it. */
  readonly hasEnded?: boolean;
}

export type Stream = ReadableStream<unknown> | AsyncIterable<unknown>;

/** Added to the size of each kept chunk, so that an endless series of tiny chunks also reaches a size limit. */
export const CHUNK_OVERHEAD = 200;

const READS_PER_TICK = 256;

export function isStream(value: unknown): value is Stream {
  return hasMethod(value, 'getReader') || hasMethod(value, Symbol.asyncIterator);
}

export function isChunks(body: unknown): body is Chunks {
  return hasMethod(body, 'read');
}

/** `encode` turns each of the stream's values into text. */
export function chunksOf(stream: Stream, encode?: (value: unknown) => string): Chunks {
  const reader = 'getReader' in stream ? stream.getReader() : undefined;
  const iterator = reader ? undefined : (stream as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  let reads = 0;
  return {
    async read() {
      // Yield regularly. Otherwise a source that is always ready would block all timers, including the test's timeout.
      if (++reads % READS_PER_TICK === 0) await platform.nextLoopTick();
      const { done, value } = await (reader ? reader.read() : (iterator as AsyncIterator<unknown>).next());
      if (done) return undefined;
      const content = encode ? encode(value) : typeof value === 'string' ? value : asBytes(value);
      if (content === undefined) throw invalid('Each chunk of a streamed body', 'text or bytes', value);
      return copyBytes(content);
    },
    cancel(reason) {
      // Destroy a Node stream directly. Its iterator's `return()` waits for the pending read, which may never finish.
      if (!reader && hasMethod(stream, 'destroy') && hasMethod(stream, 'pipe')) stream.destroy();
      // Ignore an error from cancelling, because there is no reader left to receive it.
      Promise.resolve(reader ? reader.cancel(reason) : iterator?.return?.()).catch(() => {});
    },
  };
}

export function discard(chunks: Chunks): void {
  if (chunks.close) chunks.close();
  else chunks.cancel();
}

export function singleChunk(load: () => Promise<Uint8Array> | Uint8Array): Chunks {
  let done = false;
  return {
    async read() {
      if (done) return undefined;
      done = true;
      return load();
    },
    cancel() {
      done = true;
    },
  };
}

/** Returns any body as chunks. A complete body becomes one chunk, which is copied when it is read. */
export function asChunks(body: Content | Chunks | null): Chunks {
  return isChunks(body) ? body : singleChunk(() => copyBytes(body ?? undefined));
}

export function toStream(chunks: Chunks): ReadableStream<Uint8Array<ArrayBuffer>> {
  let cancelled = false;
  return new platform.web.ReadableStream({
    // A byte stream, as real fetch gives, so that BYOB readers work.
    type: 'bytes',
    async pull(controller) {
      let chunk = await chunks.read();
      while (chunk?.length === 0) chunk = await chunks.read();
      if (cancelled) return;
      // A byte stream detaches the buffer that it is given, so give it a copy.
      if (chunk) return controller.enqueue(copyBytes(chunk));
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel(reason) {
      cancelled = true;
      chunks.cancel(reason);
    },
  });
}

/** Collects the chunks of a body, up to `limit` bytes. */
export class BodyBuffer {
  private store: Uint8Array = new Uint8Array(0);
  private size = 0;
  private count = 0;
  private readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  /**
   * Returns false if the chunk does not fit. The number of chunks is limited too, to stop an endless series of tiny
   * ones.
   */
  add(chunk: Uint8Array): boolean {
    const size = this.size + chunk.length;
    if (size > this.limit || ++this.count > Math.max(2 ** 18, this.limit / 256)) return false;
    if (size > this.store.length) {
      const grown = new Uint8Array(Math.min(this.limit, Math.max(size, this.store.length * 2)));
      grown.set(this.store);
      this.store = grown;
    }
    this.store.set(chunk, this.size);
    this.size = size;
    return true;
  }

  bytes(): Uint8Array {
    if (this.store.length > this.size) this.store = this.store.slice(0, this.size);
    return this.store;
  }
}

/** Reads a whole body. If it is larger than `limit`, this cancels the source and resolves to undefined. */
export async function readAll(chunks: Chunks, limit: number): Promise<Uint8Array | undefined> {
  const buffer = new BodyBuffer(limit);
  for (let chunk = await chunks.read(); chunk; chunk = await chunks.read()) {
    if (buffer.add(chunk)) continue;
    chunks.cancel();
    return undefined;
  }
  return buffer.bytes();
}
