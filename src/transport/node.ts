import { patchHttp } from './connection/http.ts';
import { patchUndici } from './connection/undici.ts';
import { watchUndiciEscapes } from './connection/undici-escapes.ts';
import { watchOwnPorts } from './own-traffic/node.ts';
import type { FindScope, Installed } from './types.ts';

export { openPort } from './connection/port.ts';

export function installTransports(find: FindScope): Installed[] {
  return [...watchOwnPorts(), ...patchHttp(find), patchUndici(find), ...watchUndiciEscapes(find)];
}
