// The test's side of `server.env()`. This folder is bundled alone, and loaded by the first call: see ../load.ts.
import { platform } from '#platform';
import type { Site } from '../../../base/site.ts';
import type { Scope } from '../../../engine/scope.ts';
import { type LinkState, links } from '../links.ts';
import { withPreload } from '../node-options.ts';
import { encodeSettings, LINK_VARIABLE, type LinkSettings, NPM_VARIABLES } from '../settings.ts';
import { Listener } from './listener.ts';
import type { Core, EnvOwner } from './types.ts';

/** Far longer than a busy test stays away from its event loop. Waiting in `spawnSync` is noticed without it. */
const DEADLINE_MILLISECONDS = 30_000;

const AMONG_CONCURRENT_TESTS =
  'It came from a child process or worker whose env was made outside a test. Call server.env() and start the child in each test, or run these tests one at a time.';

/** A test uses its file's listener, so that a request which comes after the test can still be reported. */
function listenerOf(core: Core, root: Scope): Listener {
  const state = links.of(root) as LinkState<Listener>;
  if (state.listener) return state.listener;
  const listener = new Listener(core);
  state.listener = listener;
  root.cleanups.add(() => {
    state.listener = undefined;
    return listener.close();
  });
  return listener;
}

function ownerOf(core: Core, scope: Scope, site: Site): EnvOwner {
  const context = platform.context();
  return {
    core,
    site,
    currentScope: () =>
      (scope.context.isOver ? scope.context.scope() : scope.hooks.incoming?.(AMONG_CONCURRENT_TESTS)) ?? scope,
    outlives: (other) => other.parent === scope,
    // So that the imported `server`, used in a reply function, is the one of that scope.
    contextOf: (other) => (other.hooks.isReported ? other.context : context),
  };
}

function tokenOf(core: Core, scope: Scope, site: Site, listener: Listener): string {
  const state = links.of(scope);
  if (state.token && listener.ownerOf(state.token)) return state.token;
  const token = listener.admit(ownerOf(core, scope, site));
  state.token = token;
  // The end of a test leaves the link open for late requests. Only `close()` ends it.
  scope.cleanups.add(() => scope.context.isOver || listener.revoke(token));
  return token;
}

/** At a breakpoint, a process is silent for as long as the user likes. */
function isDebugged(): boolean {
  return process.features.inspector && process.getBuiltinModule('node:inspector').url() !== undefined;
}

/** The variables to set in `env`, so that a child sends its requests to `scope`. */
export async function linkVariables(
  core: Core,
  scope: Scope,
  site: Site,
  env: NodeJS.ProcessEnv,
): Promise<Record<string, string>> {
  const listener = listenerOf(core, scope.parent ?? scope);
  const settings: LinkSettings = {
    path: listener.path,
    token: tokenOf(core, scope, site, listener),
    deadline: isDebugged() ? 0 : DEADLINE_MILLISECONDS,
  };
  await listener.ready;
  // Windows takes a name in any case, and a copy of its environment keeps the case that was used.
  const name =
    (process.platform === 'win32' && Object.keys(env).find((key) => /^node_options$/i.test(key))) || 'NODE_OPTIONS';
  return {
    [name]: withPreload(env[name]),
    [LINK_VARIABLE]: encodeSettings(settings),
    ...NPM_VARIABLES,
  };
}
