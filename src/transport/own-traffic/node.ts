import type { Server } from 'node:net';
import { existingStorage, host } from '../../base/platform/host.ts';
import type { Context } from '../../engine/scope.ts';
import { subscribe } from '../diagnostics.ts';
import type { Installed } from '../types.ts';

const LOOPBACK = /^https?:\/\/(localhost|127\.\d+\.\d+\.\d+|0\.0\.0\.0|\[::1?\]|\[::ffff:7f[\da-f:]+\])(?::(\d+))?\//;

/** Node's list of handles leaves out servers that were unref'd, so those that start while we watch are kept here. */
const servers = new Set<Server>();

const addresses = new WeakMap<object, ReturnType<Server['address']>>();

/** Asking is a system call. The answer holds as long as the server keeps its handle. */
function addressOf(server: Partial<Server>): ReturnType<Server['address']> {
  const handle: object = Reflect.get(server, '_handle') ?? {};
  if (!addresses.has(handle)) addresses.set(handle, server.address?.() ?? null);
  return addresses.get(handle) ?? null;
}

function someOwnServer(test: (address: ReturnType<Server['address']>) => boolean): boolean {
  const listens = (handle: Partial<Server>): boolean => handle.listening === true && test(addressOf(handle));
  for (const server of servers) if (listens(server)) return true;
  const handles = Reflect.get(host.process, '_getActiveHandles') as (() => Partial<Server>[]) | undefined;
  return handles?.().some(listens) ?? false;
}

/** Whether a connection to `host` can come to a server that is bound to `address`. Another process may have the same port on another. */
function reaches(host: string, address: string): boolean {
  const isSix = /^\[::1?\]$/.test(host);
  if (address === '::' || (address === '0.0.0.0' && !isSix)) return true;
  const mapped = /^\[::ffff:(7f..):(.+)\]$/
    .exec(host)
    ?.slice(1)
    .map((half) => Number.parseInt(half, 16));
  const four =
    mapped?.flatMap((half) => [half >> 8, half & 255]).join('.') ??
    host.replace(/^(localhost|0\.0\.0\.0)$/, '127.0.0.1');
  return address === '::1' ? isSix || host === 'localhost' : address.replace('::ffff:', '') === four;
}

export function isOwnTraffic(url: string): boolean {
  const found = LOOPBACK.exec(url);
  if (!found) return false;
  const port = Number(found[2] ?? (url.startsWith('https') ? 443 : 80));
  return someOwnServer(
    (bound) => typeof bound === 'object' && bound?.port === port && reaches(found[1] as string, bound.address),
  );
}

export function isOwnSocketPath(path: string): boolean {
  return someOwnServer((address) => address === path);
}

export function watchOwnPorts(): Installed[] {
  return [
    subscribe('tracing:net.server.listen:asyncStart', ({ server }: { server: Server }) => {
      servers.add(server);
      server.once('close', () => servers.delete(server));
    }),
    // An app that one test started and later tests reuse would pass that test's context to its outgoing calls.
    subscribe('http.server.request.start', () => {
      const storage = existingStorage();
      if ((storage?.getStore() as Context | undefined)?.isOver) storage?.enterWith(undefined);
    }),
  ];
}
