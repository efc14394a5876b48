import { platform } from '#platform';
import { hasMethod, invalid } from '../base/validation.ts';
import { asBytes, type Content, copyBytes } from './bytes.ts';

/** A body that arrives in pieces. Unlike an async generator, it can be cancelled while a read is waiting. */
export interface Chunks {
  /** Resolves to undefined at the end. */
  read(): Promise<Uint8Array | undefined>;
  cancel(reason?: unknown): void;
  /** Stops reading without that counting as an abort, because the rest is not needed. */
  close?(): void;
  /** True once the source has no more to produce. A client that stops reading now has not aborted it. */
  readonly hasEnded?: boolean;
}

export type Stream = ReadableStream<unknown> | AsyncIterable<unknown>;

/** What a kept chunk costs beyond its bytes, so that endless tiny chunks meet a limit too. */
export const CHUNK_OVERHEAD = 200;

const READS_PER_TURN = 256;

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
      // A source that is always ready would otherwise starve timers, the test's timeout among them.
      if (++reads % READS_PER_TURN === 0) await platform.nextTurn();
      const { done, value } = await (reader ? reader.read() : (iterator as AsyncIterator<unknown>).next());
      if (done) return undefined;
      const content = encode ? encode(value) : typeof value === 'string' ? value : asBytes(value);
      if (content === undefined) throw invalid('Each chunk of a streamed body', 'text or bytes', value);
      return copyBytes(content);
    },
    cancel(reason) {
      // `return()` would wait behind a pending read, which for an idle Node stream never ends.
      if (!reader && hasMethod(stream, 'destroy') && hasMethod(stream, 'pipe')) stream.destroy();
      // Nobody is left to hear that a source failed while being cancelled.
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

/** A body of either kind. Its bytes are copied when they are read. */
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
      // A byte stream takes over the buffer that it is given.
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

/** Gathers a body, and gives up once it is past `limit`. */
export class BodyBuffer {
  private store: Uint8Array = new Uint8Array(0);
  private size = 0;
  private count = 0;
  private readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** False if the chunk did not fit. An endless run of tiny chunks is refused by its count. */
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

/** Resolves to undefined, and cancels the source, when it is past `limit`. */
export async function readAll(chunks: Chunks, limit: number): Promise<Uint8Array | undefined> {
  const buffer = new BodyBuffer(limit);
  for (let chunk = await chunks.read(); chunk; chunk = await chunks.read()) {
    if (buffer.add(chunk)) continue;
    chunks.cancel();
    return undefined;
  }
  return buffer.bytes();
}
