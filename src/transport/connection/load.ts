import { platform } from '#platform';
import { requireInHost } from '../../base/platform/host.ts';
import { Exchange } from '../../engine/exchange.ts';
import type { Scope } from '../../engine/scope.ts';
import type { OpenPort } from '../types.ts';

type Server = typeof import('./serving/index.ts');

let server: Server | undefined;

/** It borrows our platform, whose timers were taken before a test could fake them. */
export function loadServer(): Server {
  server ??= requireInHost<(lent: typeof platform) => Server>('connection')(platform);
  return server;
}

/** `keepOriginal` keeps Node's request object with each call, for drop-ins that hand it to user code. */
export function openPort(
  scopeOf: () => Scope,
  port: number,
  { keepOriginal }: { keepOriginal?: boolean } = {},
): Promise<OpenPort> {
  return loadServer().listen(() => new Exchange(scopeOf()), port, keepOriginal);
}
