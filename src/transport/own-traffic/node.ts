import type { Server } from 'node:net';
import { existingStorage, host } from '../../base/platform/host.ts';
import { Shared } from '../../base/realm-state.ts';
import type { Context } from '../../engine/scope.ts';
import { subscribe } from '../diagnostics.ts';
import type { Installed } from '../types.ts';

const LOOPBACK = /^https?:\/\/(localhost|127\.\d+\.\d+\.\d+|0\.0\.0\.0|\[::1?\]|\[::ffff:7f[\da-f:]+\])(?::(\d+))?\//;

/** What a server listens on: an address and port, or the path of a Unix socket. */
export type BoundAddress = ReturnType<Server['address']>;

/** The servers of the children that `server.env()` has linked, a list for each child. */
export const childServers: Shared<Set<readonly BoundAddress[]>> = new Shared('child-servers');

/** Node's list of handles leaves out servers that were unref'd, so those that start while we watch are kept here. */
const servers = new Set<Server>();
/** While we watch, that list is read only once, for the servers that were there before. */
let watch: { hasReadHandles: boolean } | undefined;

const addresses = new WeakMap<object, BoundAddress>();

/** Asking is a system call. The answer holds as long as the server keeps its handle. */
function addressOf(server: Partial<Server>): BoundAddress {
  const handle: object = Reflect.get(server, '_handle') ?? {};
  if (!addresses.has(handle)) addresses.set(handle, server.address?.() ?? null);
  return addresses.get(handle) ?? null;
}

function remember(server: Server): void {
  if (servers.has(server)) return;
  // It may be listening again by the time that it tells of having closed.
  const forget = (): void => {
    if (!server.listening) servers.delete(server.off('close', forget));
  };
  servers.add(server.on('close', forget));
}

function listeningHandles(): Server[] {
  const handles = Reflect.get(host.process, '_getActiveHandles') as (() => Server[]) | undefined;
  return handles?.().filter(({ listening }) => listening === true) ?? [];
}

function someOwnServer(test: (address: BoundAddress) => boolean): boolean {
  if (watch?.hasReadHandles === false) {
    watch.hasReadHandles = true;
    listeningHandles().forEach(remember);
  }
  for (const server of servers) if (server.listening && test(addressOf(server))) return true;
  for (const bound of childServers.get() ?? []) if (bound.some(test)) return true;
  return !watch && listeningHandles().some((server) => test(addressOf(server)));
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

/** `someServer` goes through the servers that count. */
export function isOwnTraffic(url: string, someServer = someOwnServer): boolean {
  const found = LOOPBACK.exec(url);
  if (!found) return false;
  const port = Number(found[2] ?? (url.startsWith('https') ? 443 : 80));
  return someServer(
    (bound) => typeof bound === 'object' && bound?.port === port && reaches(found[1] as string, bound.address),
  );
}

export function isOwnSocketPath(path: string): boolean {
  return someOwnServer((address) => address === path);
}

export function watchOwnPorts(): Installed[] {
  watch = { hasReadHandles: false };
  return [
    { restore: () => (watch = undefined) },
    subscribe('tracing:net.server.listen:asyncEnd', ({ server }: { server: Server }) => remember(server)),
    // An app that one test started and later tests reuse would pass that test's context to its outgoing calls.
    subscribe('http.server.request.start', () => {
      const storage = existingStorage();
      if ((storage?.getStore() as Context | undefined)?.isOver) storage?.enterWith(undefined);
    }),
  ];
}
