import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { joinBytes } from '../request/bytes.ts';
import { CHUNK_OVERHEAD, type Chunks, chunksOf, type Stream } from '../request/chunks.ts';

const KEEP_LIMIT = 16 * 2 ** 20;
/** How far a source is read before any client asks, as a socket's buffer would take it. */
const READ_AHEAD = 16 * 2 ** 10;

interface ReplayOptions {
  /** Called once the stream can no longer be replayed. */
  readonly onDrop?: ((reason?: unknown) => void) | undefined;
  readonly encode?: (value: unknown) => string;
}

/** Lets a stream, which can be read once, answer many requests. */
class Replay {
  private readonly start: () => Stream;
  private readonly options: ReplayOptions;
  private source: Chunks | undefined;
  private kept: Uint8Array[] = [];
  private keptSize = 0;
  private dropped = 0;
  private readers = 0;
  private pulling: Promise<void> | undefined;
  private end: 'complete' | 'cancelled' | { error: unknown } | undefined;

  constructor(start: () => Stream, options: ReplayOptions) {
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
    // The second chunk is always asked for: it tells whether one large chunk was the whole body.
    while (!this.end && !this.dropped && (this.keptSize < READ_AHEAD || this.kept.length < 2)) await this.pull();
  }

  /** The whole body, if the source has it ready now. */
  async whole(): Promise<Uint8Array | undefined> {
    await Promise.race([this.readAhead(), platform.nextTurn()]);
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

const replays = new WeakMap<object, Replay>();

/** The same `owner` always gets the same replay, also where a reply function returns it again. */
export function replayOf(owner: object, start: () => Stream, options: ReplayOptions = {}): Replay {
  const replay = replays.get(owner) ?? new Replay(start, options);
  replays.set(owner, replay);
  return replay;
}

export function hasReplay(owner: object): boolean {
  return replays.has(owner);
}
