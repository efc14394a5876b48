import { UsageError } from '../../base/errors.ts';
import { lazyFeature } from '../../base/platform/feature.ts';
import { type Site, withSite } from '../../base/site.ts';
import { Exchange } from '../../engine/exchange.ts';
import type { Scope } from '../../engine/scope.ts';
import { LOCAL_ENGINE } from '../connection/local-engine.ts';
import { childServers } from '../own-traffic/node.ts';
import { LINK_VARIABLE } from './settings.ts';

const loadParent: () => typeof import('./parent/index.ts') = lazyFeature('parent', 'file');

const NOT_AWAITED =
  'env() returns a promise, which was used as the env itself. Await it: { env: await server.env() }, or { ...(await server.env()) }.';

/** The objects are made here, because under Jest both `process.env` and `Object` are the sandbox's own. */
async function createEnv(scope: Scope, site: Site): Promise<NodeJS.ProcessEnv> {
  const env = { ...process.env };
  const core = { engine: LOCAL_ENGINE, Exchange, childServers, testProcess: process };
  return Object.assign(env, await loadParent().linkVariables(core, scope, site, env));
}

/** A promise is a valid env with no variables, whose child would reach the network. So this one throws when it is read as one. */
export function childEnv(scope: Scope, site: Site): Promise<NodeJS.ProcessEnv> {
  let error: Error | undefined;
  const refuse = (): never => {
    if (!error) {
      error = withSite(new UsageError(NOT_AWAITED), site);
      scope.report(error);
    }
    throw error;
  };
  return Object.defineProperties(createEnv(scope, site), {
    [LINK_VARIABLE]: { get: refuse, enumerable: true },
    // Otherwise a runner that prints the promise would call the getter.
    toJSON: { value: () => ({}) },
  });
}
