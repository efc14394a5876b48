import type { CustomTest } from '../pattern/fields/custom.ts';
import type { Lifecycle } from '../runner/lifecycle.ts';
import type { Interception } from '../transport/interception.ts';

/** What every copy of the package in one realm must agree on: ESM beside CommonJS, or a copy after resetModules. */
interface SharedState {
  lifecycle?: Lifecycle;
  interception?: Interception;
  /** How many scopes have named an msw server. */
  mswOwners?: number;
  fields?: Map<string, CustomTest>;
}

const KEY = Symbol.for('nearmiss.state.1');

/** Reads without leaving a trace on the global object. */
export function readShared(): Readonly<SharedState> | undefined {
  return Reflect.get(globalThis, KEY);
}

export function shared(): SharedState {
  if (!readShared()) Object.defineProperty(globalThis, KEY, { value: {}, configurable: true });
  return Reflect.get(globalThis, KEY);
}

/** Takes the state off the global object again once nothing is left in it. */
export function forgetShared(key: keyof SharedState): void {
  const state = shared();
  delete state[key];
  if (!Object.values(state).some(Boolean)) Reflect.deleteProperty(globalThis, KEY);
}
