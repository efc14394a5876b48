import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { joinBytes } from '../request/bytes.ts';
import { CHUNK_OVERHEAD, type Chunks, chunksOf, type Stream } from '../request/chunks.ts';

/** How many bytes of a stream are kept for later requests. A longer stream can answer only one. */
const KEEP_LIMIT = 16 * 2 ** 20;
/** How many bytes are read before any client asks for them. This imitates the buffer of a socket. */
const READ_AHEAD = 16 * 2 ** 10;

interface ReuseOptions {
  /** Called when the stream can no longer be reused, because it was cancelled or is too long to keep. */
  readonly onDrop?: ((reason?: unknown) => void) | undefined;
  readonly encode?: (value: unknown) => string;
}

/** A stream can be read only once. This class keeps its chunks, so that it can answer many requests. */
class ReusableStream {
  private readonly start: () => Stream;
  private readonly options: ReuseOptions;
  private source: Chunks | undefined;
  private kept: Uint8Array[] = [];
  private keptSize = 0;
  private dropped = 0;
  private readers = 0;
  private pulling: Promise<void> | undefined;
  private end: 'complete' | 'cancelled' | { error: unknown } | undefined;

  constructor(start: () => Stream, options: ReuseOptions) {
    this.start = start;
    this.options = options;
  }

  private pull(): Promise<void> {
    this.source ??= chunksOf(this.start(), this.options.encode);
    this.pulling ??= this.source.read().then(
      (chunk) => {
        this.pulling = undefined;
        if (!chunk) {
          this.end ??= 'complete';
          return;
        }
        if (this.keptSize > KEEP_LIMIT) {
          if (!this.dropped) this.options.onDrop?.();
          this.dropped += this.kept.length;
          [this.kept, this.keptSize] = [[], 0];
        }
        this.kept.push(chunk);
        this.keptSize += chunk.length + CHUNK_OVERHEAD;
      },
      (error: unknown) => {
        this.end ??= { error };
      },
    );
    return this.pulling;
  }

  private async readAhead(): Promise<void> {
    // Always ask for a second chunk, to find out whether one large chunk was the whole body.
    while (!this.end && !this.dropped && (this.keptSize < READ_AHEAD || this.kept.length < 2)) await this.pull();
  }

  /** Returns the whole body if the source delivers all of it without waiting, and undefined otherwise. */
  async whole(): Promise<Uint8Array | undefined> {
    await Promise.race([this.readAhead(), platform.nextLoopTick()]);
    return this.end === 'complete' && !this.dropped ? joinBytes(this.kept) : undefined;
  }

  readonly open = (): Chunks => {
    let at = 0;
    let cancelled = false;
    this.readers++;
    this.readAhead().catch((error: unknown) => {
      this.end ??= { error };
    });
    const isAllRead = (): boolean => this.end === 'complete' && at >= this.dropped + this.kept.length;
    return {
      get hasEnded() {
        return isAllRead();
      },
      read: async () => {
        while (!this.end && at >= this.dropped + this.kept.length) await this.pull();
        if (cancelled) return undefined;
        if (at >= this.dropped && at < this.dropped + this.kept.length) return this.kept[at++ - this.dropped];
        if (at < this.dropped || this.end === 'cancelled') {
          throw new UsageError(
            'This streamed reply was cancelled or used up by an earlier request. Make a new stream for each one: () => ({ body: createStream() }).',
          );
        }
        if (typeof this.end === 'object') throw this.end.error;
        return undefined;
      },
      cancel: (reason) => {
        if (cancelled) return;
        cancelled = true;
        if (--this.readers > 0 || this.end) return;
        this.end = 'cancelled';
        this.source?.cancel(reason);
        this.options.onDrop?.(reason);
      },
    };
  };
}

const streams = new WeakMap<object, ReusableStream>();

/**
 * Returns the same instance for the same `owner`, because a reply function may return one stream or Response
 * repeatedly.
 */
export function reusableStreamOf(owner: object, start: () => Stream, options: ReuseOptions = {}): ReusableStream {
  const reusable = streams.get(owner) ?? new ReusableStream(start, options);
  streams.set(owner, reusable);
  return reusable;
}

export function hasReusableStream(owner: object): boolean {
  return streams.has(owner);
}
