import { once } from 'node:events';
import type { Socket } from 'node:net';
import type { OpenSocket } from '../request-context.ts';
import { MessageParser } from './http1/parser.ts';
import { responseSyntax } from './http1/syntax.ts';
import type { Receiver } from './types.ts';

/** The next bytes from a proxy. The socket is paused afterwards, so that no later bytes are lost. */
async function readFrom(proxy: Socket): Promise<Buffer> {
  const stop = new AbortController();
  const closed = once(proxy, 'close', stop).then(() => Promise.reject(new Error('The proxy closed the connection.')));
  const data = new Promise<Buffer>((resolve) =>
    proxy.once('data', (bytes) => proxy.pause() && resolve(bytes)).resume(),
  );
  return Promise.race([data, closed]).finally(() => stop.abort());
}

/** Sends the real proxy the CONNECT request that the client sent us (RFC 9110, section 9.3.6). */
export function tunnelThrough(open: OpenSocket, authority: string, head: Buffer): OpenSocket {
  return async () => {
    const proxy = await open();
    const parser = new MessageParser(responseSyntax('CONNECT'), () => {});
    proxy.write(head);
    while (parser.state === 'head') {
      const bytes = await readFrom(proxy);
      const rest = bytes.subarray(parser.feed(bytes));
      if (rest.length) proxy.unshift(rest);
    }
    const status = parser.line?.[1];
    if (status?.startsWith('2')) return proxy;
    proxy.destroy();
    throw new Error(`The proxy answered ${status ?? 'with invalid HTTP'} when asked for a tunnel to ${authority}.`);
  };
}

/** RFC 1928, section 3: the version, the number of methods, and the methods. */
export function isSocksGreeting(bytes: Buffer): boolean {
  return bytes[0] === 5 && bytes.length === 2 + (bytes[1] as number);
}

/** The host and port in a SOCKS5 request (RFC 1928, section 4). */
function socksTarget(message: Buffer): [host: string, port: number] {
  const address = message.subarray(4, -2);
  const hosts: Record<number, () => string> = {
    1: () => address.join('.'),
    3: () => address.toString('latin1', 1),
    4: () => address.toString('hex').replace(/.{4}(?=.)/g, '$&:'),
  };
  return [hosts[message[3] as number]?.() ?? '', message.readUInt16BE(message.length - 2)];
}

function repeatSocks(open: OpenSocket, steps: readonly Buffer[]): OpenSocket {
  return async () => {
    const proxy = await open();
    let method = 0;
    for (const [at, step] of steps.entries()) {
      if (step[0] === 1 && method === 0) continue;
      proxy.write(step);
      const [, code = 0] = await readFrom(proxy);
      if (at === 0 && code !== 0xff) method = code;
      else if (code) proxy.destroy();
      if (proxy.destroyed) throw new Error(`The SOCKS proxy refused the connection with code ${code}.`);
    }
    return proxy;
  };
}

/** Agrees to every step of a SOCKS5 handshake, and keeps the steps so that a passthrough can repeat them. */
export function acceptSocks(
  client: { send(bytes: Buffer): void; end(): void },
  open: OpenSocket,
  onTunnel: (host: string, port: number, open: OpenSocket) => void,
): Receiver {
  const steps: Buffer[] = [];
  return {
    onData(step, done) {
      // The greeting offers a password as method 2, and the password comes under version 1 (RFC 1929).
      if (steps.push(step) === 1) client.send(Buffer.of(5, step.includes(2, 2) ? 2 : 0));
      else if (step[0] === 1) client.send(Buffer.of(1, 0));
      else {
        client.send(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
        onTunnel(...socksTarget(step), repeatSocks(open, steps));
      }
      done();
    },
    onEnd: () => client.end(),
    onClose() {},
  };
}
