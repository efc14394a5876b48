import type http from 'node:http';
import type { Socket } from 'node:net';
import { UsageError } from '../../base/errors.ts';
import { builtin } from '../../base/platform/host.ts';
import { isFault } from '../../reply/fault.ts';
import { subscribe } from '../diagnostics.ts';
import { otherMock } from '../other-mocks.ts';
import { isOwnSocketPath } from '../own-traffic/node.ts';
import type { Installed } from '../types.ts';
import { agentToRun, type Router, routeRequests, wasRouted } from './agent.ts';
import type { Connections } from './connections.ts';
import { loadServer } from './load.ts';
import type { RequestContext } from './request-context.ts';
import type { Connection } from './serving/connection.ts';
import { isOtherMocksSocket, REAL, type Sockets } from './sockets.ts';

const UNROUTED =
  'A node:http request got past nearmiss, which does not know this version of Node. Use one from docs/compatibility.md.';

function originOf({ protocol, host }: http.ClientRequest, { port }: http.RequestOptions): string {
  const name = /:.*:/.test(host) && !host.startsWith('[') ? `[${host}]` : host.replace(/:\d+$/, '');
  return `${protocol}//${name}${port ? `:${port}` : ''}`;
}

function failClient(client: http.ClientRequest, error: unknown): void {
  const response: http.IncomingMessage | null = Reflect.get(client, 'res');
  // After the head, the request hears of it only where anyone listens. After a reset, the response is "aborted".
  client.socket?.destroy(!response || client.listenerCount('error') ? (error as Error) : undefined);
  if (!isFault(error) && !('syscall' in Object(error))) response?.destroy(error as Error);
}

function mute(client: http.ClientRequest): void {
  for (const emitter of [client, Reflect.get(client, 'res') ?? {}]) emitter.emit = (): boolean => true;
}

function watch(client: http.ClientRequest, { exchange }: RequestContext): void {
  client.on(builtin('node:events').errorMonitor as never, (error: unknown) => exchange?.finish(error));
  client.once('close', () => exchange?.finish());
}

/** Takes the requests of node:http and node:https through their agents. */
class HttpRouter {
  private readonly connections: Connections;
  private readonly sockets: Sockets;

  constructor(connections: Connections, sockets: Sockets) {
    this.connections = connections;
    this.sockets = sockets;
  }

  private leaveToOtherMock(client: http.ClientRequest, requestContext: RequestContext, port: number): undefined {
    const isOpen = (): boolean => !client.destroyed && !Reflect.get(client, 'res');
    this.sockets.expectedConnects.add({ port, isOpen, onBehalf: this.connections.leaveToOtherMock(requestContext) });
  }

  /** A real socket, from the pool or made in a way of the agent's own, is kept for a passthrough. */
  private replaceSocket(real: Socket, host: string, port: number): Connection {
    const connection = this.connections.take(new (builtin('node:net').Socket)(), host, port, () => real);
    const { socket } = connection;
    real.on('error', () => {});
    socket.once('free', () => socket.destroy()).once('close', () => real.destroy());
    return connection;
  }

  /** The socket that the request is to use, where its agent has come up with `given`. */
  private socketFor(client: http.ClientRequest, created: RequestContext, given: Socket, port: number): Socket {
    const isOthers = (): boolean =>
      isOtherMocksSocket(given)
        ? this.sockets.yields
        : !(REAL in given || given.bytesRead > 0) && otherMock()?.level === 'clients';
    const connection =
      this.connections.of(given) ??
      (isOthers() ? this.leaveToOtherMock(client, created, port) : this.replaceSocket(given, client.host, port));
    if (!connection) return given;
    // A proxy agent has changed the path by now.
    const requestContext = { ...created, target: client.path };
    connection.expect(requestContext);
    client.once('finish', () => loadServer().checkComplete(connection, requestContext.exchange));
    client.once('close', () => connection.withdraw(requestContext));
    return connection.socket;
  }

  readonly route: Router = (client, options, agent) => {
    const isOwnPath = options.socketPath && isOwnSocketPath(options.socketPath);
    const created = isOwnPath
      ? undefined
      : this.connections.issue(originOf(client, options), client.method, client.path, client.getHeader('upgrade'));
    if (!created?.exchange) {
      const { createConnection } = options;
      const own = agent ?? Object.assign(agentToRun(undefined, 'http:'), createConnection && { createConnection });
      return own.addRequest(client, options);
    }
    const running = agentToRun(agent, client.protocol);
    const via =
      running === agent
        ? undefined
        : ({ ...options, agent, signal: undefined, timeout: undefined } as http.RequestOptions);
    const requestContext: RequestContext = {
      ...created,
      via,
      fail: (error) => failClient(client, error),
      mute: () => mute(client),
    };
    const port = Number(options.port);
    let isWaiting = true;
    // Every agent ends by calling this, with an error, a new socket or one from its pool.
    const { onSocket } = client;
    client.onSocket = (given?: Socket, error?: Error) => {
      isWaiting = false;
      Reflect.apply(onSocket, client, [
        given && !error ? this.socketFor(client, requestContext, given, port) : given,
        error,
      ]);
    };
    watch(client, requestContext);
    this.sockets.beginConnect({ port, isOpen: () => isWaiting && !client.destroyed }, client.protocol === 'https:');
    try {
      running.addRequest(client, options);
    } catch (error) {
      isWaiting = false;
      requestContext.exchange?.finish(error);
      throw error;
    } finally {
      this.sockets.endConnect();
    }
  };
}

export function patchHttp(connections: Connections, sockets: Sockets): Installed[] {
  const { route } = new HttpRouter(connections, sockets);
  return [
    routeRequests(() => connections.find() && route),
    subscribe('http.client.request.start', ({ request }: { request: http.ClientRequest }) => {
      if (!wasRouted(request)) connections.find()?.report(new UsageError(UNROUTED));
    }),
  ];
}
