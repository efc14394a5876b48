import type { Socket } from 'node:net';
import type { Done, Upstream, UpstreamReceiver } from './types.ts';

/** A connection to the real server that nearmiss opens on behalf of a socket in memory. */
export class SocketUpstream implements Upstream {
  private current: UpstreamReceiver | undefined;
  private readonly idle: UpstreamReceiver | undefined;
  private readonly opening: Promise<Socket | undefined>;
  private isConnected = false;
  private hasFailed = false;
  private editHead: ((first: Buffer) => Buffer) | undefined;

  /** `idle` gets what the server sends while no passthrough is waiting for it. `editHead` may change the first write. */
  constructor(open: () => Socket | Promise<Socket>, idle?: UpstreamReceiver, editHead?: (first: Buffer) => Buffer) {
    this.editHead = editHead;
    this.idle = idle;
    this.opening = (async () => this.listen(await open()))().catch((error) => void this.onError(error));
  }

  get receiver(): UpstreamReceiver | undefined {
    return this.current;
  }

  /** The socket keeps the process alive while a passthrough uses it. An idle one must not. */
  set receiver(receiver: UpstreamReceiver | undefined) {
    this.current = receiver;
    this.use((socket) => (receiver ? socket.ref?.() : socket.unref?.()));
  }

  private listen(socket: Socket): Socket {
    if (socket.destroyed) throw socket.errored ?? new Error('The connection to the real server has closed.');
    const isSecuring = Reflect.get(socket, 'secureConnecting') === true;
    this.isConnected = !socket.connecting && !isSecuring;
    socket.once(isSecuring ? 'secureConnect' : 'connect', () => (this.isConnected = true));
    // The client decides when its half ends.
    socket.allowHalfOpen = true;
    socket.on('error', (error) => this.onError(error));
    socket.on('end', () => (this.receiver ?? this.idle)?.onEnd());
    socket.on('data', (bytes: Buffer) => {
      socket.pause();
      (this.receiver ?? this.idle)?.onData(bytes, () => socket.resume());
    });
    return socket.resume();
  }

  private onError(error: Error): void {
    if (!this.hasFailed) (this.receiver ?? this.idle)?.onError(error, this.isConnected);
    this.hasFailed = true;
  }

  private use(act: (socket: Socket) => unknown): void {
    void this.opening.then((socket) => socket && act(socket));
  }

  write(bytes: Buffer, done?: Done): void {
    const { editHead } = this;
    this.editHead = undefined;
    this.use((socket) =>
      socket.writable ? socket.write(editHead?.(bytes) ?? bytes, (error) => error || done?.()) : done?.(),
    );
  }

  end(): void {
    this.use((socket) => socket.end());
  }

  close(): void {
    this.use((socket) => socket.destroy());
  }

  upgrade(): void {}
}
