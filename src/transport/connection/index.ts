import type { FindScope, Installed } from '../types.ts';
import { Connections } from './connections.ts';
import { patchHttp } from './http.ts';
import { Http2 } from './http2.ts';
import { Sockets } from './sockets.ts';
import { watchUndici } from './undici.ts';

/** Every Node client but global fetch runs its own code in full, and only its socket is replaced. */
export function installConnections(find: FindScope): Installed[] {
  const connections = new Connections(find);
  const http2: Http2 = new Http2(connections, () => sockets.patchTls());
  const sockets: Sockets = new Sockets(connections, (target) => http2.recognise(target));
  return [connections, sockets, http2, ...patchHttp(connections, sockets), ...watchUndici(connections, sockets, http2)];
}
