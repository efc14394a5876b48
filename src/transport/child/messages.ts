import type { Cut } from '../../engine/receive.ts';
import type { Head } from '../../reply/plan.ts';
import type { WireRequest } from '../../request/wire.ts';
import type { Address } from '../connection/address.ts';
import type { BoundAddress } from '../own-traffic/node.ts';
import type { ErrorData } from './error-data.ts';

// What a child and the test's process say to each other. Bodies and WebSocket data travel as the bytes of a frame.

export type RequestHead = Pick<WireRequest, 'method' | 'url' | 'headers'>;

/** The first message on each of a child's two connections. `child` is the same on both. */
export interface Hello {
  readonly token: string;
  readonly child: string;
  readonly carries: 'requests' | 'replies';
}

/** What a child must know before it can go on. It waits for the answer synchronously. */
export interface Questions {
  skipsInterception(url: string, opensSocket: boolean): boolean;
  isOwnSocketPath(path: string): boolean;
  /** The label of the mock that names this address. */
  mockOwner(address: Address): string | undefined;
  isOriginPassedThrough(origin: string): boolean;
  isPassthroughByUrl(method: string, url: string, upgrade: string): boolean;
  isPassthroughByHead(head: RequestHead): boolean;
  maxBodyBytes(): number;
  /** Returns once all earlier messages have been read. */
  caughtUp(): boolean;
}

/** An answer comes back on the connection that carried its question. */
export interface Answer {
  readonly id: number;
  readonly value: unknown;
}

export type SocketEvent =
  | { readonly type: 'socket-open' }
  | { readonly type: 'socket-message'; readonly isText: boolean }
  | { readonly type: 'socket-pong'; readonly ping: number }
  | { readonly type: 'socket-refused'; readonly cause: string | undefined }
  | { readonly type: 'socket-close'; readonly code: number; readonly reason: string };

export type SocketCommand =
  | { readonly type: 'socket-send'; readonly isText: boolean }
  | { readonly type: 'socket-ping'; readonly ping: number }
  | { readonly type: 'socket-close'; readonly code: number | undefined; readonly reason: string | undefined }
  | { readonly type: 'socket-terminate' };

/** From the child, about one request. Most stand for a method of `Exchange`. */
export type RequestEvent =
  | { readonly type: 'head'; readonly head: RequestHead }
  | { readonly type: 'request'; readonly head: RequestHead; readonly bodyFollows: boolean }
  | { readonly type: 'refuse'; readonly head: RequestHead; readonly error: ErrorData }
  | { readonly type: 'body'; readonly cut: Cut | undefined }
  | { readonly type: 'announce' }
  | { readonly type: 'read' }
  | { readonly type: 'real-head'; readonly head: Pick<Head, 'status' | 'headers'> }
  | { readonly type: 'real-chunk' }
  | { readonly type: 'real-end'; readonly statusText: string | undefined }
  | { readonly type: 'finish'; readonly isAbort: boolean; readonly error?: ErrorData; readonly frames?: string[] }
  | SocketEvent;

/** To the child, about one request. */
export type ReplyEvent =
  | { readonly type: 'passthrough-by-head' }
  /** Without `maxBodyBytes`, the request is not recorded. */
  | { readonly type: 'network'; readonly maxBodyBytes?: number }
  | { readonly type: 'reply'; readonly head: Head; readonly isStream: boolean }
  | { readonly type: 'upgrade'; readonly head: Head; readonly autoPong: boolean; readonly maxBodyBytes: number }
  | { readonly type: 'chunk' }
  | { readonly type: 'end' }
  | { readonly type: 'error'; readonly error: ErrorData }
  /** The request's test has ended. */
  | { readonly type: 'drop' }
  | SocketCommand;

export type ToParent =
  | { readonly type: 'question'; readonly id: number; readonly name: keyof Questions; readonly args: unknown[] }
  | { readonly type: 'servers'; readonly addresses: BoundAddress[] }
  | { readonly type: 'report'; readonly error: ErrorData }
  | { readonly type: 'ping' }
  | (RequestEvent & { readonly id: number });

export type ToChild = { readonly type: 'pong' } | (ReplyEvent & { readonly id: number });
