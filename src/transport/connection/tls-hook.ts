import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';
import type { Installed } from '../types.ts';
import { readArguments, type Target } from './connect-hook.ts';
import type { Connections } from './connections.ts';
import { bySymbolName } from './node-symbols.ts';
import type { MemoryConnection } from './serving/memory-connection.ts';

type TlsConnect = typeof import('node:tls').connect;
type Intercept = (create: () => Socket, target: Target) => MemoryConnection | undefined;

/** Simulates TLS on sockets in memory. It is installed on first need, because node:tls is slow to load. */
export class TlsHook implements Installed {
  private readonly connections: Connections;
  private readonly intercept: Intercept;
  private patches: [connect: Patch<TlsConnect>, start: Patch<() => void>] | undefined;

  constructor(connections: Connections, intercept: Intercept) {
    this.connections = connections;
    this.intercept = intercept;
  }

  install(): void {
    const tls = builtin('node:tls');
    const hook = this;
    this.patches ??= [
      // This one only spares reading keys and root certificates, which is slow and fails for dummy values.
      new Patch<TlsConnect>(
        tls,
        'connect',
        (original) =>
          (...args: unknown[]) =>
            (this.connect(args) as TLSSocket | undefined) ?? Reflect.apply(original, undefined, args),
      ),
      // Code that imported `connect` by name has Node's own. Given a socket, that calls `_start` to begin the handshake.
      new Patch<() => void>(
        tls.TLSSocket.prototype,
        '_start',
        (original) =>
          function start(this: TLSSocket) {
            const options = bySymbolName<Target>(this, 'connect-options');
            const connection = hook.connections.memoryOf(options?.socket);
            if (options && connection) hook.secure(connection, this, options);
            else original.call(this);
          },
      ),
    ];
  }

  restore(): void {
    for (const patch of this.patches ?? []) patch.restore();
  }

  secure(connection: MemoryConnection, socket: Socket, target: Target, isConnected = false): void {
    // The real server must speak the protocol that the client has already been told.
    const handshake = (real: Socket, protocol: unknown): Socket =>
      (this.patches?.[0].original ?? builtin('node:tls').connect)({
        ...target,
        ALPNProtocols: protocol ? [protocol] : target.ALPNProtocols,
        signal: undefined,
        socket: real,
      } as Target);
    if (socket !== connection.socket) this.connections.add(socket, connection);
    connection.secure(socket, target, handshake, isConnected);
    // Node's `tls.connect` adds this listener, which reports the end of the stream as a failed handshake.
    socket.once('secureConnect', () => {
      for (const listener of socket.listeners('end'))
        if (listener.name === 'onConnectEnd') socket.off('end', listener as () => void);
    });
  }

  private connect(args: unknown[]): Socket | undefined {
    const { target, listener } = readArguments(args);
    const create = (): Socket => new (builtin('node:net').Socket)({ signal: Reflect.get(target, 'signal') });
    const connection = target.socket ? this.connections.memoryOf(target.socket) : this.intercept(create, target);
    if (!connection) return undefined;
    const socket = target.socket ? create() : connection.socket;
    this.secure(connection, socket, target);
    if (target.timeout) socket.setTimeout(target.timeout);
    return listener ? socket.once('secureConnect', listener) : socket;
  }
}
