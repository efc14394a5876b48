import type { Plan } from '../reply/plan.ts';
import type { Chunks } from '../request/chunks.ts';
import type { CallRecord } from './call.ts';
import { FeatureState } from './feature-state.ts';
import type { Context, Scope } from './scope.ts';

export interface ChannelEvents {
  message(data: string | Uint8Array): void;
  close(code: number, reason: string): void;
  /** The client violated the protocol. If there is no `cause`, its message was larger than `maxBodyBytes`. */
  refused(cause?: string): void;
}

/** An upgraded connection that carries WebSocket messages. Each transport has its own implementation. */
export interface Channel {
  readonly isOpen: boolean;
  listen(events: ChannelEvents): void;
  send(data: string | Uint8Array): void;
  close(code?: number, reason?: string): void;
  terminate(): void;
  /** Calls `onPong` when the client has answered. */
  ping(onPong: () => void): void;
  /** Detaches the client's events from the test that opened it, so that they count for whichever test is running. */
  share?(): void;
  /**
   * Closes the connection at the end of its scope, without affecting later tests. The client's events run in `context`.
   */
  drop(context?: Context): unknown;
}

/** The channels of a scope that are still open. */
export const openChannels: FeatureState<Set<Channel>> = new FeatureState('open-channels', () => new Set());

/** A reply with status 101. The transport completes the handshake, and hands over the connection. */
export interface UpgradePlan extends Plan {
  /** False leaves the client's pings unanswered. */
  readonly autoPong?: boolean | undefined;
  takeOver(channel: Channel, scope: Scope, call: CallRecord): void;
}

/** A reply whose body is made for each call, and belongs to that call's scope. */
export interface StreamPlan extends Plan {
  openStream(scope: Scope, call: CallRecord): Chunks;
}
