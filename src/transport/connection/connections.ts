import type { Socket } from 'node:net';
import { platform } from '#platform';
import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { Exchange } from '../../engine/exchange.ts';
import { urlOfTarget } from '../../request/url.ts';
import { skipsInterception } from '../skips-interception.ts';
import type { FindScope, Installed } from '../types.ts';
import { loadServer } from './load.ts';
import type { CreateContext, OpenSocket, RequestContext } from './request-context.ts';
import type { Connection } from './serving/connection.ts';

/** The connections in memory of one interception, and the contexts of their requests. */
export class Connections implements Installed {
  readonly find: FindScope;
  private readonly open = new Set<Connection>();

  constructor(find: FindScope) {
    this.find = find;
  }

  /** A tunnel is judged by its target. */
  isOurs(origin: string, method: string, target: string, scope = this.find(), opensSocket = false): boolean {
    const url = method === 'CONNECT' ? urlOfTarget(origin, `http://${target}/`) : urlOfTarget(origin, target);
    return scope !== undefined && !skipsInterception(scope, url, opensSocket);
  }

  readonly issue: CreateContext = (origin, method, target, upgrade): RequestContext => {
    const scope = this.find();
    const isOurs = scope && this.isOurs(origin, method, target, scope, upgrade === 'websocket');
    const exchange = isOurs ? new Exchange(scope, captureSite(REQUEST_FRAMES)) : undefined;
    return { exchange, origin, method, target, upgrade, context: platform.context() };
  };

  /** Another mock answers first. What it lets through comes with a connection of its own, and gets a new requestContext. */
  leaveToOtherMock({ exchange, context, origin, method, target, upgrade }: RequestContext): () => RequestContext {
    exchange?.finish();
    return () => {
      const requestContext = platform.runInContext(context, () => this.issue(origin, method, target, upgrade));
      if (requestContext.exchange) requestContext.exchange.site = exchange?.site;
      return requestContext;
    };
  }

  /** Connects `socket` to the server in memory, whatever it was connected to before. */
  take(socket: Socket, host: string, port: number, dial: OpenSocket): Connection {
    const connection = new (loadServer().Connection)(socket, host, port, dial, this.issue);
    this.open.add(connection);
    socket.once('close', () => this.open.delete(connection));
    return connection;
  }

  of(socket: unknown): Connection | undefined {
    return this.open.size ? loadServer().Connection.of(socket) : undefined;
  }

  /** A pooled connection must not outlive the interception, nor be listed among a runner's open handles. */
  endFile(): void {
    for (const { socket, isUpgraded } of this.open) if (!isUpgraded) socket.destroy();
  }

  restore(): void {
    this.endFile();
  }
}
