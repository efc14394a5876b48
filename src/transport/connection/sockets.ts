import type { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { platform } from '#platform';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';
import { isBypassing } from '../bypass.ts';
import type { Installed } from '../types.ts';
import type { Connections } from './connections.ts';
import type { Connection } from './serving/connection.ts';

export type Target = ConnectionOptions & { host?: string; port?: number };
type Connect = (this: Socket, ...args: unknown[]) => Socket;

/** An HTTP client's word that it is about to connect. No other socket is touched. */
export interface Notice {
  readonly port: number;
  isOpen(): boolean;
  onConnect?(connection: Connection): void;
}

/** Marks a socket that connected for real, with where it went. */
export const REAL_TARGET: unique symbol = Symbol.for('nearmiss.real-target');
/** On our `connect`, which stays where another library has wrapped it, for the next interception to use. */
const SLOT = Symbol.for('nearmiss.connect');

interface Slot {
  handle: ((socket: Socket, args: unknown[]) => Socket) | undefined;
  readonly patch: Patch<Connect>;
}

/** Reads every form of the arguments of `net.connect` and `tls.connect`. */
function readArguments(args: unknown[]): { target: Target; listener: (() => void) | undefined } {
  const list: unknown[] = Array.isArray(args[0]) ? args[0] : args;
  const [first, second] = list;
  const address = typeof first === 'object' ? {} : Number(first) >= 0 ? { port: first } : { path: first };
  const options = list.filter((item) => typeof item === 'object');
  const target = Object.assign(address, typeof second === 'string' && { host: second }, ...options);
  return { target, listener: list.find((item) => typeof item === 'function') as (() => void) | undefined };
}

/** Gives the sockets of HTTP clients a connection in memory. */
export class Sockets implements Installed {
  /** Tells a connection of an HTTP client that gives no notice. */
  private readonly recognise: (target: Target) => boolean;
  private readonly connections: Connections;
  private readonly slot: Slot;
  private readonly notices = new Map<Notice, unknown>();
  /** The notice of the client that is running now, which may connect to any port, such as its proxy's. */
  private current: { notice: Notice; onTop: Patch<Connect> | undefined } | undefined;
  private tls: Patch<typeof import('node:tls').connect> | undefined;

  constructor(connections: Connections, recognise: (target: Target) => boolean) {
    const { Socket } = builtin('node:net');
    this.connections = connections;
    this.recognise = recognise;
    const slot: Slot = Reflect.get(Socket, SLOT) ?? {
      patch: new Patch<Connect>(
        Socket.prototype,
        'connect',
        (original) =>
          function (...args) {
            return slot.handle ? slot.handle(this, args) : original.apply(this, args);
          },
      ),
    };
    slot.handle = (socket, args) => this.connect(socket, args);
    Object.defineProperty(Socket, SLOT, { value: slot, configurable: true });
    this.slot = slot;
  }

  restore(): void {
    this.endCurrent();
    this.tls?.restore();
    if (this.tls) builtin('node:module').syncBuiltinESMExports();
    this.slot.handle = undefined;
    if (this.slot.patch.isInPlace) Reflect.deleteProperty(builtin('node:net').Socket, SLOT);
    this.slot.patch.restore();
  }

  /** For a client that connects later, to the port that it names. */
  expectLater(notice: Notice): void {
    for (const other of this.notices.keys()) {
      if (other.isOpen()) break;
      this.notices.delete(other);
    }
    this.notices.set(notice, platform.context());
  }

  /** Call `endCurrent` once the client has had its turn. */
  expect(notice: Notice, isSecure: boolean): void {
    this.endCurrent();
    if (isSecure) this.patchTls();
    this.expectLater(notice);
    const { patch, handle } = this.slot;
    const isCovered = !patch.isInPlace;
    const onTop = isCovered
      ? new Patch<Connect>(
          builtin('node:net').Socket.prototype,
          'connect',
          () =>
            function (...args) {
              return handle?.(this, args) as Socket;
            },
        )
      : undefined;
    this.current = { notice, onTop };
  }

  endCurrent(): void {
    this.current?.onTop?.restore();
    this.current = undefined;
  }

  private claim(target: Target): Notice | undefined {
    let notice = this.current?.notice;
    if (!notice) {
      const fitting = [...this.notices].filter(([other]) => other.port === Number(target.port) && other.isOpen());
      notice = (fitting.find(([, context]) => context === platform.context()) ?? fitting[0])?.[0];
    }
    if (!notice) return this.recognise(target) ? { port: 0, isOpen: () => false } : undefined;
    this.notices.delete(notice);
    this.endCurrent();
    return notice;
  }

  dial(target: Target): Socket {
    return this.slot.patch.original.call(new (builtin('node:net').Socket)(), target);
  }

  /** A TLS handshake that is really run, over a real socket. */
  handshake(target: Target, socket: Socket): Socket {
    return (this.tls?.original ?? builtin('node:tls').connect)({ ...target, signal: undefined, socket } as Target);
  }

  private open(socket: Socket, target: Target, notice: Notice): Connection {
    const host = target.host?.replace(/^\[|\]$/g, '') || 'localhost';
    const connection = this.connections.take(socket, host, Number(target.port), () => this.dial(target));
    connection.open();
    notice.onConnect?.(connection);
    return connection;
  }

  private secure(connection: Connection, target: Target): void {
    connection.secure(target.servername, target.ALPNProtocols, (socket) => this.handshake(target, socket));
  }

  private connect(socket: Socket, args: unknown[]): Socket {
    const { target, listener } = readArguments(args);
    const notice = isBypassing() ? undefined : this.claim(target);
    if (!notice) return this.slot.patch.original.apply(Object.assign(socket, { [REAL_TARGET]: target }), args);
    const isSecure = 'encrypted' in socket;
    const connection = this.open(socket, target, notice);
    // The listener of a TLS socket would start the handshake, and then take the end of the stream for its failure.
    if (isSecure) this.secure(connection, target);
    if (isSecure) socket.once('connect', () => socket.removeListener('end', socket.listeners('end')[0] as () => void));
    else if (listener) socket.once('connect', listener);
    return socket;
  }

  /** On first need, since node:tls is slow to load. It acts TLS within a tunnel, and spares reading keys and roots. */
  private patchTls(): void {
    if (this.tls) return;
    this.tls = new Patch(builtin('node:tls'), 'connect', (original) => (...args: unknown[]) => {
      const { target, listener } = readArguments(args);
      const tunnel = this.connections.of(target.socket);
      const isOffered = this.slot.handle && !target.socket && !isBypassing();
      const notice = isOffered && this.claim(target);
      if (!notice && !tunnel) return Reflect.apply(original, undefined, args);
      const socket = new (builtin('node:net').Socket)({ signal: Reflect.get(target, 'signal') });
      tunnel?.layer(socket);
      const connection = tunnel ?? this.open(socket, target, notice as Notice);
      this.secure(connection, target);
      if (target.timeout) connection.socket.setTimeout(target.timeout);
      return listener ? connection.socket.once('secureConnect', listener) : connection.socket;
    });
    builtin('node:module').syncBuiltinESMExports();
  }
}
