import type http from 'node:http';
import type { Socket } from 'node:net';
import { platform } from '#platform';
import { UsageError } from '../../base/errors.ts';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';
import { isFault } from '../../reply/fault.ts';
import { listHeaders } from '../../request/headers.ts';
import { subscribe } from '../diagnostics.ts';
import { otherMock } from '../other-mocks.ts';
import type { Installed } from '../types.ts';
import { type Address, addressOf, addressOfUrl } from './address.ts';
import { type Agent, agentToRun, ownAgent, type Router, routeRequests, wasRouted } from './agent.ts';
import type { Connections } from './connections.ts';
import type { ExpectedConnect } from './expected-connects.ts';
import { FORWARDED, type OnSocket, RequestContext } from './request-context.ts';
import type { InterceptedConnection } from './serving/intercepted-connection.ts';
import { isOtherMocksSocket, realTargetOf, type Sockets } from './sockets.ts';
import { isConnectError, recordUnsent } from './unsent.ts';

const UNROUTED =
  'nearmiss could not intercept a node:http request on this version of Node. Use a version from docs/compatibility.md.';

type CreateSocket = (
  this: Agent,
  client: http.ClientRequest,
  options: http.RequestOptions,
  done: (error: Error | null, socket?: Socket) => void,
) => void;

function originOf({ protocol, host }: http.ClientRequest, { port }: http.RequestOptions): string {
  const name = /:.*:/.test(host) && !host.startsWith('[') ? `[${host}]` : host.replace(/:\d+$/, '');
  return `${protocol}//${name}${port ? `:${port}` : ''}`;
}

/** The target, and the proxies of Node's `proxyEnv`. An agent's options win over the request's (lib/_http_agent.js). */
function addressesOf(agent: Agent | undefined, options: http.RequestOptions): Address[] {
  const { host, port, socketPath, proxyEnv = {} } = { ...options, ...Object(agent).options };
  const proxies = [proxyEnv.http_proxy, proxyEnv.HTTP_PROXY, proxyEnv.https_proxy, proxyEnv.HTTPS_PROXY];
  const { URL } = platform.web;
  const valid = proxies.filter((proxy) => proxy && URL.canParse(proxy));
  return [addressOf(host, port, socketPath), ...valid.map((proxy) => addressOfUrl(new URL(proxy)))];
}

function failClient(client: http.ClientRequest, error: unknown, isLikeNock: boolean): void {
  const response: http.IncomingMessage | null = Reflect.get(client, 'res');
  // Once the head has come, an error on the request would crash code that listens only on the response. Without the
  // error, the response fails with "aborted", as it does after a real reset.
  const isForResponse = isLikeNock || (!isFault(error) && !('syscall' in Object(error)));
  // nock gives the error of a reply's stream to the response alone.
  const isForRequest = !response || (client.listenerCount('error') && !(isLikeNock && response.listenerCount('error')));
  client.socket?.destroy(isForRequest ? (error as Error) : undefined);
  if (isForResponse) response?.destroy(error as Error);
}

function mute(client: http.ClientRequest): void {
  for (const emitter of [client, Reflect.get(client, 'res') ?? {}]) emitter.emit = (): boolean => true;
}

/** Ends the exchange when the client ends, with the client's own error. */
function watch(client: http.ClientRequest, context: RequestContext): void {
  if (context.exchange) context.exchange.client = client;
  const onEnd = (error?: unknown): void => {
    // A proxy's refusal is a response to a request that was never written.
    if (!context.exchange?.call && (isConnectError(error) || Reflect.get(client, 'res')))
      recordUnsent(context, listHeaders(client.getHeaders()), error);
    context.exchange?.abort(error);
  };
  client.on(builtin('node:events').errorMonitor as never, onEnd).on('close', onEnd);
}

/** Takes the requests of node:http and node:https through their agents. */
class HttpRouter {
  private readonly connections: Connections;
  private readonly sockets: Sockets;
  private readonly contexts = new WeakMap<http.ClientRequest, Pick<RequestContext, 'isForNetwork'>>();

  constructor(connections: Connections, sockets: Sockets) {
    this.connections = connections;
    this.sockets = sockets;
  }

  /** Runs `connect`, during which the agent opens a socket. It passes that socket to `settle`, now or later. */
  private expectSocket(
    client: http.ClientRequest,
    addresses: Address[],
    isForNetwork: boolean,
    connect: (settle: OnSocket) => void,
  ): void {
    const expected: ExpectedConnect = { addresses, isForNetwork, isOpen: () => !Reflect.get(client, '_closed') };
    const end = this.sockets.expect(expected, client.protocol === 'https:');
    try {
      connect((socket) => this.sockets.settle(expected, socket));
    } catch (error) {
      this.sockets.settle(expected);
      throw error;
    } finally {
      end();
    }
  }

  /** An agent calls `createSocket` exactly when it needs a socket for a request, also for one that was queued. */
  patchCreateSocket(): Installed {
    const router = this;
    return new Patch<CreateSocket>(
      builtin('node:http').Agent.prototype,
      'createSocket',
      (original) =>
        function createSocket(client, options, done) {
          const context = router.contexts.get(client);
          if (!context) return void original.call(this, client, options, done);
          router.expectSocket(client, addressesOf(this, options), context.isForNetwork, (settle) =>
            original.call(this, client, options, (error, socket) => {
              settle(socket);
              done(error, socket);
            }),
          );
        },
    );
  }

