import { patchHttp } from './http.ts';
import { watchOwnPorts } from './own-ports.ts';
import type { FindScope, Installed } from './types.ts';
import { patchUndici } from './undici.ts';
import { watchUndiciEscapes } from './undici-escapes.ts';

export { isOwnPort as isOwnTraffic } from './own-ports.ts';
export { openPort } from './socket.ts';

export function installTransports(find: FindScope): Installed[] {
  return [...watchOwnPorts(), ...patchHttp(find), patchUndici(find), ...watchUndiciEscapes(find)];
}
