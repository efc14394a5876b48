import { platform } from '#platform';
import type { WireRequest } from './wire.ts';

/**
 * A registered symbol, because each feature bundle has its own copy of this file, and they all see the same request.
 */
const ABORT = Symbol.for('nearmiss.abort');

interface AbortState {
  /** Made only if someone reads `request.signal`. */
  controller?: AbortController;
  end?: { readonly reason: unknown; readonly isByClient: boolean };
}

function stateOf(wire: WireRequest & { [ABORT]?: AbortState }): AbortState {
  wire[ABORT] ??= {};
  return wire[ABORT];
}

export function signalOf(wire: WireRequest): AbortSignal {
  const state = stateOf(wire);
  state.controller ??= new platform.web.AbortController();
  if (state.end) state.controller.abort(state.end.reason);
  return state.controller.signal;
}

/**
 * Aborts `request.signal`. `isByClient` is true if the client cancelled the request, and false if the test has ended.
 */
export function abortRequest(wire: WireRequest, reason: unknown, isByClient: boolean): void {
  const state = stateOf(wire);
  state.end ??= { reason, isByClient };
  state.controller?.abort(reason);
}

export function wasAborted(wire: WireRequest & { [ABORT]?: AbortState }): boolean {
  return wire[ABORT]?.end?.isByClient === true;
}

/** Whether user code threw this error because `request.signal` was aborted. */
export function isCausedByAbort(wire: (WireRequest & { [ABORT]?: AbortState }) | undefined, error: unknown): boolean {
  const signal = wire?.[ABORT]?.controller?.signal;
  return signal?.aborted === true && (error === signal.reason || Object(error).name === 'AbortError');
}
