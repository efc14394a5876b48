// The child's side of `server.env()`. This folder is bundled alone, and loaded on first need: see ../preload.ts.
import { type Server, Socket } from 'node:net';
import type { Exchange } from '../../../engine/exchange.ts';
import { Scope } from '../../../engine/scope.ts';
import { requestLine } from '../../../report/call-line.ts';
import { type Address, addressOfUrl, authorityOf } from '../../connection/address.ts';
import type { Engine } from '../../connection/engine.ts';
import type { Owner, RequestContext } from '../../connection/request-context.ts';
import { type BoundAddress, isOwnTraffic } from '../../own-traffic/node.ts';
import { decodeSettings } from '../settings.ts';
import { type MockedOrigins, originOf, RemoteExchange } from './exchange.ts';
import { Link } from './link.ts';

/** Answers the questions of a child's transport, by asking the test's process. */
export class RemoteEngine implements Engine {
  /** It has no mocks and no calls. It passes errors on to the test. */
  readonly scope: Scope = new Scope(
    { requestLine, explainMiss: () => '' },
    { hooks: { onError: (error) => this.link.report(error) } },
  );
  private readonly link: Link;
  private readonly mocked: MockedOrigins = new Set();
  private readonly servers = new Map<Server, BoundAddress>();

  /** `connect` is Node's own, without any patch. */
  constructor(settings: string | undefined, connect: Socket['connect']) {
    const open = (path: string): Socket =>
      Reflect.apply(
        connect,
        new Socket().on('error', () => {}),
        [{ path }],
      ).unref();
    this.link = new Link(decodeSettings(settings), open);
  }

  createExchange(scope: Scope, context: RequestContext): Exchange {
    const exchange = new RemoteExchange(scope, this.link, this.mocked);
    context.remote = exchange;
    return exchange;
  }

  skipsInterception(_scope: Scope, url: string, opensSocket = false): boolean {
    const isLoopback = isOwnTraffic(url, () => true);
    if (!isLoopback || (this.mocked.has(originOf(url)) && !this.link.outage)) return false;
    return this.link.ask('skipsInterception', url, opensSocket) ?? this.isToThisProcess(url);
  }

  isOwnSocketPath(path: string): boolean {
    return [...this.servers.values()].includes(path) || this.link.ask('isOwnSocketPath', path) === true;
  }

  mockOwner(_scope: Scope, address: Address): Owner | undefined {
    const { link } = this;
    if (link.outage === 'blocked') return link.blockedFile.names(authorityOf(address)) ? { kind: 'client' } : undefined;
    const label = link.ask('mockOwner', address);
    return label === undefined ? undefined : { kind: 'mock', label: () => label };
  }

  isOriginPassedThrough(_scope: Scope, origin: string): boolean {
    return this.link.ask('isOriginPassedThrough', origin) === true;
  }

  isPassthroughByUrl(_scope: Scope, method: string, url: string): boolean {
    return this.link.ask('isPassthroughByUrl', method, url, '') === true;
  }

  /** The test's process knows of the server before the child's own code can say that it is ready. */
  addServer(server: Server): void {
    const update = (): void => this.link.send({ type: 'servers', addresses: [...this.servers.values()] });
    const onClose = (): void => {
      // It may be listening again by the time that it tells of having closed.
      if (server.listening) return;
      this.servers.delete(server.off('close', onClose));
      update();
    };
    if (!this.servers.has(server)) server.on('close', onClose);
    this.servers.set(server, server.address());
    update();
    this.link.ask('caughtUp');
  }

  /** A request to the child's own server needs no mocks, so it works during an outage too. */
  private isToThisProcess(url: string): boolean {
    const isMocked = this.link.blockedFile.names(authorityOf(addressOfUrl(new URL(url))));
    return !isMocked && isOwnTraffic(url, (test) => [...this.servers.values()].some(test));
  }
}
