import { lazyFeature } from '../../base/platform/feature.ts';
import type { Site } from '../../base/site.ts';
import { Exchange } from '../../engine/exchange.ts';
import type { Scope } from '../../engine/scope.ts';
import { LOCAL_ENGINE } from '../connection/local-engine.ts';
import { childServers } from '../own-traffic/node.ts';

const loadParent: () => typeof import('./parent/index.ts') = lazyFeature('parent', 'file');

/** The objects are made here, because under Jest both `process.env` and `Object` are the sandbox's own. */
export async function childEnv(scope: Scope, site: Site): Promise<NodeJS.ProcessEnv> {
  const env = { ...process.env };
  const core = { engine: LOCAL_ENGINE, Exchange, childServers };
  return Object.assign(env, await loadParent().linkVariables(core, scope, site, env));
}
