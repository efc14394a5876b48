import { UsageError } from '../base/errors.ts';
import type { Scope } from '../engine/scope.ts';
import type { FindScope, Installed, OpenPort } from './types.ts';

/** The paths under which Vitest and Vite serve themselves. */
const RUNNER_PATH = /^\/(__vitest|__vite|@vite\/|@id\/|@fs\/|@react-refresh|node_modules\/)|[?&](import|browserv)\b/;
const MODULE = /\.([cm]?[jt]sx?|vue|svelte|map)(\?|$)/;

export function isOwnTraffic(url: string): boolean {
  const path = url.startsWith(`${location.origin}/`) ? url.slice(location.origin.length) : '';
  return RUNNER_PATH.test(path) || MODULE.test(path);
}

/** Fetch and XMLHttpRequest are all that a browser has, and those are patched on every platform. */
export function installTransports(_find: FindScope): Installed[] {
  return [];
}

export function openPort(_scope: () => Scope, _port: number): Promise<OpenPort> {
  return Promise.reject(
    new UsageError('A browser cannot open a port. Use global fetch or server.fetch, or run this test in Node.'),
  );
}
