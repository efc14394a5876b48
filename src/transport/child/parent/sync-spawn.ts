import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { platform } from '#platform';
import { UsageError } from '../../../base/errors.ts';
import { Patch } from '../../../base/patch.ts';
import { captureSite, REQUEST_FRAMES, withSite } from '../../../base/site.ts';
import { addressOfUrl, authorityOf, parseAuthority } from '../../connection/address.ts';
import { decodeSettings, encodeSettings, LINK_VARIABLE } from '../settings.ts';
import type { EnvOwner } from './types.ts';

// While this process waits in `spawnSync`, it cannot answer the child that it waits for. By silence alone, a child could
// not tell that from a slow test. So the child is given a file, which exists for as long as the wait lasts.
// Its first line lists the hosts that mocks name. The child adds a line for each request that it had to fail.

interface Listener {
  readonly folder: string;
  ownerOf(token: string): EnvOwner | undefined;
}

type Spawn = (options: { envPairs?: string[] }) => unknown;

const PREFIX = `${LINK_VARIABLE}=`;

/** `spawnSync`, `execSync` and `execFileSync` all end in this object's `spawn`, however they were imported. */
function syncSpawnBinding(): { spawn?: Spawn } | undefined {
  const { noDeprecation } = process;
  Reflect.set(process, 'noDeprecation', true);
  try {
    return Reflect.get(process, 'binding')('spawn_sync');
  } catch {
    // The child's deadline then ends the wait.
    return undefined;
  } finally {
    Reflect.set(process, 'noDeprecation', noDeprecation);
  }
}

function mockedAuthorities({ core, currentScope }: EnvOwner): string[] {
  const scope = currentScope();
  const baseUrl = scope.option('baseUrl');
  const named = new Set(scope.mocks().flatMap(({ pattern }) => pattern.authorities ?? []));
  if (baseUrl) named.add(authorityOf(addressOfUrl(new platform.web.URL(baseUrl))));
  return [...named].filter((authority) => core.engine.mockOwner(scope, parseAuthority(authority)));
}

function whileBlocked<Result>(owner: EnvOwner, file: string, run: () => Result): Result {
  writeFileSync(file, JSON.stringify(mockedAuthorities(owner)));
  try {
    return run();
  } finally {
    const [, failure] = readFileSync(file, 'utf8').split('\n');
    rmSync(file);
    if (failure) owner.currentScope().report(withSite(new UsageError(failure), captureSite(REQUEST_FRAMES)));
  }
}

/** Returns the function that ends the watch. */
export function watchSyncSpawns(listeners: Iterable<Listener>): () => void {
  const binding = syncSpawnBinding();
  if (!binding?.spawn) return () => {};
  const patch = new Patch<Spawn>(binding, 'spawn', (original) => (options) => {
    const spawn = (): unknown => original.call(binding, options);
    const { envPairs = [] } = options;
    const at = envPairs.findIndex((pair) => pair.startsWith(PREFIX));
    const settings = decodeSettings(envPairs[at]?.slice(PREFIX.length));
    const listener = settings && [...listeners].find((each) => each.ownerOf(settings.token));
    if (!listener) return spawn();
    const blockedFile = join(listener.folder, randomUUID());
    envPairs[at] = PREFIX + encodeSettings({ ...settings, blockedFile });
    return whileBlocked(listener.ownerOf(settings.token) as EnvOwner, blockedFile, spawn);
  });
  return () => patch.restore();
}
