import type { Channel, ChannelEvents } from '../../../engine/upgrade.ts';
import type { SocketEvent } from '../messages.ts';
import type { SendReply } from './types.ts';

/** A WebSocket that a child has opened to a mock. The child speaks the protocol, and passes on the messages. */
export class ChildChannel implements Channel {
  isOpen = true;
  private readonly sendToChild: SendReply;
  private readonly outlivesScope: boolean;
  private events: ChannelEvents | undefined;
  private readonly onPongs = new Map<number, () => void>();
  private pings = 0;

  constructor(send: SendReply, outlivesScope: boolean) {
    this.sendToChild = send;
    this.outlivesScope = outlivesScope;
  }

  receive(event: SocketEvent, bytes: Buffer): void {
    if (event.type === 'socket-message') this.events?.message(event.isText ? bytes.toString() : Buffer.from(bytes));
    else if (event.type === 'socket-refused') this.events?.refused(event.cause);
    else if (event.type === 'socket-pong') {
      this.onPongs.get(event.ping)?.();
      this.onPongs.delete(event.ping);
    } else if (event.type === 'socket-close') {
      this.isOpen = false;
      this.events?.close(event.code, event.reason);
    }
  }

  listen(events: ChannelEvents): void {
    this.events = events;
  }

  send(data: string | Uint8Array): void {
    this.sendToChild({ type: 'socket-send', isText: typeof data === 'string' }, data);
  }

  close(code?: number, reason?: string): void {
    this.isOpen = false;
    this.sendToChild({ type: 'socket-close', code, reason });
  }

  terminate(): void {
    this.isOpen = false;
    this.sendToChild({ type: 'socket-terminate' });
  }

  ping(onPong: () => void): void {
    this.onPongs.set(++this.pings, onPong);
    this.sendToChild({ type: 'socket-ping', ping: this.pings });
  }

  drop(): void {
    // As with a file's port, a reconnection would count as the next test's own. The socket ends with the link instead.
    if (!this.outlivesScope) this.close(1001);
  }
}
