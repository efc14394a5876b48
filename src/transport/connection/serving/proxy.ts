import { once } from 'node:events';
import http from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { nodeClientRequest } from '../client-request.ts';
import type { OpenSocket } from '../request-context.ts';
import type { NodeRequest } from './serve.ts';

/** Asks the real proxy for the tunnel that the client asked us for. */
export function tunnelThrough(dial: OpenSocket, { url: path, headers }: NodeRequest): OpenSocket {
  return async () => {
    const proxy = await dial();
    const request = new (nodeClientRequest(http))({ method: 'CONNECT', path, headers, createConnection: () => proxy });
    const [{ statusCode }, socket] = (await once(request.end(), 'connect')) as [http.IncomingMessage, Socket];
    if (statusCode === 200) return socket;
    socket.destroy();
    throw new Error(`The proxy answered ${statusCode} when asked for a tunnel to ${path}.`);
  };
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

/** Agrees to every step of a SOCKS5 handshake, and keeps the steps for a passthrough to repeat. */
export function acceptSocks(
  end: Duplex,
  dial: OpenSocket,
  then: (host: string, port: number, dial: OpenSocket) => void,
): void {
  const steps: Buffer[] = [];
  const repeat: OpenSocket = async () => {
    const proxy = await dial();
    let method = 0;
    for (const [at, step] of steps.entries()) {
      if (step[0] === 1 && method === 0) continue;
      proxy.write(step);
      const [[, code = 0]] = (await once(proxy, 'data')) as [Buffer];
      if (at === 0 && code !== 0xff) method = code;
      else if (code) proxy.destroy();
      if (proxy.destroyed) throw new Error(`The SOCKS proxy refused the connection with code ${code}.`);
    }
    return proxy;
  };
  const onStep = (step: Buffer): void => {
    // The greeting offers a password as method 2, and the password comes under version 1.
    if (steps.push(step) === 1) return void end.write(Buffer.of(5, step.includes(2, 2) ? 2 : 0));
    if (step[0] === 1) return void end.write(Buffer.of(1, 0));
    end.off('data', onStep).write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    then(...socksTarget(step), repeat);
  };
  end.on('data', onStep);
}
