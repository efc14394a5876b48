import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { platform } from '#platform';
import type { Wire, Written } from './client-socket.ts';

function joined(chunks: Written): Buffer {
  return Buffer.concat(
    chunks.map(({ chunk, encoding }) => (typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk)),
  );
}

/** Carries bytes both ways between a client's socket and the server's end, with back-pressure. */
export abstract class Pipe implements Wire {
  readonly bytes = { read: 0, written: 0 };
  socket: Socket;
  host: string;
  port: number;
  /** The async context in which both ends hear of events: that of the latest request. */
  context: unknown = platform.context();
  protected far: Duplex = this.createFarEnd();
  /** The event that writes wait for, while the connection is being opened. */
  protected awaited: 'connect' | 'secureConnect' | undefined;
  private resumeClient: (() => void) | undefined;
  private resumeServer: (() => void) | undefined;

  constructor(socket: Socket, host: string, port: number) {
    this.socket = socket;
    this.host = host;
    this.port = port;
  }

  /** Sees the client's bytes as they are written, and gives those that the server is to get. */
  protected abstract inspect(bytes: Buffer): Buffer;

  /**
   * Runs once all waiting promises and ticks have, as an I/O event would, but within this turn of the event loop.
   * So a fake clock that yields one turn between its timers finds each request already made.
   */
  soon(run: () => void): void {
    void Promise.resolve().then(() => process.nextTick(() => platform.runInContext(this.context, run)));
  }

  private noteActivity(): void {
    if (this.socket.timeout) this.socket.setTimeout(this.socket.timeout);
  }

  private createFarEnd(): Duplex {
    const toClient = (bytes: Buffer | null, done?: () => void): void =>
      this.soon(() => {
        if (far !== this.far || this.socket.destroyed) return;
        this.noteActivity();
        this.bytes.read += bytes?.length ?? 0;
        if (bytes?.length === 0 || this.socket.push(bytes) || !bytes) done?.();
        else this.resumeServer = done;
      });
    const far: Duplex = new Duplex({
      decodeStrings: false,
      read: () => {
        const resume = this.resumeClient;
        this.resumeClient = undefined;
        resume?.();
      },
      writev: (chunks, done) => toClient(joined(chunks), done),
      final: (done) => toClient(null, done),
      destroy(error, done) {
        if (!this.writableFinished) toClient(null);
        done(error);
      },
    });
    return far.on('error', () => {});
  }

  /** Takes the connection from the server, for another protocol. */
  detach(): Duplex {
    const old = this.far;
    this.far = this.createFarEnd();
    old.destroy();
    return this.far;
  }

  write(chunks: Written, done: () => void): void {
    if (this.awaited) return void this.socket.once(this.awaited, () => this.write(chunks, done));
    const given = joined(chunks);
    const bytes = this.inspect(given);
    this.bytes.written += given.length;
    this.noteActivity();
    this.soon(() => {
      if (!bytes.length || this.far.destroyed || this.far.push(bytes)) done();
      else this.resumeClient = done;
    });
  }

  end(done: () => void): void {
    if (this.awaited) return void this.socket.once(this.awaited, () => this.end(done));
    this.soon(() => {
      this.far.push(null);
      done();
    });
  }

  wantsMore(): void {
    const resume = this.resumeServer;
    this.resumeServer = undefined;
    resume?.();
  }

  close(announce: () => void): void {
    this.soon(() => {
      announce();
      // After the client's own events, whose error is the one to record.
      this.far.destroy();
    });
  }
}
