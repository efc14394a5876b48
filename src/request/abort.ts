import { platform } from '#platform';
import type { WireRequest } from './wire.ts';

/** Registered, because features are bundled apart and share the request. */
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

/** Aborts the request's signal: because its client has given up, or else because its test has ended. */
export function abortRequest(wire: WireRequest, reason: unknown, isByClient: boolean): void {
  const state = stateOf(wire);
  state.end ??= { reason, isByClient };
  state.controller?.abort(reason);
}

export function wasAborted(wire: WireRequest & { [ABORT]?: AbortState }): boolean {
  return wire[ABORT]?.end?.isByClient === true;
}

/** Whether user code has thrown this because it obeyed `request.signal`. */
export function isCausedByAbort(wire: (WireRequest & { [ABORT]?: AbortState }) | undefined, error: unknown): boolean {
  const signal = wire?.[ABORT]?.controller?.signal;
  return signal?.aborted === true && (error === signal.reason || Object(error).name === 'AbortError');
}
