import type { OnReadOpts, Socket } from 'node:net';
import { Link, type Written } from './link.ts';
import { attach, type SocketBackend, simulateTls } from './memory-socket.ts';
import type { Done } from './types.ts';

/** The link of a socket that has no real connection. It emits the events of connecting and of the TLS handshake. */
export class MemoryLink extends Link implements SocketBackend {
  host: string;
  port: number;
  /** The option of `net.connect` that takes the bytes in place of the stream. */
  private onread: OnReadOpts | undefined;
  /** The event that writes wait for, while the socket is connecting. */
  private awaited: 'connect' | 'secureConnect' | undefined;
  private isQuiet = false;

  constructor(socket: Socket, host: string, port: number) {
    super(socket);
    this.host = host;
    this.port = port;
    attach(socket, this);
  }

  protected push(bytes: Buffer | null): boolean {
    const { onread } = this;
    if (!onread || !bytes) return this.socket.push(bytes);
    for (let at = 0; at < bytes.length; ) {
      const buffer = typeof onread.buffer === 'function' ? onread.buffer() : onread.buffer;
      const size = bytes.copy(buffer, 0, at);
      at += size;
      onread.callback(size, buffer);
    }
    return true;
  }

  private emitSoon(...events: string[]): void {
    this.soon(() => {
      Object.assign(this.socket, { connecting: false });
      if (this.awaited === events[0]) this.awaited = undefined;
      for (const event of events) if (!this.socket.destroyed) this.socket.emit(event);
    });
  }

  /** A quiet socket works without ever emitting "connect". */
  connect(isQuiet: boolean, onread: OnReadOpts | undefined): void {
    this.onread = onread;
    Object.assign(this.socket, { connecting: true });
    this.isQuiet = isQuiet;
    if (isQuiet) return;
    this.awaited = 'connect';
    // One more step, so that a client which gets its socket through a promise can listen in time.
    this.soon(() => this.emitSoon('connect', 'ready'));
  }

  /** Moves the link to a TLS socket that the client has put on top. The two close together. */
  layer(socket: Socket): void {
    const below = this.socket.once('close', () => socket.destroy());
    this.socket = socket.once('close', () => below.destroy());
  }

  secure(servername: string | undefined, protocols: unknown, isConnected: boolean): void {
    simulateTls(this.socket, this, servername || this.host, protocols);
    if (this.isQuiet || isConnected) return;
    this.awaited = 'secureConnect';
    this.soon(() => this.soon(() => this.emitSoon('secureConnect')));
  }

  override onWrite(chunks: Written, done: Done): void {
    if (this.awaited) this.socket.once(this.awaited, () => this.onWrite(chunks, done));
    else super.onWrite(chunks, done);
  }

  override onFinal(done: Done): void {
    if (this.awaited) this.socket.once(this.awaited, () => this.onFinal(done));
    else super.onFinal(done);
  }

  onClose(emit: () => void): void {
    this.soon(() => {
      emit();
      // After the client's own events, because its error is the one to record.
      this.receiver?.onClose();
    });
  }
}
