import { suspendPreload } from './child/preload-handle.ts';
import { installConnections } from './connection/index.ts';
import { LOCAL_ENGINE } from './connection/local-engine.ts';
import { watchOwnPorts } from './own-traffic/node.ts';
import { restoreNodeModules } from './restore-node-modules.ts';
import type { FindScope, Installed } from './types.ts';

export { childEnv } from './child/load.ts';
export { openPort } from './connection/load.ts';

export function installTransports(find: FindScope): Installed[] {
  return [...suspendPreload(), ...watchOwnPorts(), ...installConnections(find, LOCAL_ENGINE), ...restoreNodeModules()];
}
