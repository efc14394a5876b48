// A socket in memory has no handle that could keep a process alive. In a child process the link to the test does that
// for it, and so must know which sockets the client has unref'd. The state is on the socket, because several bundles use it.

const IS_UNREFERENCED = Symbol.for('nearmiss.isUnreferenced');
const ON_CHANGE = Symbol.for('nearmiss.onRefChange');

export function noteRef(socket: object, isReferenced: boolean): void {
  Reflect.set(socket, IS_UNREFERENCED, !isReferenced);
  Reflect.get(socket, ON_CHANGE)?.();
}

export function hasRef(socket: object): boolean {
  return !Reflect.get(socket, IS_UNREFERENCED);
}

/** A socket has one listener. A later one replaces it. */
export function onRefChange(socket: object, listener: () => void): void {
  Reflect.set(socket, ON_CHANGE, listener);
}