  /** Runs an agent of any kind, for a request that goes to the network. */
  private addForNetwork(
    agent: Agent,
    client: http.ClientRequest,
    options: http.RequestOptions,
    onSocket: OnSocket,
  ): void {
    this.contexts.set(client, { isForNetwork: true });
    this.expectSocket(client, addressesOf(agent, options), true, (settle) => {
      client.onSocket = (socket?: Socket, error?: Error) => {
        settle(socket);
        onSocket(socket, error);
      };
      agent.addRequest(client, options);
    });
  }

  /** For a socket that cannot carry a mocked request, such as one that may yet fail to connect. A passthrough still uses it. */
  private replaceSocket(real: Socket, address: Address): InterceptedConnection {
    const socket = new (builtin('node:net').Socket)();
    real.on('error', () => {});
    socket.once('free', () => socket.destroy()).once('close', () => real.destroy());
    return this.connections.inMemory(socket, address, { kind: 'client' }, () => real);
  }

  private belongsToOtherMock(socket: Socket): boolean {
    if (isOtherMocksSocket(socket)) return this.sockets.yields;
    // nock 14 and msw 2 hand the agent a socket of their own, which has never connected.
    return !realTargetOf(socket) && !(socket.bytesRead > 0) && otherMock()?.level === 'clients';
  }

  private connectionFor(
    client: http.ClientRequest,
    context: RequestContext,
    given: Socket,
    options: http.RequestOptions,
  ): InterceptedConnection | undefined {
    const { connections } = this;
    const known = connections.of(given);
    if (known || (context.isForNetwork && !context.exchange && !context.onResponse)) return known;
    const addresses = addressesOf(Reflect.get(client, 'agent'), options);
    if (this.belongsToOtherMock(given)) {
      const isOpen = (): boolean => !client.destroyed && !Reflect.get(client, 'res');
      const onBehalf = connections.leaveToOtherMock(context, client.getHeader('upgrade'));
      if (context.exchange) connections.expected.add({ addresses, isForNetwork: false, isOpen, onBehalf });
      return undefined;
    }
    const isReady = !given.connecting && !Reflect.get(given, 'secureConnecting') && !given.destroyed;
    const canDivert = context.isForNetwork || (isReady && context.method !== 'CONNECT');
    return canDivert && !isOtherMocksSocket(given)
      ? connections.divert(given, context.origin)
      : this.replaceSocket(given, addressOf(client.host, options.port));
  }

  /** The socket that the request is to use, where its agent has provided `given`. */
  private socketFor(
    client: http.ClientRequest,
    context: RequestContext,
    given: Socket,
    options: http.RequestOptions,
  ): Socket {
    const connection = this.connectionFor(client, context, given, options);
    if (!connection) return given;
    // A proxy agent has changed the path by now.
    context.target = client.path;
    connection.expect(context);
    client.on('finish', () => connection.onRequestSent(context)).on('close', () => connection.withdraw(context));
    return connection.socket;
  }

  readonly route: Router = (client, options, agent) => {
    const socketPath = Object(agent).options?.socketPath ?? options.socketPath;
    if ((agent && FORWARDED in agent) || (socketPath && this.connections.engine.isOwnSocketPath(socketPath)))
      return ownAgent(agent, options).addRequest(client, options);
    const { method, path, onSocket } = client;
    const context = this.connections.createContext(
      originOf(client, options),
      method,
      path,
      client.getHeader('upgrade'),
      false,
      client,
    );
    // Every agent ends by calling `onSocket`, with an error, a new socket or one from its pool.
    const takeSocket: OnSocket = (given, error) =>
      Reflect.apply(onSocket, client, [
        given && !error ? this.socketFor(client, context, given, options) : given,
        error,
      ]);
    context.fail = (error) =>
      failClient(client, error, context.claimed !== undefined && !isFault(error) && !context.exchange?.isForwarded);
    context.mute = () => mute(client);
    if (context.exchange) watch(client, context);
    try {
      if (context.isForNetwork) return this.addForNetwork(ownAgent(agent, options), client, options, takeSocket);
      const running = agentToRun(agent, client.protocol);
      if (running !== agent) {
        // agent-base 6 looks for node:https on the stack, unless it is given `secureEndpoint`.
        const own = { ...options, protocol: client.protocol, secureEndpoint: client.protocol === 'https:' };
        context.agent = {
          options: own,
          addRequest: (other, take) =>
            this.addForNetwork(ownAgent(agent, own), other, own, this.unrecorded(other, context, take)),
        };
      }
      this.contexts.set(client, context);
      client.onSocket = takeSocket;
      running.addRequest(client, options);
    } catch (error) {
      context.exchange?.finish(error);
      throw error;
    }
  };

  /** The agent may provide a socket that is intercepted itself. The request on it has been recorded already. */
  private unrecorded(client: http.ClientRequest, { origin, method }: RequestContext, take: OnSocket): OnSocket {
    return (socket, error) => {
      this.connections
        .of(socket)
        ?.expect(Object.assign(new RequestContext(origin, method, client.path), { isForNetwork: true }));
      take(socket, error);
    };
  }
}

export function patchHttp(connections: Connections, sockets: Sockets): Installed[] {
  const router = new HttpRouter(connections, sockets);
  return [
    router.patchCreateSocket(),
    routeRequests(() => connections.find() && router.route),
    subscribe('http.client.request.start', ({ request }: { request: http.ClientRequest }) => {
      if (!wasRouted(request)) connections.find()?.report(new UsageError(UNROUTED));
    }),
  ];
}
