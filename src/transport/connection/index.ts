import type { FindScope, Installed } from '../types.ts';
import { Connections } from './connections.ts';
import type { Engine } from './engine.ts';
import { patchHttp } from './http.ts';
import { Http2 } from './http2.ts';
import { Sockets } from './sockets.ts';
import { watchUndici } from './undici.ts';

/** Every Node client but global fetch runs its own code in full, and only its socket is intercepted. */
export function installConnections(find: FindScope, engine: Engine): Installed[] {
  const installTls = (): void => sockets.tls.install();
  const connections = new Connections(find, engine, installTls);
  const http2 = new Http2(connections, installTls);
  const sockets: Sockets = new Sockets(connections, () => http2.refresh());
  return [connections, sockets, http2, ...patchHttp(connections, sockets), ...watchUndici(connections, sockets, http2)];
}
