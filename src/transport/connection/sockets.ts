import type { Socket } from 'node:net';
import { builtin } from '../../base/platform/host.ts';
import { mockAhead } from '../other-mocks.ts';
import type { Installed } from '../types.ts';
import { type Address, addressOf } from './address.ts';
import { ConnectHook, readArguments, type Target } from './connect-hook.ts';
import type { Connections } from './connections.ts';
import type { ExpectedConnect } from './expected-connects.ts';
import type { Owner } from './request-context.ts';
import type { MemoryConnection } from './serving/memory-connection.ts';
import { type Decision, decideSocket } from './socket-owner.ts';
import { TlsHook } from './tls-hook.ts';

/** On a socket that was left to connect for real: what it connected to. */
const TARGET = Symbol.for('nearmiss.target');

export function realTargetOf(socket: object | undefined): Target | undefined {
  return socket && Reflect.get(socket, TARGET);
}

export function leadsToOwnSocketPath({ engine }: Connections, socket: object | undefined): boolean {
  const path = realTargetOf(socket)?.path;
  return Boolean(path) && engine.isOwnSocketPath(path as string);
}

/** msw 3 and nock 15 answer on Node's own sockets, by replacing this method (SocketController in @mswjs/interceptors). */
export function isOtherMocksSocket(socket: Socket): boolean {
  return Object.hasOwn(socket, '_writeGeneric');
}

/** Sees every socket that connects, and gives a connection in memory to those that `decideSocket` selects. */
export class Sockets implements Installed {
  readonly tls: TlsHook;
  private readonly connections: Connections;
  private readonly onConnect: () => void;
  private readonly hook = ConnectHook.take((socket, args) => this.connect(socket, args));
  private readonly othersSockets = new Set<Socket>();
  private readonly candidates = new Map<MemoryConnection, Address>();

  constructor(connections: Connections, onConnect: () => void) {
    this.connections = connections;
    this.onConnect = onConnect;
    this.tls = new TlsHook(connections, (create, target) => {
      const decision = this.decide(target);
      const isForOtherMock = decision.expected
        ? !decision.expected.onBehalf && !decision.expected.isSpare
        : decision.owner?.kind === 'mock';
      // Node's own `tls.connect` then leads to the other mock, and to `connect` below.
      return isForOtherMock && this.yields ? undefined : this.intercept(create, target, decision);
    });
  }

  /** Node's own fetch keeps its pool from one file to the next. This file's other mock must not get those requests. */
  endFile(): void {
    for (const socket of this.othersSockets) socket.destroy();
  }

  restore(isFileOver?: boolean): void {
    this.tls.restore();
    this.hook.handle = undefined;
    if (!isFileOver) this.hook.remove();
  }

  /** Whether another mock has wrapped our `connect`, and answers first. */
  get yields(): boolean {
    return this.hook.isCovered && mockAhead(this.connections.find())?.level === 'sockets';
  }

  /** A client begins to connect. It calls the returned function when its synchronous code has run. */
  expect(expected: ExpectedConnect, isSecure: boolean): () => void {
    if (isSecure && !expected.isForNetwork) this.tls.install();
    this.connections.expected.add(Object.assign(expected, { isRunning: true }));
    // The engine runs the handlers of a named msw 3 server itself, so its socket interceptor is stepped over.
    const onTop = this.hook.isCovered && !this.yields ? this.hook.install() : undefined;
    return () => {
      expected.isRunning = false;
      onTop?.restore();
    };
  }

  /** The client has its socket, or has failed. Other candidates for that address were not its own. */
  settle(expected: ExpectedConnect | undefined, socket?: Socket): void {
    const { connections, candidates } = this;
    const taken = connections.memoryOf(socket);
    if (expected) connections.expected.delete(expected);
    taken?.confirm();
    if (taken) candidates.delete(taken);
    // The client's socket may be a wrapper around a candidate.
    if (socket && !taken) return;
    for (const [candidate, address] of candidates)
      if (!connections.expected.find(address) && candidates.delete(candidate)) candidate.release();
  }

  /** Connects another mock's socket in memory, where a pool has kept it after that mock stopped answering first. */
  takeFromOtherMock(socket: Socket, target: Target): MemoryConnection {
    const connection = this.open(socket, target, { kind: 'client' });
    if ('encrypted' in socket) this.tls.secure(connection, socket, { ...target, ALPNProtocols: ['http/1.1'] }, true);
    return connection;
  }

  private decide(target: Target): Decision {
    const scope = this.hook.handle && this.connections.find();
    this.onConnect();
    return scope ? decideSocket(this.connections.engine, scope, this.connections.expected, target) : {};
  }

  private open(socket: Socket, target: Target, owner: Owner): MemoryConnection {
    const openReal = (): Socket => this.hook.connectForReal(new (builtin('node:net').Socket)(), [target]);
    return this.connections.inMemory(socket, addressOf(target.host, target.port), owner, openReal);
  }

  /** Undefined if the socket is left alone. `create` is called only otherwise. */
  private intercept(create: () => Socket, target: Target, { owner, expected }: Decision): MemoryConnection | undefined {
    if (!owner) return undefined;
    const connection = this.open(create(), target, owner);
    if (owner.kind === 'mock') this.tls.install();
    if (owner.kind === 'candidate') this.addCandidate(connection, addressOf(target.host, target.port, target.path));
    else if (expected) this.connections.expected.delete(expected);
    if (expected?.onBehalf) connection.expect(expected.onBehalf());
    // On "connect", msw 3 moves the handle of its passthrough socket to the client's, and ours has none. Until then
    // it copies the bytes (#swapRealHandle in @mswjs/interceptors).
    const isQuiet = expected?.isSpare ?? ((expected?.onBehalf || owner.kind === 'mock') && this.yields);
    connection.connect(Boolean(isQuiet), Reflect.get(target, 'onread'));
    return connection;
  }

  private addCandidate(connection: MemoryConnection, address: Address): void {
    this.candidates.set(connection, address);
    connection.socket.once('close', () => this.candidates.delete(connection));
  }

  /** The other mock keeps its socket, unless it is for HTTP/2, which no other mock speaks. */
  private decideForOtherMock(socket: Socket, target: Target): Decision {
    const { owner, expected } = this.decide(target);
    if (expected) this.othersSockets.add(socket.once('close', () => this.othersSockets.delete(socket)));
    if (!owner || owner.kind === 'mock') return {};
    if (expected && !expected.onBehalf && !expected.isSpare) this.connections.expected.delete(expected);
    // msw 3 opens a real connection for any socket that is silent for one tick of the event loop.
    const addresses = [addressOf(target.host, target.port, target.path)];
    this.connections.expected.add({ addresses, isForNetwork: false, isOpen: () => !socket.destroyed, isSpare: true });
    // It has also replaced the lookup with one that finds only loopback.
    target.lookup = undefined;
    return expected ? {} : { owner };
  }

  private connect(socket: Socket, args: unknown[]): Socket {
    const { target, listener } = readArguments(args);
    const isOthers = isOtherMocksSocket(socket);
    const decision = isOthers ? this.decideForOtherMock(socket, target) : this.decide(target);
    const connection = this.intercept(() => socket, target, decision);
    if (!connection) {
      Object.defineProperty(socket, TARGET, { value: target, configurable: true });
      return this.hook.connectForReal(socket, args);
    }
    // The listener of a TLS socket is Node's own, which would start the handshake.
    if ('encrypted' in socket) this.tls.secure(connection, socket, target);
    else if (listener) socket.once('connect', listener);
    return socket;
  }
}
