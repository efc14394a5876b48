import { Patch } from '../../base/patch.ts';
import type { Installed } from '../types.ts';

type Realm = typeof globalThis;
type Define = typeof Object.defineProperty;

/** Where every copy of undici, Node's own included, keeps the global dispatcher. It fills the legacy slot last. */
const LEGACY_SLOT = Symbol.for('undici.globalDispatcher.1');
const SLOTS = [LEGACY_SLOT, Symbol.for('undici.globalDispatcher.2')];

export function globalDispatchers(realm: Realm): object[] {
  return SLOTS.flatMap((slot) => Object.getOwnPropertyDescriptor(realm, slot)?.value ?? []);
}

/**
 * Calls `onCreate` as soon as undici has made its dispatcher, before a request can use it. Loading undici up front
 * would be simpler, but costs more than all the rest of the setup file.
 *
 * While it loads, undici reads the empty slot and then fills it with Object.defineProperty, which no setter sees.
 * So that one function is watched from the read until the slot is filled, or the tick ends.
 */
export function watchForDispatcher(realm: Realm, onCreate: () => void): Installed {
  let watch: Patch<Define> | undefined;
  const stop = (): void => {
    watch?.restore();
    watch = undefined;
    onCreate();
  };
  const watching =
    (define: Define): Define =>
    (target, key, descriptor) => {
      const result = define(target, key, descriptor);
      if (key === LEGACY_SLOT) stop();
      return result;
    };
  const get = (): undefined => {
    if (watch) return;
    watch = new Patch<Define>(realm.Object, 'defineProperty', watching);
    void Promise.resolve().then(() => watch && stop());
  };
  for (const slot of SLOTS) {
    const set = (value: unknown): void => {
      Object.defineProperty(realm, slot, { value, writable: true, configurable: true });
      onCreate();
    };
    if (!Object.hasOwn(realm, slot)) Object.defineProperty(realm, slot, { get, set, configurable: true });
  }
  return {
    restore() {
      for (const slot of SLOTS)
        if (Object.getOwnPropertyDescriptor(realm, slot)?.get === get) Reflect.deleteProperty(realm, slot);
    },
  };
}
