import type { ClientHttp2Session, OutgoingHttpHeaders } from 'node:http2';
import { Patch } from '../../base/patch.ts';
import { builtin, host } from '../../base/platform/host.ts';
import { captureSite } from '../../base/site.ts';
import { groupByName, pairUp } from '../../request/headers.ts';
import type { Installed } from '../types.ts';
import type { Target } from './connect-hook.ts';
import type { Connections } from './connections.ts';
import type { RequestContext } from './request-context.ts';
import { REAL } from './sockets.ts';

type Request = ClientHttp2Session['request'];

/** Loading node:http2 for every test file would cost as much as the rest of the setup file. */
function isLoaded(): boolean {
  return (Reflect.get(host.process, 'moduleLoadList') as string[] | undefined)?.includes('NativeModule http2') ?? true;
}

/** Where a real session leads. A session over streams of the user's own leads nowhere. */
function originOf(session: ClientHttp2Session): string | undefined {
  const { socket } = session;
  if (!socket || !(Reflect.get(socket, REAL) ?? socket.remotePort)) return undefined;
  // The socket knows only an address, and the session has no getter for the host that it was given.
  const key = Object.getOwnPropertySymbols(session).find(({ description }) => description === 'authority');
  const authority = key ? Reflect.get(session, key) : `${socket.remoteAddress}:${socket.remotePort}`;
  return `${Reflect.get(socket, 'encrypted') ? 'https' : 'http'}://${authority}`;
}

/** Takes the requests of node:http2. */
export class Http2 implements Installed {
  private readonly connections: Connections;
  private readonly onLoad: () => void;
  private patch: Patch<Request> | undefined;
  private handedOver: RequestContext | undefined;
  /** For each real session, the one in memory that carries those of its requests that are ours. */
  private readonly memorySessions = new WeakMap<ClientHttp2Session, ClientHttp2Session>();

  constructor(connections: Connections, onLoad: () => void) {
    this.onLoad = onLoad;
    this.connections = connections;
  }

  /** Whether a connection that is being opened is one for HTTP/2, which gives no expected. */
  recognise({ host = 'localhost', port, path, ALPNProtocols: offered }: Target): boolean {
    this.refresh();
    if (!this.patch || path) return false;
    const isHttp2 = Array.isArray(offered)
      ? offered.includes('h2')
      : captureSite(16).stack?.includes('node:internal/http2/');
    const origin = `${offered ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`;
    return Boolean(isHttp2) && this.connections.isOurs(origin, 'GET', '/');
  }

  /** For undici, which has created the requestContext of the stream that it opens next. */
  handOver(requestContext: RequestContext): void {
    this.refresh();
    this.handedOver = requestContext;
  }

  refresh(): void {
    if (this.patch || !isLoaded()) return;
    this.onLoad();
    // Node exports no class for sessions.
    const createConnection = (): InstanceType<typeof import('node:stream').Duplex> =>
      new (builtin('node:stream').PassThrough)();
    const sample = builtin('node:http2').connect('http://localhost', { createConnection });
    sample.on('error', () => {}).destroy();
    const owner = this;
    this.patch = new Patch<Request>(
      Object.getPrototypeOf(sample),
      'request',
      (original) =>
        function request(this: ClientHttp2Session, ...args) {
          return owner.request(this, args, original);
        },
    );
  }

  restore(): void {
    this.patch?.restore();
  }

  private memorySessionOf(session: ClientHttp2Session, origin: string): ClientHttp2Session {
    let memorySession = this.memorySessions.get(session);
    if (!memorySession || memorySession.destroyed) {
      const { socket } = this.connections.take(
        new (builtin('node:net').Socket)(),
        'localhost',
        0,
        () => session.socket,
      );
      memorySession = builtin('node:http2')
        .connect(origin, { createConnection: () => socket })
        .on('error', () => {});
      this.memorySessions.set(session, memorySession);
      session.once('close', () => memorySession?.close());
    }
    return memorySession;
  }

  private request(session: ClientHttp2Session, args: Parameters<Request>, original: Request): ReturnType<Request> {
    const given: unknown = args[0] ?? {};
    const headers = (Array.isArray(given) ? groupByName(pairUp(given)) : given) as OutgoingHttpHeaders;
    // A session wraps a socket that has no handle in a stream of its own.
    const connectionOf = ({ socket }: ClientHttp2Session) => this.connections.of(Reflect.get(socket ?? {}, 'stream'));
    const own = connectionOf(session);
    const origin = own?.origin ?? originOf(session);
    const [method, path] = [String(headers[':method'] ?? 'GET'), String(headers[':path'] ?? '/')];
    const requestContext =
      this.handedOver ?? (origin && !session.closed ? this.connections.issue(origin, method, path) : undefined);
    this.handedOver = undefined;
    if (!requestContext || !(own ?? requestContext.exchange)) return original.apply(session, args);
    const carrier = own ? session : this.memorySessionOf(session, requestContext.origin);
    let stream: ReturnType<Request>;
    try {
      stream = original.apply(carrier, args);
    } catch (error) {
      requestContext.exchange?.finish(error);
      throw error;
    }
    const fail = (error: unknown): void => void stream.destroy(error as Error);
    const mute = (): void => void Object.assign(stream, { emit: () => true }).destroy();
    connectionOf(carrier)?.expectStream(stream, { ...requestContext, fail, mute, via: own ? undefined : session });
    stream.once('close', () => requestContext.exchange?.finish(stream.errored ?? undefined));
    return stream;
  }
}
