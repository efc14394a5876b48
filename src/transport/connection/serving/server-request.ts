import { platform } from '#platform';
import { stayAlive } from '../../../base/timers.ts';
import type { Answer, Exchange } from '../../../engine/exchange.ts';
import type { Head, OutgoingResponse } from '../../../reply/plan.ts';
import { BodyBuffer, type Chunks, discard } from '../../../request/chunks.ts';
import { type HeaderList, toKeep } from '../../../request/headers.ts';
import { urlOfTarget } from '../../../request/url.ts';
import type { WireRequest } from '../../../request/wire.ts';
import { hasQueuedExemption, useQueuedExemption } from '../../exemption.ts';
import type { BodyStore, RequestContext } from '../request-context.ts';
import type { ClientConnection, FailedRequest } from './types.ts';

const NO_HANDSHAKE = 'a WebSocket needs "connection: upgrade", on a connection that has asked for no other upgrade';

export function hungUp(message = 'The client closed the connection.'): Error {
  return Object.assign(new Error(message), { code: 'ECONNRESET' });
}

/** One request that has arrived on a connection. It collects the body, asks the engine, and carries out the answer. */
export abstract class ServerRequest implements FailedRequest {
  readonly context: RequestContext;
  readonly head: Omit<WireRequest, 'body'>;
  hasResponded = false;
  protected readonly connection: ClientConnection;
  protected exchange: Exchange | undefined;
  /** True once it is certain that the request goes to the real server. */
  protected isForwarded = false;
  protected isComplete = false;
  private body: BodyStore | undefined;
  private isBodyCut = false;
  /** True if the engine was asked before the body had arrived. */
  private isAskedEarly = false;
  private release: (() => void) | undefined;

  constructor(
    connection: ClientConnection,
    context: RequestContext,
    target: string,
    headers: HeaderList,
    original?: () => unknown,
  ) {
    this.connection = connection;
    this.context = context;
    this.exchange = context.exchange;
    const head = {
      method: context.method.toUpperCase(),
      url: urlOfTarget(context.origin, target),
      headers: toKeep(headers),
    };
    this.head = original && context.keepsOriginal ? Object.assign(head, { original: original() }) : head;
    if (this.exchange) this.exchange.onDrop = () => this.drop();
    context.remote?.useSocket(connection.socket);
  }

  /** Returns a promise if the response is not complete on return. */
  abstract reply(response: OutgoingResponse): Promise<void> | undefined;
  abstract cut(error: unknown, isReset: boolean): void;
  /** Sends the real server what has arrived so far, and the rest as it comes. */
  protected abstract forward(): void;
  protected abstract sendContinue(): void;

  /** Completes a WebSocket handshake. Returns the cause if the request is not a valid one. */
  protected acceptWebSocket(_exchange: Exchange, _head: Head): string | undefined {
    return NO_HANDSHAKE;
  }

  /**
   * Called when the head has come without the whole body. A passthrough starts now if the head decides it, so that the
   * real server can answer early, refuse an `Expect`, or stream in both directions.
   */
  onHead(expectsContinue: boolean): void {
    const { exchange, head } = this;
    if (!exchange) this.startForwarding();
    else if (
      this.connection.network &&
      !this.context.claimed &&
      exchange.isPassthroughByHead(head) &&
      !hasQueuedExemption(exchange.scope, head)
    )
      this.ask(exchange, true);
    else {
      // A client of the port that hangs up has made no request.
      if (this.connection.network) exchange.unfinished = () => ({ ...head, body: this.body?.bytes() });
      if (expectsContinue) this.sendContinue();
      this.context.remote?.onHead(head, () => this.isComplete || this.ask(exchange, true));
    }
  }

  onBody(chunk: Uint8Array): void {
    const { exchange } = this;
    if (!exchange || this.isBodyCut) return;
    this.body ??= this.context.remote?.createBody() ?? new BodyBuffer(exchange.scope.option('maxBodyBytes'));
    this.isBodyCut = !this.body.add(chunk);
    if (this.isBodyCut && !this.isAskedEarly && !exchange.isOver) this.fail(exchange.refuseAsTooLarge(this.head));
  }

  onEnd(): void {
    const { exchange } = this;
    this.isComplete = true;
    if (exchange) exchange.unfinished = undefined;
    if (this.isAskedEarly) exchange?.completeBody(this.body?.bytes(), this.isBodyCut ? 'too large' : undefined);
    else if (!exchange && !this.isForwarded) this.startForwarding();
    else if (exchange && !exchange.isOver) this.ask(exchange, false);
  }

