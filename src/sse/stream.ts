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
  /** The unread events. Each full batch is encoded at once, because many small strings slow down garbage collection. */
  private batches: Uint8Array[] = [];
  private events: string[] = [];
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

  private get isEmpty(): boolean {
    return !this.batches.length && !this.events.length;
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
    if (this.events.push(text) === BATCH) {
      this.batches.push(copyBytes(this.events.join('')));
      this.events = [];
    }
    this.unreadSize += platform.byteLength(text) + CHUNK_OVERHEAD;
    this.wakeReader?.();
    if (this.unreadSize <= limit) return;
    const message = `The stream of ${requestLine(this.call.wire)} has more unread events than maxBodyBytes allows (${limit} bytes). Await send(), so that it waits for the client, or raise the limit: configure({ maxBodyBytes }).`;
    this.scope.report(withSite(new BodyTooLargeError(message), this.call.mock?.site ?? null));
    this.dropUnread();
    this.end('terminated');
  }

  private dropUnread(): void {
    [this.batches, this.events, this.unreadSize] = [[], [], 0];
  }

  private async whenDelivered(): Promise<void> {
    await platform.nextLoopTick();
    if (this.state === 'open' && this.unreadSize > HIGH_WATER_MARK)
      await new Promise<void>((resolve) => (this.wakeSenders = resolve));
    this.delivery = undefined;
  }

  async read(): Promise<Uint8Array | undefined> {
    while (this.state === 'open' && this.isEmpty) await new Promise<void>((resolve) => (this.wakeReader = resolve));
    if (this.isEmpty && this.state === 'terminated') throw faultOf('ECONNRESET', this.call.wire.url);
    if (this.isEmpty) return undefined;
    const batch = this.batches.shift();
    const chunk = batch ?? copyBytes(this.events.shift());
    this.unreadSize -= chunk.length + (batch ? BATCH : 1) * CHUNK_OVERHEAD;
    if (this.unreadSize <= HIGH_WATER_MARK) this.wakeSenders?.();
    return chunk;
  }

  cancel(): void {
    this.dropUnread();
    this.end('cancelled');
  }
}
