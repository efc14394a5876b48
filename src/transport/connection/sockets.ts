import type { Socket } from 'node:net';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';
import { isBypassing } from '../bypass.ts';
import { mockAhead } from '../other-mocks.ts';
import type { Installed } from '../types.ts';
import { ConnectHook, readArguments, type Target } from './connect-hook.ts';
import type { Connections } from './connections.ts';
import { type ExpectedConnect, ExpectedConnects } from './expected-connects.ts';
import type { Connection } from './serving/connection.ts';

/** Marks a socket that has connected for real. */
export const REAL: unique symbol = Symbol.for('nearmiss.real');

const UNANNOUNCED: ExpectedConnect = { port: 0, isOpen: () => false };

/** The client that is running now. It may connect to any port, such as its proxy's. */
interface ActiveConnect {
  /** Without one, it is to connect for real. */
  readonly expected: ExpectedConnect | undefined;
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
  readonly expectedConnects = new ExpectedConnects();
  /** Tells a connection of an HTTP client that gives no expected. */
  private readonly recognise: (target: Target) => boolean;
  private readonly connections: Connections;
  private readonly hook = ConnectHook.take((socket, args) => this.connect(socket, args));
  private readonly othersSockets = new Set<Socket>();
  private activeConnect: ActiveConnect | undefined;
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
    this.endConnect();
    this.tls?.restore();
    this.hook.handle = undefined;
    if (!isFileOver) this.hook.remove();
  }

  /** Whether another mock lies over our `connect`, and answers first. */
  get yields(): boolean {
    return this.hook.isCovered && mockAhead(this.connections.find())?.level === 'sockets';
  }

  beginConnect(expected: ExpectedConnect | undefined, isSecure: boolean): void {
    this.endConnect();
    const { yields } = this;
    if (expected && isSecure) this.patchTls();
    if (expected && !yields) this.expectedConnects.add(expected);
    // Over a mock that was named, whose handlers the engine runs itself.
    this.activeConnect = { expected, yields, onTop: this.hook.isCovered && !yields ? this.hook.install() : undefined };
  }

  endConnect(): void {
    this.activeConnect?.onTop?.restore();
    this.activeConnect = undefined;
  }

  dial(target: Target): Socket {
    return this.hook.connectForReal(new (builtin('node:net').Socket)(), [target]);
  }

  /** A TLS handshake that is really run, over a real socket. */
  handshake(target: Target, socket: Socket): Socket {
    return (this.tls?.original ?? builtin('node:tls').connect)({ ...target, signal: undefined, socket } as Target);
  }

  private claim(target: Target): ExpectedConnect | undefined {
    const { activeConnect: turn } = this;
    if (isBypassing() || (turn && (turn.yields || !turn.expected))) return undefined;
    const expected = turn?.expected ?? this.expectedConnects.find(Number(target.port));
    if (!expected) return this.recognise(target) ? UNANNOUNCED : undefined;
    this.expectedConnects.delete(expected);
    this.endConnect();
    return expected;
  }

  /** No other mock speaks HTTP/2, so such a socket is taken from it. */
  private claimFromOtherMock(socket: Socket, target: Target): ExpectedConnect | undefined {
    const isTaken = !this.activeConnect && this.recognise(target);
    if (!isTaken && !this.activeConnect?.expected) return undefined;
    this.othersSockets.add(socket.once('close', () => this.othersSockets.delete(socket)));
    // It opens a connection for a socket that is silent for a turn of the event loop.
    this.expectedConnects.add({ port: Number(target.port), isOpen: () => !socket.destroyed, isSpare: true });
    // Its lookup finds nothing real.
    target.lookup = undefined;
    return isTaken ? UNANNOUNCED : undefined;
  }

  private open(socket: Socket, target: Target, { onBehalf, isSpare }: ExpectedConnect): Connection {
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
    const expected = isOthers ? this.claimFromOtherMock(socket, target) : this.claim(target);
    if (!expected) return this.hook.connectForReal(isOthers ? socket : Object.assign(socket, { [REAL]: true }), args);
    const isSecure = 'encrypted' in socket;
    const connection = this.open(socket, target, expected);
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
      const expected = this.hook.handle && !target.socket ? this.claim(target) : undefined;
      if (!expected && !tunnel) return Reflect.apply(original, undefined, args);
      const socket = new (builtin('node:net').Socket)({ signal: Reflect.get(target, 'signal') });
      tunnel?.layer(socket);
      this.secure(tunnel ?? this.open(socket, target, expected as ExpectedConnect), target);
      if (target.timeout) socket.setTimeout(target.timeout);
      return listener ? socket.once('secureConnect', listener) : socket;
    });
  }
}