  /** Ends the exchange: after the whole response, or with the error that stopped it. */
  finish(error?: unknown, isByClient = false): void {
    if (this.isAskedEarly && !this.isComplete && !this.exchange?.isOver)
      this.exchange?.completeBody(this.body?.bytes(), 'unfinished');
    if (isByClient) this.exchange?.abort(error);
    else this.exchange?.finish(error);
    this.release?.();
  }

  fail(error: unknown): void {
    this.finish(error);
    this.connection.fail(this, error);
  }

  refuseAsMalformed(cause: string): void {
    this.fail(
      this.exchange?.refuseAsMalformed(this.head, cause) ?? new Error(`The request is not valid HTTP: ${cause}.`),
    );
  }

  /** Frees the connection of a request whose test has ended, without the client noticing. */
  protected drop(): void {
    this.context.mute?.();
    this.release?.();
    this.cut(undefined, false);
  }

  /** Adds the head of the real server's response to the call. */
  recordResponse(head: Head): void {
    const { exchange } = this;
    this.hasResponded = true;
    this.context.onResponse?.(head);
    exchange?.recordHead(head.status, head.headers);
    if (exchange?.call?.capture) exchange.call.capture.statusText = head.statusText;
  }

  recordChunk(chunk: Uint8Array): void {
    this.exchange?.recordChunk(chunk);
  }

  /** The real server's response has arrived whole. */
  recordEnd(): void {
    this.exchange?.recordChunk(undefined);
    this.finish();
  }

  /** A real socket would keep the process alive while the client waits, so that its timeouts can fire. */
  protected keepProcessAlive(): void {
    this.release ??= stayAlive();
  }

  private startForwarding(): void {
    this.isForwarded = true;
    this.forward();
  }

  private ask(exchange: Exchange, bodyFollows: boolean): void {
    this.isAskedEarly = bodyFollows;
    const wire = { ...this.head, body: this.body?.bytes() };
    if (!bodyFollows && useQueuedExemption(exchange.scope, wire)) {
      exchange.finish();
      this.exchange = undefined;
      return void this.startForwarding();
    }
    try {
      const given = platform.runInContext(this.context.asyncContext, () => exchange.answer(wire, bodyFollows));
      const wait = exchange.mustYield ? platform.nextLoopTick() : !exchange.isForwarded && this.context.notBefore;
      const answer = wait ? wait.then(() => given) : given;
      // Otherwise a rejection during the wait would be reported as unhandled.
      if (wait && typeof given === 'object' && 'then' in given) given.catch(() => {});
      const isLate = typeof answer === 'object' && 'then' in answer;
      const rest = isLate ? answer.then((late) => this.deliver(exchange, late)) : this.deliver(exchange, answer);
      // In a child, the link does this, and only while the client is reading. So an unread response lets it exit.
      if (rest && !(wait && exchange.isOver) && !this.context.remote) this.keepProcessAlive();
      rest?.catch((error) => this.fail(error));
    } catch (error) {
      this.fail(error);
    }
  }

  private deliver(exchange: Exchange, answer: Answer): Promise<void> | undefined {
    if (typeof answer === 'string') return void this.startForwarding();
    if (!exchange.upgrade) return this.reply(answer);
    const problem = this.acceptWebSocket(exchange, answer);
    if (problem) this.refuseAsMalformed(problem);
    else this.finish();
    return undefined;
  }
}

/**
 * Writes each chunk once the one before was taken, and returns the number of bytes. It stops at `length`. On an error
 * it waits `ticks` ticks of the event loop, so that the client gets the head and the earlier chunks first.
 */
export async function pump(
  chunks: Chunks,
  write: (chunk: Uint8Array, done: () => void) => void,
  ticks: number,
  length = Infinity,
): Promise<number> {
  let size = 0;
  try {
    while (size < length) {
      const chunk = await chunks.read();
      if (!chunk) return size;
      size += chunk.length;
      if (chunk.length) await new Promise<void>((resolve) => write(chunk, resolve));
    }
  } catch (error) {
    for (let tick = 0; tick < ticks; tick++) await platform.nextLoopTick();
    throw error;
  }
  discard(chunks);
  return size;
}
