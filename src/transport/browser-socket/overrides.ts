import type { WebSocketClientConnection } from '@mswjs/interceptors/WebSocket';

/**
 * Sets what @mswjs/interceptors has no API for: the chosen protocol, and an unclean close. It is created together with
 * the socket, so that its listeners run before the client's.
 */
export class SocketOverrides {
  protocol = '';
  private ending: 'refused' | 'terminated' | 'silent' | undefined;

  constructor(socket: WebSocket) {
    socket.addEventListener('open', () => Object.assign(socket, { protocol: this.protocol }));
    socket.addEventListener('close', (event) => {
      if (this.ending === 'silent') event.stopImmediatePropagation();
      if (this.ending === 'refused') socket.dispatchEvent(new Event('error'));
      if (this.ending) Object.defineProperty(event, 'wasClean', { value: false });
    });
  }

  /**
   * Closes the socket abnormally. With 'silent', the client gets no close event. That is used when a test ends: the
   * client might reconnect, and without async context the new socket would be counted for the next test.
   */
  end(client: WebSocketClientConnection, ending: NonNullable<SocketOverrides['ending']>): void {
    if (client.socket.readyState > client.socket.OPEN) return;
    this.ending = ending;
    client.close(1006, '');
  }
}
