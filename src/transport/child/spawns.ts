import { Patch } from '../../base/patch.ts';
import { host } from '../../base/platform/host.ts';
import { subscribe } from '../diagnostics.ts';
import type { Installed } from '../types.ts';
import { hasPreload, withPreload } from './node-options.ts';

/** The environment of a process that is about to start, as Node passes it on: a list of "NAME=value". */
export class SpawnEnv {
  readonly pairs: string[];

  constructor(pairs: string[] = []) {
    this.pairs = pairs;
  }

  get(name: string): string | undefined {
    return this.pairs[this.indexOf(name)]?.slice(name.length + 1);
  }

  set(name: string, value: string): void {
    const at = this.indexOf(name);
    this.pairs[at < 0 ? this.pairs.length : at] = `${name}=${value}`;
  }

  /** Puts the preload back if NODE_OPTIONS was replaced, as npm does for `node-options` in an .npmrc. */
  keepPreload(): void {
    const options = this.get('NODE_OPTIONS');
    if (!hasPreload(options)) this.set('NODE_OPTIONS', withPreload(options));
  }

  private indexOf(name: string): number {
    const fold = (text: string): string => (host.process.platform === 'win32' ? text.toUpperCase() : text);
    return this.pairs.findIndex((pair) => fold(pair).startsWith(fold(`${name}=`)));
  }
}

type Spawn = (options?: { envPairs?: string[] }) => unknown;

/** It may change `env`, and must call `spawn`. */
type OnSpawn = (env: SpawnEnv, spawn: () => unknown, isSync: boolean) => unknown;

/** `spawnSync`, `execSync` and `execFileSync` all end in this object's `spawn`, however they were imported. */
function syncSpawnBinding(): { spawn?: Spawn } | undefined {
  const { process } = host;
  // With --no-deprecation, the property is true already, and read-only.
  const quiet = process.noDeprecation ? undefined : new Patch(process, 'noDeprecation', () => true);
  try {
    return Reflect.get(process, 'binding')('spawn_sync');
  } catch {
    // Node's permission model forbids it.
    return undefined;
  } finally {
    quiet?.restore();
  }
}

/** Sees each process that this thread starts. It does not load node:child_process. */
export function watchSpawns(onSpawn: OnSpawn): Installed[] {
  const patch = (target: object, isSync: boolean): Installed =>
    new Patch<Spawn>(
      target,
      'spawn',
      (original) => (options) => onSpawn(new SpawnEnv(options?.envPairs), () => original.call(target, options), isSync),
    );
  const binding = syncSpawnBinding();
  return [
    // The constructor of ChildProcess publishes this, before its `spawn` is called.
    subscribe('child_process', ({ process }: { process: object }) => patch(process, false)),
    ...(binding?.spawn ? [patch(binding, true)] : []),
  ];
}
