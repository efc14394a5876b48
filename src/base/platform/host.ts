import type { AsyncLocalStorage } from 'node:async_hooks';

/** Node's real global object. Under Jest and Vitest's vm pools, `globalThis` is a sandbox. */
export const host: typeof globalThis = process.getBuiltinModule('node:vm').runInThisContext('globalThis');

/** Loads a Node module without the runner's loader, so that `jest.mock('fs')` or `vi.mock('fs')` does not affect us. */
export const builtin: NodeJS.Process['getBuiltinModule'] = host.process.getBuiltinModule;

export const home: string = builtin('node:path').dirname(builtin('node:url').fileURLToPath(import.meta.url));

const { readFileSync, realpathSync } = builtin('node:fs');

export function libraryFile(name: string): string {
  return builtin('node:path').join(home, 'libraries', `${name}.cjs`);
}

/** Loads a bundled library with Node's own `require`, whose cache keeps it for the worker's later test files. */
export function requireInHost<Library>(name: string): Library {
  const file = libraryFile(name);
  const fs = builtin('node:fs');
  const current = { readFileSync: fs.readFileSync, realpathSync: fs.realpathSync };
  // `require` calls these two, and the running test may have replaced them with spies.
  Object.assign(fs, { readFileSync, realpathSync });
  try {
    return builtin('node:module').createRequire(file)(file);
  } finally {
    Object.assign(fs, current);
  }
}

const STORAGE = Symbol.for('nearmiss.storage');
let storage: AsyncLocalStorage<unknown> | undefined;

export function existingStorage(): AsyncLocalStorage<unknown> | undefined {
  storage ??= Reflect.get(host, STORAGE);
  return storage;
}

/** The whole process shares one storage, because before Node 24 each active AsyncLocalStorage slows every promise. */
export function contextStorage(): AsyncLocalStorage<unknown> {
  if (!existingStorage()) {
    storage = new (builtin('node:async_hooks').AsyncLocalStorage)();
    Object.defineProperty(host, STORAGE, { value: storage, configurable: true });
  }
  return storage as AsyncLocalStorage<unknown>;
}
