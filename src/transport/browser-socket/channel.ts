import type { WebSocketClientConnection } from '@mswjs/interceptors/WebSocket';
import { platform } from '#platform';
import type { Channel } from '../../engine/upgrade.ts';
import { asBytes, copyBytes } from '../../request/bytes.ts';
import { sizeOf } from '../../request/wire.ts';
import type { SocketOverrides } from './overrides.ts';

/** Runs steps in order, each in a separate task, because real network events never arrive synchronously. */
function createTaskQueue(): (step: () => unknown) => void {
  let last: Promise<unknown> = Promise.resolve();
  return (step) => {
    last = last.then(platform.nextTask).then(step);
  };
}

export function channelOf(client: WebSocketClientConnection, overrides: SocketOverrides, limit: number): Channel {
  const { socket } = client;
  const [toClient, toServer] = [createTaskQueue(), createTaskQueue()];
  let isOpen = true;
  const end = (step: () => void): void => {
    isOpen = false;
    toClient(step);
  };
  const channel: Channel = {
    get isOpen() {
      return isOpen;
    },
    listen({ message, close, refused }) {
      const receive = (data: string | Uint8Array): void => {
        if (sizeOf(data) <= limit) return void message(data);
        refused();
        channel.close(1009);
      };
      client.addEventListener('message', ({ data }) => {
        const bytes = asBytes(data);
        const sent =
          data instanceof Blob
            ? data.arrayBuffer().then((buffer) => new Uint8Array(buffer))
            : bytes
              ? copyBytes(bytes)
              : String(data);
        toServer(async () => receive(await sent));
      });
      client.addEventListener('close', ({ code, reason }) =>
        toServer(() => {
          isOpen = false;
          close(code, reason);
        }),
      );
    },
    send(data) {
      const asBinary = (bytes: Uint8Array<ArrayBuffer>): Blob | ArrayBuffer =>
        socket.binaryType === 'blob' ? new Blob([bytes]) : bytes.buffer;
      toClient(() => client.send(typeof data === 'string' ? data : asBinary(copyBytes(data))));
    },
    close: (code = 1005, reason = '') => end(() => client.close(code, reason)),
    terminate: () => end(() => overrides.end(client, 'terminated')),
    // A page cannot see a ping, and the browser always answers it.
    ping: (onPong) => toClient(() => toServer(onPong)),
    drop() {
      isOpen = false;
      overrides.end(client, 'silent');
    },
  };
  return channel;
}
