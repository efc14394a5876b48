import type { Socket } from 'node:net';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';
import { isBypassing } from '../bypass.ts';
import { mockAhead } from '../other-mocks.ts';
import type { Installed } from '../types.ts';
import { ConnectHook, readArguments, type Target } from './connect-hook.ts';
import type { Connections } from './connections.ts';
import { type Notice, Notices } from './notices.ts';
import type { Connection } from './serving/connection.ts';

/** Marks a socket that has connected for real. */
export const REAL: unique symbol = Symbol.for('nearmiss.real');

const UNANNOUNCED: Notice = { port: 0, isOpen: () => false };

/** The client that is running now. It may connect to any port, such as its proxy's. */
interface Turn {
  /** Without one, it is to connect for real. */
  readonly notice: Notice | undefined;
  /** Whether another mock is to have its socket. */
  readonly yields: boolean;
  readonly onTop: Installed | undefined;
}

/** msw 3 and nock 15 answer on Node's own sockets, whose writes they take. */
export function isOtherMocksSocket(socket: Socket): boolean {
  return Object.hasOwn(socket, '_writeGeneric');
}

/** Gives the sockets of HTTP clients a connection in memory. */
export class Sockets implements Installed {
  readonly notices = new Notices();
  /** Tells a connection of an HTTP client that gives no notice. */
  private readonly recognise: (target: Target) => boolean;
  private readonly connections: Connections;
  private readonly hook = ConnectHook.take((socket, args) => this.connect(socket, args));
  private readonly othersSockets = new Set<Socket>();
  private turn: Turn | undefined;
  private tls: Patch<typeof import('node:tls').connect> | undefined;

  constructor(connections: Connections, recognise: (target: Target) => boolean) {
    this.connections = connections;
    this.recognise = recognise;
  }

  /** Node's own fetch keeps its pool from one file to the next, whose requests the mock of this one must not get. */
  endFile(): void {
    for (const socket of this.othersSockets) socket.destroy();
  }

  restore(isFileOver?: boolean): void {
    this.endTurn();
    this.tls?.restore();
    this.hook.handle = undefined;
    if (!isFileOver) this.hook.remove();
  }

  /** Whether another mock lies over our `connect`, and answers first. */
  get yields(): boolean {
    return this.hook.isCovered && mockAhead(this.connections.find())?.level === 'sockets';
  }

  beginTurn(notice: Notice | undefined, isSecure: boolean): void {
    this.endTurn();
    const { yields } = this;
    if (notice && isSecure) this.patchTls();
    if (notice && !yields) this.notices.add(notice);
    // Over a mock that was named, whose handlers the engine runs itself.
    this.turn = { notice, yields, onTop: this.hook.isCovered && !yields ? this.hook.install() : undefined };
  }

  endTurn(): void {
    this.turn?.onTop?.restore();
    this.turn = undefined;
  }

  dial(target: Target): Socket {
    return this.hook.connectForReal(new (builtin('node:net').Socket)(), [target]);
  }

  /** A TLS handshake that is really run, over a real socket. */
  handshake(target: Target, socket: Socket): Socket {
    return (this.tls?.original ?? builtin('node:tls').connect)({ ...target, signal: undefined, socket } as Target);
  }

  private claim(target: Target): Notice | undefined {
    const { turn } = this;
    if (isBypassing() || (turn && (turn.yields || !turn.notice))) return undefined;
    const notice = turn?.notice ?? this.notices.find(Number(target.port));
    if (!notice) return this.recognise(target) ? UNANNOUNCED : undefined;
    this.notices.delete(notice);
    this.endTurn();
    return notice;
  }

  /** No other mock speaks HTTP/2, so such a socket is taken from it. */
  private claimFromOtherMock(socket: Socket, target: Target): Notice | undefined {
    const isTaken = !this.turn && this.recognise(target);
    if (!isTaken && !this.turn?.notice) return undefined;
    this.othersSockets.add(socket.once('close', () => this.othersSockets.delete(socket)));
    // It opens a connection for a socket that is silent for a turn of the event loop.
    this.notices.add({ port: Number(target.port), isOpen: () => !socket.destroyed, isSpare: true });
    // Its lookup finds nothing real.
    target.lookup = undefined;
    return isTaken ? UNANNOUNCED : undefined;
  }

  private open(socket: Socket, target: Target, { onBehalf, isSpare }: Notice): Connection {
    const host = target.host?.replace(/^\[|\]$/g, '') || 'localhost';
    const connection = this.connections.take(socket, host, Number(target.port), () => this.dial(target));
    if (onBehalf) connection.expect({ ...onBehalf(), isLast: true });
    // On "connect", msw 3 would take the socket's handle for the client. Until then it copies the bytes.
    connection.open(Boolean(isSpare ?? (onBehalf && this.yields)));
    return connection;
  }

  private secure(connection: Connection, target: Target): void {
    connection.secure(target.servername, target.ALPNProtocols, (socket) => this.handshake(target, socket));
  }

  private connect(socket: Socket, args: unknown[]): Socket {
    const { target, listener } = readArguments(args);
    const isOthers = isOtherMocksSocket(socket);
    const notice = isOthers ? this.claimFromOtherMock(socket, target) : this.claim(target);
    if (!notice) return this.hook.connectForReal(isOthers ? socket : Object.assign(socket, { [REAL]: true }), args);
    const isSecure = 'encrypted' in socket;
    const connection = this.open(socket, target, notice);
    if (!isSecure) return listener ? socket.once('connect', listener) : socket;
    this.secure(connection, target);
    // Node's own listeners would start the handshake, and take the end of the stream for its failure.
    return socket.once('connect', () => socket.removeListener('end', socket.listeners('end')[0] as () => void));
  }

  /** On first need, since node:tls is slow to load. It acts TLS within a tunnel, and spares reading keys and roots. */
  patchTls(): void {
    this.tls ??= new Patch(builtin('node:tls'), 'connect', (original) => (...args: unknown[]) => {
      const { target, listener } = readArguments(args);
      const tunnel = this.connections.of(target.socket);
      const notice = this.hook.handle && !target.socket ? this.claim(target) : undefined;
      if (!notice && !tunnel) return Reflect.apply(original, undefined, args);
      const socket = new (builtin('node:net').Socket)({ signal: Reflect.get(target, 'signal') });
      tunnel?.layer(socket);
      this.secure(tunnel ?? this.open(socket, target, notice as Notice), target);
      if (target.timeout) socket.setTimeout(target.timeout);
      return listener ? socket.once('secureConnect', listener) : socket;
    });
  }
}
