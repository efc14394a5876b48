import { Buffer } from 'node:buffer';
import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { FrameReader } from '../frames.ts';
import type { Answer } from '../messages.ts';

export type OpenSocket = (path: string) => Socket;

// Taken now, because a child may replace the functions of node:fs.
const fs = { closeSync, openSync, readSync, writeSync };
const NEVER_SIGNALLED = new Int32Array(new SharedArrayBuffer(4));
const [FIRST_PAUSE, LONGEST_PAUSE] = [0.02, 5];

/**
 * A connection that is written and read without the event loop. So nothing is lost when the child calls `process.exit`,
 * and a patch such as that of `socket.connect` can wait for an answer. Each method throws once the other side has gone.
 */
export class SyncConnection {
  private readonly socket: Socket | undefined;
  private readonly descriptor: number;
  private readonly deadline: number;
  private readonly reader = new FrameReader<Answer>();
  private readonly buffer = Buffer.allocUnsafe(4096);

  constructor(path: string, deadline: number, open: OpenSocket) {
    this.deadline = deadline;
    // Windows opens a named pipe as a file. Elsewhere, libuv has connected a Unix socket by the time `connect` returns.
    this.socket = process.platform === 'win32' ? undefined : open(path).pause();
    this.descriptor = this.socket ? Reflect.get(this.socket, '_handle').fd : fs.openSync(path, 'r+');
  }

  /** False if the deadline has passed. */
  write(frame: Buffer): boolean {
    for (let at = 0; at < frame.length; ) {
      const size = this.whenReady(() => fs.writeSync(this.descriptor, frame, at));
      if (size === undefined) return false;
      at += size;
    }
    return true;
  }

  /** Undefined if the deadline has passed. Answers to earlier questions, which came too late, are skipped. */
  read(id: number): Answer | undefined {
    for (;;) {
      const [answer] = this.reader.next() ?? [];
      if (answer?.id === id) return answer;
      if (answer) continue;
      const size = this.whenReady(() => fs.readSync(this.descriptor, this.buffer, 0, this.buffer.length, null));
      if (size === undefined) return undefined;
      if (!size) throw new Error('The connection has ended.');
      this.reader.add(Buffer.from(this.buffer.subarray(0, size)));
    }
  }

  close(): void {
    if (this.socket) this.socket.destroy();
    else fs.closeSync(this.descriptor);
  }

  /** The pauses are added up. A clock would also count the time for which the whole machine was suspended. */
  private whenReady(transfer: () => number): number | undefined {
    // Its descriptor may be another file's by now.
    if (this.socket?.destroyed) throw new Error('The connection has closed.');
    for (let waited = 0, pause = FIRST_PAUSE; !this.deadline || waited < this.deadline; waited += pause) {
      try {
        return transfer();
      } catch (error) {
        if (!/^(EAGAIN|EINTR)$/.test(Object(error).code)) throw error;
      }
      pause = Math.min(pause * 1.5, LONGEST_PAUSE);
      Atomics.wait(NEVER_SIGNALLED, 0, 0, pause);
    }
    return undefined;
  }
}
