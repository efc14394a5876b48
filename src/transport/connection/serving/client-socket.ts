import net from 'node:net';
import type { PeerCertificate, TLSSocket } from 'node:tls';

export type Written = readonly { chunk: string | Uint8Array; encoding?: BufferEncoding }[];

/** What a client's socket needs of its connection. */
export interface Wire {
  readonly host: string;
  readonly port: number;
  readonly bytes: { read: number; written: number };
  write(chunks: Written, done: () => void): void;
  end(done: () => void): void;
  wantsMore(): void;
  close(announce: () => void): void;
}

const WIRE = Symbol.for('nearmiss.wire');

type Base = new (...args: never[]) => net.Socket;

/** Node's own socket, with its timeouts and states, whose bytes go to a wire instead of a handle. */
function inMemory(Base: Base): object {
  const wireOf = (socket: object): Wire => Reflect.get(socket, WIRE);
  class Socket extends (Base as typeof net.Socket) {
    override _write(chunk: string | Uint8Array, encoding: BufferEncoding, done: () => void): void {
      this._writev([{ chunk, encoding }], done);
    }
    override _writev(chunks: Written, done: () => void): void {
      wireOf(this).write(chunks, done);
    }
    override _final(done: () => void): void {
      wireOf(this).end(done);
    }
    override _read(): void {
      wireOf(this).wantsMore();
    }
    // With no handle to close, Node would say so too early, and leave out whether there was an error.
    override emit(name: string, ...args: unknown[]): boolean {
      if (name !== 'close') return super.emit(name, ...args);
      wireOf(this).close(() => super.emit(name, Boolean(this.errored)));
      return true;
    }
  }
  const address = (host: string, port: number): net.AddressInfo => ({
    address: net.isIP(host) ? host : '127.0.0.1',
    family: net.isIPv6(host) ? 'IPv6' : 'IPv4',
    port,
  });
  const getters: Record<string, (socket: net.Socket, wire: Wire) => unknown> = {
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
        return read(this, wireOf(this));
      },
    });
  function unchanged(this: net.Socket): net.Socket {
    return this;
  }
  return Object.assign(Socket.prototype, {
    ref: unchanged,
    unref: unchanged,
    resetAndDestroy: net.Socket.prototype.destroy,
    address: () => address('127.0.0.1', 49_152),
  });
}

const prototypes = new Map<Base, object>();

/** Turns a socket that the client holds into one end of `wire`. */
export function attach(socket: net.Socket, wire: Wire, Class: Base = net.Socket): void {
  if (!prototypes.has(Class)) prototypes.set(Class, inMemory(Class));
  // A TLS socket has its handle from the start, and node:http2 would use it in place of the stream.
  Reflect.get(socket, '_handle')?.close();
  // Another mock's socket, which it has left in a pool.
  for (const name of ['_read', '_writeGeneric', 'emit']) Reflect.deleteProperty(socket, name);
  Object.assign(Object.setPrototypeOf(socket, prototypes.get(Class) as object), { _handle: null, [WIRE]: wire });
}

export function wireOfSocket(socket: unknown): Wire | undefined {
  return Object(socket)[WIRE];
}

/** The outcome of a handshake that succeeded. HTTP/1.1 is chosen where the client offers it. */
export function simulateTls(socket: net.Socket, wire: Wire, name: string, protocols: unknown): void {
  attach(socket, wire, process.getBuiltinModule('node:tls').TLSSocket as unknown as Base);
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
