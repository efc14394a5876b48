import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { OutgoingResponse } from '../../../reply/plan.ts';
import type { RequestContext } from '../request-context.ts';

/** Called when the bytes have been taken, and more may be sent. */
export type Done = () => void;

/** Takes what one side of a connection sends. */
export interface Receiver {
  /** True while a request is waiting for its response. */
  readonly isBusy?: boolean;
  onData(bytes: Buffer, done: Done): void;
  /** The sender has closed its half of the connection. */
  onEnd(): void;
  onClose(): void;
}

export interface UpstreamReceiver {
  onData(bytes: Buffer, done: Done): void;
  onEnd(): void;
  onError(error: Error, wasConnected: boolean): void;
}

/** A connection to the real server. */
export interface Upstream {
  /** The passthrough that is using it. */
  receiver: UpstreamReceiver | undefined;
  write(bytes: Buffer, done?: Done): void;
  end(): void;
  close(): void;
  /** Gives the connection up to another protocol. */
  upgrade(): void;
}

/** What a connection needs of a request in order to fail it. */
export interface FailedRequest {
  readonly context: RequestContext;
  readonly hasResponded: boolean;
  reply(response: OutgoingResponse): unknown;
  /** Ends the request without a response. `isReset` asks for a TCP reset. */
  cut(error: unknown, isReset: boolean): void;
}

/** A connection to a client, as HTTP/1.1 and HTTP/2 see it: an intercepted socket, or one accepted by the port. */
export interface ClientConnection {
  readonly isPort: boolean;
  readonly socket: Socket;
  /** Whether a client has announced a request that has not arrived yet. */
  readonly expectsRequest: boolean;
  /** True once the real connection under the client's socket has ended. */
  readonly mustClose: boolean;
  send(bytes: Buffer, done?: Done): void;
  end(): void;
  destroy(error?: unknown): void;
  /** Takes the connection from HTTP/1.1, and gives it as a stream. */
  detach(): Duplex;
  contextFor(method: string, target: string, streamId?: number): RequestContext;
  /** Tells the client that its request has failed. */
  fail(request: FailedRequest, error: unknown): void;
  /** Called when the first bytes are not HTTP. */
  refuseProtocol(bytes: Buffer): void;
  /** Keeps the connection open and quiet, also after its file has ended. */
  abandon?(): void;
  /** Runs the client's events in this async context from now on, or in none, whatever code writes to it. */
  fixContext?(context?: unknown): void;
  /** Answers a passthrough on a connection that has no `network`. */
  refusePassthrough?(request: FailedRequest): void;
  /** The ways to the real server. The port has none. */
  readonly network: Network | undefined;
}

export interface Network {
  /** The connection for HTTP/1.1, opened on first use. */
  upstream(): Upstream;
  /** A new connection, for HTTP/2. Only a connection in memory has this and `tunnel`. */
  open?(): Socket | Promise<Socket>;
  /** From now on, carries the bytes of both sides without reading them. */
  splice(upstream: Upstream): Receiver;
  /** Accepts a CONNECT request as a proxy would. The real proxy gets `head` only if a passthrough needs the tunnel. */
  tunnel?(authority: string, head: Buffer): Receiver;
}
