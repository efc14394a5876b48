import { platform } from '#platform';
import { BodyTooLargeError, UsageError } from '../base/errors.ts';
import { withSite } from '../base/site.ts';
import type { CallRecord } from '../engine/call.ts';
import type { Scope } from '../engine/scope.ts';
import { encodeEvent } from '../reply/events.ts';
import { faultOf } from '../reply/fault.ts';
import { requestLine } from '../report/call-line.ts';
import { copyBytes } from '../request/bytes.ts';
import { CHUNK_OVERHEAD, type Chunks } from '../request/chunks.ts';
import { viewOf } from '../request/reading.ts';
import type { MockStream } from './types.ts';

/** With more than this unread, `send` waits for the client, as a write to a socket does. */
const HIGH_WATER_MARK = 2 ** 20;
/** A client that is this many events behind gets them as one chunk, as it would from a socket's buffer. */
const BATCH = 64;

/** A response body that the test writes event by event. The transport reads it as `Chunks`. */
export class EventStream implements Chunks {
  readonly scope: Scope;
  readonly call: CallRecord;
  readonly api: MockStream;
  private state: 'open' | 'closed' | 'terminated' | 'cancelled' = 'open';
  private unread: string[] = [];
  private next = 0;
  private unreadSize = 0;
  private wakeReader: (() => void) | undefined;
  private wakeSenders: (() => void) | undefined;
  /** Shared by all sends until it resolves. */
  private delivery: Promise<void> | undefined;
  private onClosed = (): void => {};

  constructor(scope: Scope, call: CallRecord) {
    this.scope = scope;
    this.call = call;
    const isOpen = (): boolean => this.state === 'open';
    this.api = {
      request: viewOf(call.wire, call.params),
      send: (event) => this.send(event),
      close: () => this.end('closed'),
      terminate: () => this.end('terminated'),
      get isOpen() {
        return isOpen();
      },
      closed: new Promise((resolve) => (this.onClosed = resolve)),
    };
  }

  get hasEnded(): boolean {
    return this.state === 'closed' || this.state === 'terminated';
  }

  end(state: 'closed' | 'terminated' | 'cancelled'): void {
    if (this.state === 'open') this.state = state;
    this.onClosed();
    this.wakeReader?.();
    this.wakeSenders?.();
  }

  private send(event: unknown): Promise<void> {
    const text = encodeEvent(event);
    if (this.hasEnded)
      throw new UsageError(
        `send() was called after the stream of ${requestLine(this.call.wire)} was ${this.state}. Check stream.isOpen first. If the client reconnects, get the new stream with server.waitForStream().`,
      );
    // As on a real server, what is sent to a client that has gone is lost.
    if (this.state === 'open') this.enqueue(text);
    this.delivery ??= this.whenDelivered();
    return this.delivery;
  }

  private enqueue(text: string): void {
    const limit = this.scope.option('maxBodyBytes');
    this.unread.push(text);
    this.unreadSize += platform.byteLength(text) + CHUNK_OVERHEAD;
    this.wakeReader?.();
    if (this.unreadSize <= limit) return;
    const message = `The stream of ${requestLine(this.call.wire)} has more unread events than maxBodyBytes allows (${limit} bytes). Await send(), so that it waits for the client, or raise the limit: configure({ maxBodyBytes }).`;
    this.scope.report(withSite(new BodyTooLargeError(message), this.call.mock?.site ?? null));
    [this.unread, this.next, this.unreadSize] = [[], 0, 0];
    this.end('terminated');
  }

  private async whenDelivered(): Promise<void> {
    await platform.nextLoopTick();
    if (this.state === 'open' && this.unreadSize > HIGH_WATER_MARK)
      await new Promise<void>((resolve) => (this.wakeSenders = resolve));
    this.delivery = undefined;
  }

  async read(): Promise<Uint8Array | undefined> {
    while (this.state === 'open' && this.next === this.unread.length)
      await new Promise<void>((resolve) => (this.wakeReader = resolve));
    const waiting = this.unread.length - this.next;
    if (!waiting && this.state === 'terminated') throw faultOf('ECONNRESET', this.call.wire.url);
    if (!waiting) return undefined;
    const count = waiting >= BATCH ? BATCH : 1;
    const chunk = copyBytes(this.unread.slice(this.next, this.next + count).join(''));
    this.next += count;
    this.unreadSize -= chunk.length + count * CHUNK_OVERHEAD;
    // Not `shift()`, which copies a long array each time.
    if (this.next * 2 >= this.unread.length) [this.unread, this.next] = [this.unread.slice(this.next), 0];
    if (this.unreadSize <= HIGH_WATER_MARK) this.wakeSenders?.();
    return chunk;
  }

  cancel(): void {
    [this.unread, this.next, this.unreadSize] = [[], 0, 0];
    this.end('cancelled');
  }
}
