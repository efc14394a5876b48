import type { Socket } from 'node:net';
import { platform } from '#platform';
import type { Done, Receiver } from './types.ts';

export type Written = readonly { chunk: string | Uint8Array; encoding?: BufferEncoding }[];

export interface LinkReceiver extends Receiver {
  /** Called during the client's write, while its async context is still known. */
  onWrite(): void;
}

/** A copy, because the client may reuse its buffers once the write has finished. */
export function joined(chunks: Written): Buffer {
  let size = 0;
  for (const { chunk, encoding } of chunks)
    size += typeof chunk === 'string' ? Buffer.byteLength(chunk, encoding) : chunk.length;
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const { chunk, encoding } of chunks) {
    if (typeof chunk !== 'string') bytes.set(chunk, at);
    at += typeof chunk === 'string' ? bytes.write(chunk, at, encoding) : chunk.length;
  }
  return at === size ? bytes : bytes.subarray(0, at);
}

/** Carries bytes both ways between a client's socket and the server's side, with back-pressure. */
export abstract class Link {
  readonly bytes = { read: 0, written: 0 };
  socket: Socket;
  receiver: LinkReceiver | undefined;
  /** The async context in which both sides get their events: that of the latest request. */
  asyncContext: unknown = platform.context();
  /** The callbacks of sends that found the client's buffer full. */
  protected readonly blocked: Done[] = [];
  private hasEnded = false;

  constructor(socket: Socket) {
    this.socket = socket;
  }

  /** Adds bytes to what the client can read. `null` is the end. False if its buffer is full. */
  protected abstract push(bytes: Buffer | null): boolean;

  /**
   * Runs after all pending promises and `nextTick` callbacks, as an I/O event would, but within this tick of the event loop. A fake
   * clock yields only one tick between its timers, and the request must have been made by then.
   */
  soon(run: () => void): void {
    void Promise.resolve().then(() => process.nextTick(platform.runInContext, this.asyncContext, run));
  }

  /** Restarts the socket's idle timer, as real I/O does. */
  private noteActivity(): void {
    if (this.socket.timeout) this.socket.setTimeout(this.socket.timeout);
  }

  send(bytes: Buffer, done?: Done): void {
    if (this.hasEnded) return void done?.();
    this.soon(() => {
      if (this.socket.destroyed) return;
      this.noteActivity();
      this.bytes.read += bytes.length;
      if (!bytes.length || this.push(bytes)) done?.();
      else if (done) this.blocked.push(done);
    });
  }

  end(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.soon(() => {
      if (this.socket.destroyed) return;
      this.push(null);
      // So that a socket that nobody reads still closes, as in onStreamRead of lib/internal/stream_base_commons.js.
      this.socket.read(0);
    });
  }

  // The client's socket calls the rest.

  onWrite(chunks: Written, done: Done): void {
    const bytes = joined(chunks);
    this.receiver?.onWrite();
    this.bytes.written += bytes.length;
    this.noteActivity();
    this.soon(() => this.receiver?.onData(bytes, done));
  }

  onFinal(done: Done): void {
    this.soon(() => {
      this.receiver?.onEnd();
      done();
    });
  }

  onRead(): void {
    if (this.blocked.length) for (const done of this.blocked.splice(0)) done();
  }
}
