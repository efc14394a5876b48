import { UsageError } from '../base/errors.ts';
import type { Scope } from '../engine/scope.ts';
import { patchWebSocket } from './browser-socket/patch.ts';
import type { FindScope, Installed, OpenPort } from './types.ts';

/** Fetch and XMLHttpRequest are patched on every platform. */
export function installTransports(find: FindScope): Installed[] {
  return patchWebSocket(find);
}

export function openPort(_scope: () => Scope, _port: number): Promise<OpenPort> {
  return Promise.reject(
    new UsageError('A browser cannot open a port. Use global fetch or server.fetch, or run this test in Node.'),
  );
}
