import net from 'node:net';
import type { PeerCertificate, TLSSocket } from 'node:tls';
import { OWN_PROTOTYPE } from '../connect-hook.ts';
import { noteRef } from '../socket-refs.ts';
import type { Written } from './link.ts';

/** What takes the place of a socket's handle. */
export interface SocketBackend {
  readonly host: string;
  readonly port: number;
  readonly bytes: { read: number; written: number };
  onWrite(chunks: Written, done: () => void): void;
  onFinal(done: () => void): void;
  onRead(): void;
  onClose(emit: () => void): void;
}

const BACKEND = Symbol.for('nearmiss.backend');

type Base = new (...args: never[]) => net.Socket;

/** Node's own socket, with its timeouts and states, whose bytes go to a backend instead of a handle. */
function inMemory(Base: Base): object {
  const backendOf = (socket: object): SocketBackend => Reflect.get(socket, BACKEND);
  class Socket extends (Base as typeof net.Socket) {
    override _write(chunk: string | Uint8Array, encoding: BufferEncoding, done: () => void): void {
      this._writev([{ chunk, encoding }], done);
    }
    override _writev(chunks: Written, done: () => void): void {
      backendOf(this).onWrite(chunks, done);
    }
    override _final(done: () => void): void {
      backendOf(this).onFinal(done);
    }
    override _read(): void {
      backendOf(this).onRead();
    }
    override ref(): this {
      noteRef(this, true);
      return this;
    }
    override unref(): this {
      noteRef(this, false);
      return this;
    }
    // Without a handle, Socket#_destroy in lib/net.js emits "close" too early, and without its `hadError` argument.
    override emit(name: string, ...args: unknown[]): boolean {
      if (name !== 'close') return super.emit(name, ...args);
      backendOf(this).onClose(() => super.emit(name, Boolean(this.errored)));
      return true;
    }
  }
  const address = (host: string, port: number): net.AddressInfo => ({
    address: net.isIP(host) ? host : '127.0.0.1',
    family: net.isIPv6(host) ? 'IPv6' : 'IPv4',
    port,
  });
  const getters: Record<string, (socket: net.Socket, backend: SocketBackend) => unknown> = {
    pending: (socket) => socket.connecting,
    bytesRead: (_, { bytes }) => bytes.read,
    bytesWritten: (_, { bytes }) => bytes.written,
    remoteAddress: (_, { host }) => address(host, 0).address,
    remoteFamily: (_, { host }) => address(host, 0).family,
    remotePort: (_, { port }) => port,
    localAddress: () => '127.0.0.1',
    localFamily: () => 'IPv4',
    localPort: () => 49_152,
  };
  for (const [name, read] of Object.entries(getters))
    Object.defineProperty(Socket.prototype, name, {
      get(this: net.Socket) {
        return read(this, backendOf(this));
      },
    });
  return Object.assign(Socket.prototype, {
    resetAndDestroy: net.Socket.prototype.destroy,
    address: () => address('127.0.0.1', 49_152),
  });
}

const prototypes = new WeakMap<Base, object>();

/** Disconnects a socket that the client holds from the operating system, and connects it to `backend`. */
export function attach(socket: net.Socket, backend: SocketBackend, Class?: Base): void {
  // A library may have its own subclass of Socket, and may connect a socket again after it has closed.
  const own: object = Reflect.get(socket, OWN_PROTOTYPE) ?? Object.getPrototypeOf(socket);
  const Base = Class ?? (own.constructor as Base);
  if (socket.destroyed) Reflect.get(socket, '_undestroy').call(socket);
  if (!prototypes.has(Base)) prototypes.set(Base, inMemory(Base));
  // A TLS socket has a handle from the start, and node:http2 would use it in place of the stream. Closing the handle of
  // one that is layered on another socket would destroy that socket too (tls_close in Node's TLS wrap).
  const handle = Reflect.get(socket, '_handle');
  if (!handle?._parentWrap) handle?.close();
  // msw 3 and nock 15 put these on the sockets that they leave in a pool.
  for (const name of ['_read', '_writeGeneric', 'emit']) Reflect.deleteProperty(socket, name);
  Object.assign(Object.setPrototypeOf(socket, prototypes.get(Base) as object), {
    _handle: null,
    [BACKEND]: backend,
    [OWN_PROTOTYPE]: own,
  });
}

/** Makes the socket look as it does after a successful handshake. HTTP/1.1 is chosen where the client offers it. */
export function simulateTls(socket: net.Socket, backend: SocketBackend, name: string, protocols: unknown): void {
  attach(socket, backend, process.getBuiltinModule('node:tls').TLSSocket as unknown as Base);
  const offered: unknown[] = Array.isArray(protocols) ? protocols : [];
  const certificate = {
    subject: { CN: name },
    issuer: { CN: 'nearmiss' },
    subjectaltname: `${net.isIP(name) ? 'IP Address' : 'DNS'}:${name}`,
    valid_from: 'Jan  1 00:00:00 2000 GMT',
    valid_to: 'Dec 31 23:59:59 9999 GMT',
    fingerprint: Array(20).fill('00').join(':'),
    fingerprint256: Array(32).fill('00').join(':'),
    serialNumber: '00',
    raw: Buffer.alloc(0),
  };
  Object.assign(socket, {
    encrypted: true,
    authorized: true,
    secureConnecting: false,
    authorizationError: null,
    servername: !net.isIP(name) && name,
    alpnProtocol: ['http/1.1', 'h2'].find((protocol) => offered.includes(protocol)) ?? false,
    getPeerCertificate: () => ({ ...certificate }) as PeerCertificate,
    getProtocol: () => 'TLSv1.3',
    getCipher: () => ({ name: 'TLS_AES_256_GCM_SHA384', standardName: 'TLS_AES_256_GCM_SHA384', version: 'TLSv1.3' }),
    isSessionReused: (): ReturnType<TLSSocket['isSessionReused']> => false,
    setServername() {},
  });
}
