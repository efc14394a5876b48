import { host } from '../../base/platform/host.ts';
import type { Installed } from '../types.ts';

/** In a process that has the env of `server.env()`: the function that removes the preload's patches for a while. */
export const PRELOAD: unique symbol = Symbol.for('nearmiss.preload');

/** A child that intercepts its own traffic, such as a test runner with our setup file, answers it with its own mocks. */
export function suspendPreload(): Installed[] {
  const suspend: (() => Installed) | undefined = Reflect.get(host, PRELOAD);
  return suspend ? [suspend()] : [];
}
