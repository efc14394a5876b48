import { installConnections } from './connection/index.ts';
import { watchOwnPorts } from './own-traffic/node.ts';
import { restoreNodeModules } from './restore-node-modules.ts';
import type { FindScope, Installed } from './types.ts';

export { openPort } from './connection/load.ts';

export function installTransports(find: FindScope): Installed[] {
  return [...watchOwnPorts(), ...installConnections(find), ...restoreNodeModules()];
}
