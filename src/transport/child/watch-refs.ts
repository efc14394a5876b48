import type { Socket } from 'node:net';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';
import { noteRef } from '../connection/socket-refs.ts';
import type { Installed } from '../types.ts';

/** Notes `ref()` and `unref()` on sockets that are not in memory. A mock may yet answer a request on one of them. */
export function watchRefs(): Installed[] {
  return ['ref', 'unref'].map(
    (name) =>
      new Patch<() => Socket>(
        builtin('node:net').Socket.prototype,
        name,
        (original) =>
          function (this: Socket) {
            // node:http2 wraps a socket that has no handle in a JSStreamSocket, whose `stream` is that socket.
            noteRef(Object(Reflect.get(this, 'stream') ?? this), name === 'ref');
            return original.call(this);
          },
      ),
  );
}
