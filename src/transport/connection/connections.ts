import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { platform } from '#platform';
import { urlOfTarget } from '../../request/url.ts';
import { useExemption } from '../exemption.ts';
import { mockAhead } from '../other-mocks.ts';
import type { FindScope, Installed } from '../types.ts';
import { type Address, parseAuthority } from './address.ts';
import type { Engine } from './engine.ts';
import { ExpectedConnects } from './expected-connects.ts';
import { loadServer } from './load.ts';
import { type ContextSource, type OpenSocket, type Owner, RequestContext } from './request-context.ts';
import type { InterceptedConnection } from './serving/intercepted-connection.ts';
import type { MemoryConnection } from './serving/memory-connection.ts';
import { decideSocket } from './socket-owner.ts';

/** The intercepted connections of one interception, and the contexts of their requests. */
export class Connections implements Installed, ContextSource {
  readonly find: FindScope;
  readonly engine: Engine;
  readonly expected = new ExpectedConnects();
  private readonly open = new Map<Socket, InterceptedConnection>();
  private readonly onTunnel: () => void;

  constructor(find: FindScope, engine: Engine, onTunnel: () => void) {
    this.find = find;
    this.engine = engine;
    this.onTunnel = onTunnel;
  }

  createContext(
    origin: string,
    method: string,
    target: string,
    upgrade?: unknown,
    isHttp2 = false,
    client?: ClientRequest,
  ): RequestContext {
    const context = new RequestContext(origin, method, target);
    if (method === 'CONNECT' && !isHttp2) {
      // A tunnel is not a call. The requests inside it are.
      context.isForNetwork = !this.tunnelOwner(parseAuthority(target));
      return context;
    }
    const scope = this.find();
    const url = urlOfTarget(origin, target);
    const exemption = scope && useExemption(method, url);
    if (exemption?.onResponse) context.onResponse = exemption.onResponse;
    context.isForNetwork = true;
    if (!scope || exemption) return context;
    if (client && !upgrade && scope.dropIn?.claim(scope, client, origin, target)) context.claimed = client;
    else if (this.engine.skipsInterception(scope, url, upgrade === 'websocket')) return context;
    const exchange = this.engine.createExchange(scope, context);
    context.exchange = exchange;
    // Where another mock answers first, the request may never get as far as our passthrough.
    context.isForNetwork = !context.claimed && exchange.isPassthroughByUrl(method, url, upgrade) && !mockAhead(scope);
    if (!context.isForNetwork) return context;
    // A real connect takes time. If the test ends meanwhile, the request was not late, and is sent unrecorded.
    exchange.isForwarded = true;
    exchange.onDrop = () => (context.exchange = undefined);
    return context;
  }

  mockOwner(address: Address): Owner | undefined {
    const scope = this.find();
    return scope && this.engine.mockOwner(scope, address);
  }

  tunnelOwner(address: Address): Owner | undefined {
    const scope = this.find();
    const owner = scope && decideSocket(this.engine, scope, this.expected, address, true).owner;
    if (owner) this.onTunnel();
    return owner;
  }

  /** Another mock answers first. What it lets through comes with a connection of its own, and gets a new context. */
  leaveToOtherMock(
    { exchange, asyncContext, origin, method, target }: RequestContext,
    upgrade: unknown,
  ): () => RequestContext {
    exchange?.finish();
    return () => {
      const context = platform.runInContext(asyncContext, () => this.createContext(origin, method, target, upgrade));
      if (context.exchange) context.exchange.site = exchange?.site;
      context.isLast = true;
      return context;
    };
  }

  /** Connects `socket` to the server in memory, whatever it was connected to before. */
  inMemory(socket: Socket, address: Address, owner: Owner, open: OpenSocket): MemoryConnection {
    return this.add(socket, new (loadServer().MemoryConnection)(this, socket, address, owner, open));
  }

  /** Takes the writes of a socket that stays connected for real. */
  divert(socket: Socket, origin: string): InterceptedConnection {
    return this.add(socket, new (loadServer().RealConnection)(this, socket, origin));
  }

  add<Connection extends InterceptedConnection>(socket: Socket, connection: Connection): Connection {
    this.open.set(socket, connection);
    socket.once('close', () => this.open.delete(socket));
    return connection;
  }

  /** Undefined also for a connection whose bytes are no longer read, such as a real tunnel. */
  of(socket: unknown): InterceptedConnection | undefined {
    const connection = this.open.get(socket as Socket);
    return connection?.isSpliced ? undefined : connection;
  }

  memoryOf(socket: unknown): MemoryConnection | undefined {
    const connection = this.of(socket);
    return connection && connection instanceof loadServer().MemoryConnection ? connection : undefined;
  }

  /** A pooled connection must not outlive the interception, nor be listed among a runner's open handles. */
  endFile(): void {
    for (const [socket, { isSpliced, isAbandoned }] of this.open) if (!isSpliced && !isAbandoned) socket.destroy();
  }

  restore(): void {
    this.endFile();
  }
}
