import type { OnReadOpts, Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { captureSite, REQUEST_FRAMES } from '../../../base/site.ts';
import { type Address, authorityOf, parseAuthority } from '../address.ts';
import type { ContextSource, OpenSocket, Owner, RequestContext } from '../request-context.ts';
import { InterceptedConnection } from './intercepted-connection.ts';
import { MemoryLink } from './memory-link.ts';
import { notHttp, watchSilence } from './not-http.ts';
import { acceptSocks, isSocksGreeting, tunnelThrough } from './proxy.ts';
import { isHttp2Preface } from './server-connection.ts';
import { SocketUpstream } from './socket-upstream.ts';
import type { Receiver, Upstream } from './types.ts';

const ESTABLISHED = 'HTTP/1.1 200 Connection Established\r\n\r\n';

/** A connection that exists only in memory. The real one is opened if a passthrough needs it. */
export class MemoryConnection extends InterceptedConnection {
  protected readonly link: MemoryLink;
  private owner: Owner;
  private openReal: OpenSocket;
  private real: Upstream | undefined;
  private firstBytes: Buffer | undefined;
  private readonly site = captureSite(REQUEST_FRAMES);
  private stopWatch: (() => void) | undefined;

  constructor(source: ContextSource, socket: Socket, { host, port }: Address, owner: Owner, open: OpenSocket) {
    super(source);
    this.link = new MemoryLink(socket, host, port);
    this.link.receiver = this;
    this.openReal = open;
    this.owner = owner;
    this.watchOwner();
  }

  get origin(): string {
    return `${'encrypted' in this.socket ? 'https' : 'http'}://${authorityOf(this.link)}`;
  }

  connect(isQuiet: boolean, onread: OnReadOpts | undefined): void {
    this.link.connect(isQuiet, onread);
  }

  /**
   * Simulates TLS, on the socket itself or on one that the client has layered on it. `handshake` runs TLS for real, for
   * a passthrough.
   */
  secure(
    socket: Socket,
    options: ConnectionOptions,
    handshake: (socket: Socket, protocol: unknown) => Socket,
    isConnected = false,
  ): void {
    const { openReal, link } = this;
    if (socket !== link.socket) link.layer(socket);
    link.secure(options.servername, options.ALPNProtocols, isConnected);
    this.openReal = async () => handshake(await openReal(), Reflect.get(socket, 'alpnProtocol'));
  }

  /** The client has taken this socket for its requests. */
  confirm(): void {
    this.owner = { kind: 'client' };
    this.stopWatch?.();
  }

  /** The socket was only a candidate, and the client has taken another. It is given the connection that it asked for. */
  release(): void {
    if (this.owner.kind !== 'candidate' || this.protocol) return;
    const owner = this.source.mockOwner(this.link);
    this.owner = owner ?? this.owner;
    if (owner) this.watchOwner();
    else this.splice(this.upstream());
  }

  private watchOwner(): void {
    this.stopWatch?.();
    if (this.owner.kind !== 'mock' && this.owner.kind !== 'tunnel') return;
    const isReading = (): boolean => this.socket.listenerCount('data') + this.socket.listenerCount('readable') > 0;
    // After the test, its mock no longer names the host. A pool that gets "close" connects again, for real.
    const onScopeEnd = (): unknown => (isReading() ? this.socket.destroy() : this.stopWatch?.());
    this.stopWatch = watchSilence(this.source.find(), () => isReading() && this.refuseProtocol(), onScopeEnd);
  }

  override expect(context: RequestContext): void {
    if (this.owner.kind !== 'client') this.confirm();
    super.expect(context);
  }

  protected override chooseProtocol(first: Buffer): void {
    this.firstBytes = Buffer.from(first.subarray(0, 16));
    const isForProxy = isSocksGreeting(first) || first.toString('latin1', 0, 8) === 'CONNECT ';
    // A client announces its requests before it writes, so these bytes are someone else's.
    if (!isForProxy && !isHttp2Preface(first)) this.release();
    if (this.protocol) return;
    if (isSocksGreeting(first) && this.owner.kind !== 'mock')
      this.protocol = acceptSocks(this, this.openReal, (host, port, open) => this.enterTunnel({ host, port }, open));
    else super.chooseProtocol(first);
    if (isHttp2Preface(first)) this.stopWatch?.();
  }

  override contextFor(method: string, target: string, streamId?: number): RequestContext {
    this.stopWatch?.();
    return super.contextFor(method, target, streamId);
  }

  refuseProtocol(bytes?: Buffer): void {
    const error = notHttp(this.owner, authorityOf(this.link), bytes ?? this.firstBytes, this.site);
    this.source.find()?.report(error);
    this.stopWatch?.();
    this.socket.destroy(error);
  }

  tunnel(authority: string, head: Buffer): Receiver {
    this.send(Buffer.from(ESTABLISHED));
    this.enterTunnel(parseAuthority(authority), tunnelThrough(this.openReal, authority, head));
    return this;
  }

  /** From here on, this is a connection to the tunnel's target. */
  private enterTunnel(address: Address, open: OpenSocket): void {
    this.real?.close();
    Object.assign(this.link, address);
    this.firstBytes = undefined;
    [this.openReal, this.real, this.protocol] = [open, undefined, undefined];
    const owner = this.source.tunnelOwner(address);
    this.owner = !owner || owner.kind === 'candidate' ? { kind: 'client' } : owner;
    this.watchOwner();
  }

  open(): Socket | Promise<Socket> {
    return this.openReal();
  }

  upstream(): Upstream {
    this.real ??= new SocketUpstream(this.openReal, this.idleReceiver);
    return this.real;
  }

  protected onUpstreamLost(): void {
    this.real?.close();
    this.real = undefined;
  }

  override onClose(): void {
    this.stopWatch?.();
    super.onClose();
    this.real?.close();
  }
}
