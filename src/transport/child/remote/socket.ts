import type { Channel } from '../../../engine/upgrade.ts';
import type { Content } from '../../../request/bytes.ts';
import type { SocketCommand, SocketEvent } from '../messages.ts';

type Send = (event: SocketEvent, content?: Content) => void;

/** Tells the test's process all that a WebSocket client in this process does. */
export function relayEvents(channel: Channel, send: Send, onClose: () => void): void {
  send({ type: 'socket-open' });
  channel.listen({
    message: (data) => send({ type: 'socket-message', isText: typeof data === 'string' }, data),
    refused: (cause) => send({ type: 'socket-refused', cause }),
    close(code, reason) {
      send({ type: 'socket-close', code, reason });
      onClose();
    },
  });
}

/** Does what the mock has done to its side of the socket. */
export function runCommand(channel: Channel, command: SocketCommand, bytes: Buffer, send: Send): void {
  if (command.type === 'socket-terminate') channel.terminate();
  else if (!channel.isOpen) return;
  else if (command.type === 'socket-send') channel.send(command.isText ? bytes.toString() : bytes);
  else if (command.type === 'socket-close') channel.close(command.code, command.reason);
  else channel.ping(() => send({ type: 'socket-pong', ping: command.ping }));
}
