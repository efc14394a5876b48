import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Installed } from '../../types.ts';
import { decodeSettings, encodeSettings, LINK_VARIABLE, NPM_VARIABLES } from '../settings.ts';
import { type SpawnEnv, watchSpawns } from '../spawns.ts';
import { whileBlocked } from './sync-spawn.ts';
import type { Core, EnvOwner } from './types.ts';

interface Listener {
  readonly folder: string;
  ownerOf(token: string): EnvOwner | undefined;
}

/**
 * Under Jest, a test's `process.env` is a copy, and a spawn without an `env` gets the real one. So a link that the test
 * has assigned to its copy is passed on here. The test's other variables are not, as without nearmiss.
 */
function inheritLink(env: SpawnEnv, testEnv: NodeJS.ProcessEnv): void {
  if (testEnv === process.env || testEnv[LINK_VARIABLE] === process.env[LINK_VARIABLE]) return;
  const real = Object.entries(process.env);
  if (real.length !== env.pairs.length || real.some(([name, value]) => env.get(name) !== value)) return;
  for (const name of [LINK_VARIABLE, 'NODE_OPTIONS', ...Object.keys(NPM_VARIABLES)]) {
    const value = testEnv[name];
    if (value !== undefined) env.set(name, value);
  }
}

/** Completes the env of each process that the test starts with a link to one of `listeners`. */
export function watchOwnSpawns(core: Core, listeners: Iterable<Listener>): Installed[] {
  const find = (link: string | undefined) => {
    const settings = decodeSettings(link);
    const listener = settings && [...listeners].find((each) => each.ownerOf(settings.token));
    return listener && { settings, folder: listener.folder, owner: listener.ownerOf(settings.token) as EnvOwner };
  };
  return watchSpawns((env, spawn, isSync) => {
    if (find(core.testProcess.env[LINK_VARIABLE])) inheritLink(env, core.testProcess.env);
    const link = find(env.get(LINK_VARIABLE));
    if (link) env.keepPreload();
    if (!link || !isSync) return spawn();
    const blockedFile = join(link.folder, randomUUID());
    env.set(LINK_VARIABLE, encodeSettings({ ...link.settings, blockedFile }));
    return whileBlocked(link.owner, blockedFile, spawn);
  });
}
