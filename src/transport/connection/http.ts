import type http from 'node:http';
import type { Socket } from 'node:net';
import { platform } from '#platform';
import { UsageError } from '../../base/errors.ts';
import { builtin } from '../../base/platform/host.ts';
import { isFault } from '../../reply/fault.ts';
import { subscribe } from '../diagnostics.ts';
import { isMswListening } from '../other-mocks.ts';
import { isOwnSocketPath } from '../own-traffic/node.ts';
import type { Installed } from '../types.ts';
import { agentToRun, type Router, routeRequests, wasRouted } from './agent.ts';
import type { Connections } from './connections.ts';
import { loadServer } from './load.ts';
import type { Connection } from './serving/connection.ts';
import { REAL_TARGET, type Sockets } from './sockets.ts';
import type { Ticket } from './ticket.ts';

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

function watch(client: http.ClientRequest, { exchange }: Ticket): void {
  client.on(builtin('node:events').errorMonitor as never, (error: unknown) => exchange?.finish(error));
  client.once('close', () => exchange?.finish());
}

function routerFor(connections: Connections, sockets: Sockets): Router {
  return (client, options, agent) => {
    const isOwnPath = options.socketPath && isOwnSocketPath(options.socketPath);
    const issued = isOwnPath ? undefined : connections.issue(originOf(client, options), client.method, client.path);
    if (!issued?.exchange) {
      const { createConnection } = options;
      const own = agent ?? Object.assign(agentToRun(undefined, 'http:'), createConnection && { createConnection });
      return own.addRequest(client, options);
    }
    const running = agentToRun(agent, client.protocol);
    const via =
      running === agent
        ? undefined
        : ({ ...options, agent, signal: undefined, timeout: undefined } as http.RequestOptions);
    const ticket: Ticket = { ...issued, via, fail: (error) => failClient(client, error), mute: () => mute(client) };
    const port = Number(options.port);
    let hasSocket = false;

    // Every agent ends by calling this, with a new socket or one from its pool.
    const { onSocket } = client;
    client.onSocket = (given?: Socket, ...rest: unknown[]) => {
      hasSocket = true;
      let connection = connections.of(given);
      if (given && !connection) {
        const isReal = REAL_TARGET in given || given.bytesRead > 0;
        if (!isReal && isMswListening()) {
          // The socket is another mock's, which answers first. What it lets through comes with a connection of its own.
          ticket.exchange?.finish();
          const onConnect = (late: Connection): void =>
            late.expect(
              platform.runInContext(ticket.context, () => connections.issue(ticket.origin, client.method, client.path)),
            );
          sockets.expectLater({ port, isOpen: () => !client.destroyed && !Reflect.get(client, 'res'), onConnect });
        } else {
          connection = connections.take(new (builtin('node:net').Socket)(), client.host, port, () => given);
          given.on('error', () => {});
          const { socket } = connection;
          socket.once('free', () => socket.destroy()).once('close', () => given.destroy());
        }
      }
      connection?.expect({ ...ticket, target: client.path });
      client.once('finish', () => connection && loadServer().checkComplete(connection, ticket.exchange));
      Reflect.apply(onSocket, client, [connection?.socket ?? given, ...rest]);
    };
    watch(client, ticket);
    sockets.expect({ port, isOpen: () => !hasSocket && !client.destroyed }, client.protocol === 'https:');
    try {
      running.addRequest(client, options);
    } catch (error) {
      ticket.exchange?.finish(error);
      hasSocket = true;
      throw error;
    } finally {
      sockets.endCurrent();
    }
  };
}

/** Takes the requests of node:http and node:https. */
export function patchHttp(connections: Connections, sockets: Sockets): Installed[] {
  const route = routerFor(connections, sockets);
  return [
    routeRequests(() => connections.find() && route),
    subscribe('http.client.request.start', ({ request }: { request: http.ClientRequest }) => {
      if (!wasRouted(request)) connections.find()?.report(new UsageError(UNROUTED));
    }),
  ];
}
