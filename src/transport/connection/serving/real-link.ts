import type { Socket } from 'node:net';
import { Writable } from 'node:stream';
import { Patch } from '../../../base/patch.ts';
import { Link, type Written } from './link.ts';
import type { Done, Upstream, UpstreamReceiver } from './types.ts';

type Callback = (error?: Error | null) => void;

/**
 * The link of a socket that is connected for real. The client keeps its real events, addresses and certificate, but
 * its writes come to us, and only a passthrough is written on to the network. It replaces the methods that
 * node:stream defines for implementers, so it works for any Duplex.
 */
export class RealLink extends Link {
  readonly upstream: Upstream;
  private readonly patches: Patch[];
  private readonly realPush: Socket['push'];

  /** `idle` gets what the server sends while no passthrough is waiting for it. */
  constructor(socket: Socket, idle: UpstreamReceiver) {
    super(socket);
    const { _write: write, _writev: writev, _final: final, _read: read, push } = socket;
    this.realPush = push;
    let isEnding = false;
    // It queues the writes, because a stream takes them one at a time.
    const output = new Writable({
      write(chunk: Buffer, encoding, done) {
        if (!chunk.length) done();
        else if (writev) writev.call(socket, [{ chunk, encoding }], done);
        else write.call(socket, chunk, encoding, done);
      },
      final(done) {
        isEnding = true;
        if (final && !socket.destroyed) final.call(socket, done);
        else done();
      },
    }).on('error', (error) => socket.destroy(error));
    const upstream: Upstream = {
      receiver: undefined,
      write: (bytes, done) => (output.writable ? void output.write(bytes, (error) => error || done?.()) : done?.()),
      end: () => void output.end(),
      close() {},
      // After the bytes that are on their way, which later ones must not overtake.
      upgrade: () => this.soon(() => this.release()),
    };
    this.upstream = upstream;
    const methods = {
      _write: (chunk: Buffer, encoding: BufferEncoding, done: Done) => this.onWrite([{ chunk, encoding }], done),
      _writev: (chunks: Written, done: Done) => this.onWrite(chunks, done),
      // A net.Socket that is still connecting calls `_final` again once it has connected.
      _final: (done: Callback) => (isEnding ? final.call(socket, done) : this.onFinal(done)),
      _read: (size: number) => {
        this.onRead();
        read.call(socket, size);
      },
      push: (bytes: Buffer | null) => {
        const receiver = upstream.receiver ?? idle;
        if (bytes) receiver.onData(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), () => {});
        else receiver.onEnd();
        return !this.blocked.length;
      },
    };
    this.patches = Object.entries(methods).map(([name, method]) => new Patch<unknown>(socket, name, () => method));
    socket.once('close', () => this.soon(() => this.receiver?.onClose()));
  }

  protected push(bytes: Buffer | null): boolean {
    return this.realPush.call(this.socket, bytes);
  }

  private release(): void {
    for (const patch of this.patches) patch.restore();
  }
}
