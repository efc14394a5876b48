import type { ClientRequest, RequestOptions } from 'node:http';
import type { ClientHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';
import { platform } from '#platform';
import type { Exchange } from '../../engine/exchange.ts';
import type { Head } from '../../reply/plan.ts';
import type { BodyBuffer } from '../../request/chunks.ts';
import type { WireRequest } from '../../request/wire.ts';
import type { FindScope } from '../types.ts';
import type { Address } from './address.ts';

/** Marks the agent or the HTTP/2 options of a request that nearmiss itself makes for a passthrough. */
export const FORWARDED: unique symbol = Symbol.for('nearmiss.forwarded');

/** Opens the real connection that a connection in memory stands for. */
export type OpenSocket = () => Socket | Promise<Socket>;

export type OnSocket = (socket: Socket | undefined, error?: Error) => void;

/** A node:http request's own agent, where another one was run in its place. */
export interface OwnAgent {
  readonly options: RequestOptions;
  addRequest(this: void, client: ClientRequest, onSocket: OnSocket): void;
}

export type BodyStore = Pick<BodyBuffer, 'add' | 'bytes'>;

/** What differs for a request in a child process, whose mocks and options are in the test's process. */
export interface RemoteRequest {
  /** The client's socket. The request keeps the child alive only while that socket would. */
  useSocket(socket: Socket): void;
  createBody(): BodyStore;
  /** The head has come without the whole body. `onPassthrough` is called later, if the head alone decides that. */
  onHead(head: Omit<WireRequest, 'body'>, onPassthrough: () => void): void;
}

/** What is known where a request starts, and its bytes do not show. A pooled connection serves many tests. */
export class RequestContext {
  readonly origin: string;
  readonly method: string;
  target: string;
  asyncContext: unknown = platform.context();
  /** Without one, the request goes to the network and is not recorded. */
  exchange: Exchange | undefined = undefined;
  /** True if the method and URL alone show that it goes to the network. Its socket can then connect for real. */
  isForNetwork = false;
  /** True if an HTTP client has said that it sends this request. False for one that a raw socket has written. */
  isAnnounced = false;
  /** The client of a request that a drop-in has claimed. See `DropIn.claim`. */
  declare claimed?: ClientRequest;
  /** Closes the connection after the response. */
  isLast = false;
  /** Keeps Node's request object with the call, for drop-ins that hand it to user code. */
  keepsOriginal = false;
  /** What a mock's response waits for, so that the client finds its pool as it would after a real response. */
  notBefore: Promise<unknown> | undefined = undefined;
  /** Gives the client an error. Without it, the client's socket is destroyed with the error. */
  fail: ((error: unknown) => void) | undefined = undefined;
  /** Keeps the client from getting any more events, once its test has ended. */
  mute: (() => void) | undefined = undefined;
  /** Sees the head of the real server's response. */
  declare onResponse?: (head: Head) => void;
  /** The way to the network, if the request's own agent or session was not used. */
  declare agent?: OwnAgent;
  declare session?: ClientHttp2Session;
  /** Resolves on an HTTP/2 client's "response" event. In memory, a body that is sent earlier would overtake it. */
  declare headArrived?: Promise<unknown>;
  declare remote?: RemoteRequest;

  constructor(origin: string, method: string, target: string) {
    this.origin = origin;
    this.method = method;
    this.target = target;
  }
}

/** Why a socket is intercepted. See socket-owner.ts. */
export type Owner = { readonly kind: 'client' | 'candidate' | 'tunnel' } | { readonly kind: 'mock'; label(): string };

/** What a connection asks of the interception that it belongs to. */
export interface ContextSource {
  readonly find: FindScope;
  createContext(origin: string, method: string, target: string, upgrade?: unknown, isHttp2?: boolean): RequestContext;
  mockOwner(address: Address): Owner | undefined;
  tunnelOwner(address: Address): Owner | undefined;
}
