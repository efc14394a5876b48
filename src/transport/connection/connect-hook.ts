import type { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';

export type Target = ConnectionOptions & { host?: string; port?: number };

type Connect = (this: Socket, ...args: unknown[]) => Socket;
type Handle = (socket: Socket, args: unknown[]) => Socket;

/** On a socket in memory: the prototype that it had before. */
export const OWN_PROTOTYPE: unique symbol = Symbol.for('nearmiss.own-prototype');

const HOOK = Symbol.for('nearmiss.connect');

/** Reads every form of the arguments of `net.connect` and `tls.connect`. */
export function readArguments(args: unknown[]): { target: Target; listener: (() => void) | undefined } {
  const list: unknown[] = Array.isArray(args[0]) ? args[0] : args;
  const [first, second] = list;
  const address = typeof first === 'object' ? {} : Number(first) >= 0 ? { port: first } : { path: first };
  const options = list.filter((item) => typeof item === 'object');
  const target = Object.assign(address, typeof second === 'string' && { host: second }, ...options);
  return { target, listener: list.find((item) => typeof item === 'function') as (() => void) | undefined };
}

/**
 * Our `Socket.prototype.connect`, one for each process. If another library has wrapped it, it stays in place and the
 * next interception reuses it. That keeps the order of the two the same from one test file to the next.
 */
export class ConnectHook {
  handle: Handle | undefined;
  private readonly patch: Patch<Connect> = this.install();

  static take(handle: Handle): ConnectHook {
    const { Socket } = builtin('node:net');
    const hook: ConnectHook = Reflect.get(Socket, HOOK) ?? new ConnectHook();
    Object.defineProperty(Socket, HOOK, { value: hook, configurable: true });
    return Object.assign(hook, { handle });
  }

  /** Wraps the current `connect`. A second call puts us above a library that has wrapped our first patch. */
  install(): Patch<Connect> {
    const hook = this;
    function connect(this: Socket, ...args: unknown[]): Socket {
      return hook.handle ? hook.handle(this, args) : hook.connectForReal(this, args);
    }
    return new Patch<Connect>(builtin('node:net').Socket.prototype, 'connect', () => connect);
  }

  get isCovered(): boolean {
    return !this.patch.isInPlace;
  }

  connectForReal(socket: Socket, args: unknown[]): Socket {
    if (OWN_PROTOTYPE in socket) Object.setPrototypeOf(socket, Reflect.get(socket, OWN_PROTOTYPE) as object);
    return this.patch.original.apply(socket, args);
  }

  remove(): void {
    if (!this.isCovered) Reflect.deleteProperty(builtin('node:net').Socket, HOOK);
    this.patch.restore();
  }
}
