import type { ClientHttp2Session, OutgoingHttpHeaders } from 'node:http2';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';
import {
  groupByName,
  type HeaderList,
  headerValue,
  listHeaders,
  pairUp,
  withoutHeaders,
} from '../../request/headers.ts';
import { urlOfTarget } from '../../request/url.ts';
import type { WireRequest } from '../../request/wire.ts';
import type { Installed } from '../types.ts';
import { authorityOf, parseAuthority } from './address.ts';
import type { Connections } from './connections.ts';
import { loadServer } from './load.ts';
import { bySymbolName } from './node-symbols.ts';
import { FORWARDED, type RequestContext } from './request-context.ts';
import type { MemoryConnection } from './serving/memory-connection.ts';
import { isHttp2Loaded } from './socket-owner.ts';
import { leadsToOwnSocketPath } from './sockets.ts';

type Request = ClientHttp2Session['request'];

/** The URL that the session was opened for. Its socket may be any stream, and knows an IP address at best. */
function originOf(session: ClientHttp2Session, own: MemoryConnection | undefined): string {
  const socket = own?.socket ?? session.socket;
  const authority = bySymbolName<string>(session, 'authority') ?? `${socket.remoteAddress}:${socket.remotePort}`;
  const address = parseAuthority(authority);
  // Node has put the option `servername` in the place of the URL's host.
  if (own && Reflect.get(socket, 'servername') === address.host) return own.origin;
  const isSecure = Reflect.get(socket, 'encrypted') || bySymbolName(session, 'protocol') === 'https:';
  return `${isSecure ? 'https' : 'http'}://${authorityOf(address)}`;
}

function headersOf(given: unknown): OutgoingHttpHeaders {
  return (Array.isArray(given) ? groupByName(pairUp(given)) : (given ?? {})) as OutgoingHttpHeaders;
}

/** The request, if its head shows that it is a passthrough and nothing can turn it away. */
function passthroughHead(
  { exchange, origin, method, target }: RequestContext,
  given: unknown,
): Omit<WireRequest, 'body'> | undefined {
  if (!exchange || exchange.scope.hooks.refuse) return undefined;
  const all = listHeaders(headersOf(given)).map(([name, value]) => [name.toLowerCase(), value] as const);
  const host = headerValue(all, 'host') ?? headerValue(all, ':authority') ?? origin.replace(/^\w+:\/\//, '');
  const headers: HeaderList = [['host', host], ...withoutHeaders(all, /^(:|host$)/)];
  const head = { method: method.toUpperCase(), url: urlOfTarget(origin, target), headers };
  // An msw handler does its own matching, which may differ from its pattern.
  return exchange.isPassthroughByHead(head) && !exchange.scope.mocks().some(({ handler }) => handler)
    ? head
    : undefined;
}

/** Takes the requests of node:http2. */
export class Http2 implements Installed {
  private readonly connections: Connections;
  private readonly onLoad: () => void;
  private patch: Patch<Request> | undefined;
  private handedOver: RequestContext | undefined;
  /** For each real session, the one in memory that carries its intercepted streams. */
  private readonly companions = new WeakMap<ClientHttp2Session, ClientHttp2Session>();

  constructor(connections: Connections, onLoad: () => void) {
    this.onLoad = onLoad;
    this.connections = connections;
  }

  /** For undici, which has already created the context of the stream that it opens next. */
  handOver(context: RequestContext): void {
    this.refresh();
    this.handedOver = context;
  }

  /** Patches node:http2 if it has been loaded since. */
  refresh(): void {
    if (this.patch || !isHttp2Loaded()) return;
    this.onLoad();
    // Node exports no class for sessions, so one is made to get its prototype.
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

  /** node:http2 wraps a socket that has no handle in a JSStreamSocket, whose `stream` is that socket. */
  private connectionOf({ socket }: ClientHttp2Session): MemoryConnection | undefined {
    return this.connections.memoryOf(Reflect.get(socket ?? {}, 'stream'));
  }

  private companionOf(session: ClientHttp2Session, origin: string): ClientHttp2Session {
    let companion = this.companions.get(session);
    if (!companion || companion.destroyed) {
      const socket = new (builtin('node:net').Socket)();
      this.connections.inMemory(socket, { host: 'localhost', port: 0 }, { kind: 'client' }, () => session.socket);
      companion = loadServer().openCompanion(session, origin, socket);
      this.companions.set(session, companion);
    }
    return companion;
  }

  private contextFor(
    session: ClientHttp2Session,
    given: unknown,
    own: MemoryConnection | undefined,
  ): RequestContext | undefined {
    const { handedOver } = this;
    this.handedOver = undefined;
    if (handedOver && handedOver.method !== 'CONNECT') return handedOver;
    // Node throws for a session that has ended.
    if (session.destroyed || (session.closed && !this.companions.has(session))) return undefined;
    if (leadsToOwnSocketPath(this.connections, session.socket)) return undefined;
    const headers = headersOf(given);
    const [method, path] = [String(headers[':method'] ?? 'GET'), String(headers[':path'] ?? '/')];
    return this.connections.createContext(originOf(session, own), method, path, undefined, true);
  }

  private request(session: ClientHttp2Session, args: Parameters<Request>, original: Request): ReturnType<Request> {
    const own = this.connectionOf(session);
    const context = FORWARDED in Object(args[1]) ? undefined : this.contextFor(session, args[0], own);
    if (!context || !(own ?? context.exchange ?? context.onResponse ?? session.closed))
      return original.apply(session, args);
    const head = own || session.closed ? undefined : passthroughHead(context, args[0]);
    const carrier = own || head ? session : this.companionOf(session, context.origin);
    let stream: ReturnType<Request>;
    try {
      stream = original.apply(carrier, args);
    } catch (error) {
      context.exchange?.finish(error);
      throw error;
    }
    context.fail = (error) => void stream.destroy(error as Error);
    context.mute = () => void Object.assign(stream, { emit: () => true }).destroy();
    if (!own) context.session = session;
    if (head && context.exchange) {
      context.exchange.onDrop = context.mute;
      loadServer().observeStream(stream, context.exchange, head);
    } else this.connectionOf(carrier)?.expectStream(stream, context);
    stream.once('close', () => context.exchange?.abort(stream.errored ?? undefined));
    return stream;
  }
}
