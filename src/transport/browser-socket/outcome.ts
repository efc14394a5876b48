import type { WebSocketClientConnection } from '@mswjs/interceptors/WebSocket';

/** What the interceptor cannot be told of a socket. Made with it, so that its listeners come before the client's own. */
export class Outcome {
  protocol = '';
  private ending: 'refused' | 'cut' | 'unheard' | undefined;

  constructor(socket: WebSocket) {
    socket.addEventListener('open', () => Object.assign(socket, { protocol: this.protocol }));
    socket.addEventListener('close', (event) => {
      if (this.ending === 'unheard') event.stopImmediatePropagation();
      if (this.ending === 'refused') socket.dispatchEvent(new Event('error'));
      if (this.ending) Object.defineProperty(event, 'wasClean', { value: false });
    });
  }

  /** With no async context, a reconnection would count as the next test's. So that close goes 'unheard'. */
  end(client: WebSocketClientConnection, ending: NonNullable<Outcome['ending']>): void {
    if (client.socket.readyState > client.socket.OPEN) return;
    this.ending = ending;
    client.close(1006, '');
  }
}
