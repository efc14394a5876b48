import type { Socket } from 'node:net';
import { platform } from '#platform';

const HIGH_WATER_MARK = 64 * 1024;
/** So that many tiny writes fill the buffer too. */
const WRITE_OVERHEAD = 64;

/** msw reads a path that starts with two slashes as a host, and crashes on one such as "//". A dot segment changes nothing else. */
function readable(head: string): string {
  return head.replace(/^(\S+ )(\/[/\\]\S*)/, (line, method, path) =>
    platform.web.URL.canParse(path, 'http://a') ? line : `${method}/.${path}`,
  );
}

/** Makes msw's socket act as a connected one does. */
export function connect(socket: Socket): void {
  const { write } = socket;
  let buffered = 0;
  let isHead = true;
  const drain = (): void => {
    buffered = 0;
    if (!socket.destroyed) socket.emit('drain');
  };
  Object.assign(socket, {
    // It "connects" only once there is a reply, and some clients wait for that before they write or time out.
    connecting: false,
    // With no real handle, Node would add one more listener for "connect" at every read.
    _read(): void {},
    // It takes any amount, so an endless upload would never yield to the code that enforces maxBodyBytes.
    write(...args: [string | Uint8Array, ...unknown[]]): boolean {
      if (isHead && typeof args[0] === 'string') args[0] = readable(args[0]);
      isHead = false;
      Reflect.apply(write, socket, args);
      const wasFull = buffered >= HIGH_WATER_MARK;
      buffered += (args[0]?.length ?? 0) + WRITE_OVERHEAD;
      if (buffered < HIGH_WATER_MARK) return true;
      if (!wasFull) void platform.nextTurn().then(drain);
      return false;
    },
  });
}
