import type { RequestOptions } from 'node:http';
import type { ClientHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';
import type { Exchange } from '../../engine/exchange.ts';

/** Opens the real connection that a connection in memory stands for. */
export type OpenSocket = () => Socket | Promise<Socket>;

/** What is known where a request starts, and its bytes do not tell the server. A connection serves many tests. */
export interface RequestContext {
  /** Without one, the request goes on to the network unrecorded. */
  readonly exchange: Exchange | undefined;
  readonly origin: string;
  readonly method: string;
  readonly target: string;
  /** The protocol that the request asks to switch to. */
  readonly upgrade?: unknown;
  readonly context: unknown;
  /** Ends the connection after the reply. */
  readonly isLast?: boolean;
  /** What a mock's reply waits for, so that the client's pool is as a real reply would find it. */
  readonly notBefore?: Promise<unknown> | undefined;
  /** Hands the client an error. By default its socket fails with it. */
  fail?(error: unknown): void;
  /** Keeps the client from hearing anything more, once its test has ended. */
  mute?(): void;
  /** The way to the network, for a client whose own agent or session was left out. */
  via?: RequestOptions | ClientHttp2Session;
}

export type CreateContext = (origin: string, method: string, target: string, upgrade?: unknown) => RequestContext;
