import { Patch } from '../../base/patch.ts';
import { hasMethod, isThenable } from '../../base/validation.ts';
import { webSocketBelowMsw } from '../interception.ts';
import type { Installed } from '../types.ts';

/**
 * msw replaces the global WebSocket, and would answer its sockets without recording them. While `configure({ msw })`
 * applies, we put the previous class back, and the engine runs the `ws.link` handlers itself.
 */
export function keepWebSocket(msw: object): Installed[] {
  let mswClass: typeof WebSocket | undefined;
  const put = (value: typeof WebSocket): unknown =>
    Object.defineProperty(globalThis, 'WebSocket', { value, configurable: true, writable: true });
  const useOurs = (): void => {
    const ours = webSocketBelowMsw();
    // msw's class is a Proxy of ours, so it has the same prototype. Any other class is the user's stub, and must stay.
    if (!ours || ours === globalThis.WebSocket || ours.prototype !== globalThis.WebSocket?.prototype) return;
    mswClass = globalThis.WebSocket;
    put(ours);
  };
  const restore = (): void => {
    if (mswClass) put(mswClass);
    mswClass = undefined;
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
  useOurs();
  return [
    ...['listen', 'start'].flatMap((name) => around(name, nothing, useOurs)),
    ...['close', 'stop'].flatMap((name) => around(name, restore, nothing)),
    { restore },
  ];
}
