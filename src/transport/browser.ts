import { UsageError } from '../base/errors.ts';
import type { Site } from '../base/site.ts';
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

export function childEnv(_scope: Scope, _site: Site): Promise<Record<string, string>> {
  return Promise.reject(
    new UsageError(
      'env() is for child processes and worker threads of Node, which a browser does not have. Run this test in Node.',
    ),
  );
}
