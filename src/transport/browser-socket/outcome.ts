import type { WebSocketClientConnection } from '@mswjs/interceptors/WebSocket';

/**
 * Sets what @mswjs/interceptors has no API for: the chosen protocol, and an unclean close. It is created together with
 * the socket, so that its listeners run before the client's.
 */
export class Outcome {
  protocol = '';
  private ending: 'refused' | 'cut' | 'silent' | undefined;

  constructor(socket: WebSocket) {
    socket.addEventListener('open', () => Object.assign(socket, { protocol: this.protocol }));
    socket.addEventListener('close', (event) => {
      if (this.ending === 'silent') event.stopImmediatePropagation();
      if (this.ending === 'refused') socket.dispatchEvent(new Event('error'));
      if (this.ending) Object.defineProperty(event, 'wasClean', { value: false });
    });
  }

  /** 'silent' hides the close from the client. A browser has no async context, so a reconnection would count for the next test. */
  end(client: WebSocketClientConnection, ending: NonNullable<Outcome['ending']>): void {
    if (client.socket.readyState > client.socket.OPEN) return;
    this.ending = ending;
    client.close(1006, '');
  }
}
