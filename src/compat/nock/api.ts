import { builtin } from '../../base/platform/host.ts';
import { Shared } from '../../base/realm-state.ts';
import { markAsSubject } from '../../engine/subject.ts';
import { createBack } from './back.ts';
import { beforeCleanAll } from './declare.ts';
import { define, loadDefinitions } from './definitions.ts';
import { recordingError } from './errors.ts';
import { readBase } from './origin.ts';
import { isSwitchedOff, Router } from './router.ts';
import { NockScope } from './scope.ts';
import { pendingKeys } from './state.ts';
import type { Definition, Nock, Options } from './types.ts';

/** `target` is an interceptor, or the options of a request that name one. */
function removeInterceptor({ registry }: Router, target: Record<string, string | undefined>): boolean {
  if (target._key) return registry.removeFirst(target.basePath as string, ({ handle }) => handle === target);
  const { proto = 'http', hostname, host, method = 'GET', path = '/' } = target;
  const [, name = 'localhost', portOfHost] = /^(.+?)(?::(\d+))?$/.exec(host ?? hostname ?? '') ?? [];
  const origin = `${proto}://${name}:${target.port ?? portOfHost ?? (proto === 'https' ? 443 : 80)}`;
  return registry.removeFirst(origin, ({ key }) => key === `${method.toUpperCase()} ${origin}${path}`);
}

function createNock(): { nock: Nock; router: Router } {
  const emitter = new (builtin('node:events').EventEmitter)();
  const router = new Router(emitter);
  const { registry } = router;
  const pendingMocks = (): string[] => registry.activeScopes().flatMap(pendingKeys);
  const leftOut = (name: string) => (): never => {
    throw recordingError(`nock.recorder.${name}()`);
  };
  const createScope = (base: unknown, options?: Options): NockScope => {
    router.warnOfConflict();
    return new NockScope(router, readBase(base), options ?? {});
  };
  const nock = Object.assign(createScope, {
    activate(): void {
      if (router.isActive) throw new Error('Nock already active');
      router.activate();
    },
    isActive: () => router.isActive,
    isDone: () => isSwitchedOff() || !pendingMocks().length,
    pendingMocks,
    activeMocks: () => registry.activeScopes().flatMap(({ active }) => [...active.keys()]),
    removeInterceptor: (target: Record<string, string>) => removeInterceptor(router, target),
    disableNetConnect(): void {
      router.netConnect.set(router.currentScope(), () => false);
    },
    enableNetConnect(matcher?: unknown): void {
      router.netConnect.enable(router.currentScope(), matcher);
    },
    cleanAll(): void {
      beforeCleanAll(router);
      router.cleanAll();
    },
    abortPendingRequests(): void {
      for (const cancel of router.timers) cancel();
    },
    load: (path: string) => define(router, loadDefinitions(path)),
    loadDefs: loadDefinitions,
    define: (definitions: Definition[]) => define(router, definitions),
    emitter,
    // Teardowns call `clear()` whether or not they have recorded, and there is never anything to clear.
    recorder: { rec: leftOut('rec'), clear(): void {}, play: leftOut('play') },
    restore: () => router.restore(),
    back: createBack(router),
  });
  markAsSubject(nock, () => router.currentScope());
  return { nock: nock as unknown as Nock, router };
}

/** Every copy of the package shares one instance: ESM beside CommonJS, or after resetModules. */
const instance: Shared<ReturnType<typeof createNock>> = new Shared('nock');

/** As with nock, loading the module switches interception on. */
export function loadNock(): Nock {
  const { nock, router } = instance.getOrCreate(createNock);
  if (!isSwitchedOff()) router.activate();
  return nock;
}
