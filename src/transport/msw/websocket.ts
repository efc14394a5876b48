import { Patch } from '../../base/patch.ts';
import { hasMethod, isThenable } from '../../base/validation.ts';
import { coveredWebSocket } from '../interception.ts';
import type { Installed } from '../types.ts';

/** msw would answer the global WebSocket unrecorded. While it is named, its class is set aside, and we run its links. */
export function keepWebSocket(msw: object): Installed[] {
  let setAside: typeof WebSocket | undefined;
  const put = (value: typeof WebSocket): unknown =>
    Object.defineProperty(globalThis, 'WebSocket', { value, configurable: true, writable: true });
  const uncover = (): void => {
    const ours = coveredWebSocket();
    // msw's is a proxy of the class that it found. Anything else is the user's own stub.
    if (!ours || ours === globalThis.WebSocket || ours.prototype !== globalThis.WebSocket?.prototype) return;
    setAside = globalThis.WebSocket;
    put(ours);
  };
  const restore = (): void => {
    if (setAside) put(setAside);
    setAside = undefined;
  };
  const around = (name: string, before: () => void, after: () => void): Installed[] => {
    const wrap =
      (original: unknown) =>
      (...args: unknown[]): unknown => {
        before();
        const result: unknown = Reflect.apply(original as () => unknown, msw, args);
        after();
        if (isThenable(result)) result.then(after, () => {});
        return result;
      };
    return hasMethod(msw, name) ? [new Patch(msw, name, wrap)] : [];
  };
  const nothing = (): void => {};
  uncover();
  return [
    ...['listen', 'start'].flatMap((name) => around(name, nothing, uncover)),
    ...['close', 'stop'].flatMap((name) => around(name, restore, nothing)),
    { restore },
  ];
}
