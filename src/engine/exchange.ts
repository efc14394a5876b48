import { BodyTooLargeError, VerificationError } from '../base/errors.ts';
import { captureSite, REQUEST_FRAMES, type Site, withSite } from '../base/site.ts';
import { escapeText } from '../base/text.ts';
import { faultOf } from '../reply/fault.ts';
import { type Head, isBodiless, type OutgoingResponse, type Plan } from '../reply/plan.ts';
import { abortRequest, isCausedByAbort } from '../request/abort.ts';
import type { Content } from '../request/bytes.ts';
import { asChunks, CHUNK_OVERHEAD, type Chunks, readAll } from '../request/chunks.ts';
import type { HeaderList } from '../request/headers.ts';
import { decompress, type WireRequest } from '../request/wire.ts';
import type { CallRecord } from './call.ts';
import { isPassthroughByHead, isPassthroughByUrl } from './early-routing.ts';
import { isMistake, isNetworkError } from './error-kinds.ts';
import type { Caller } from './handler-run.ts';
import { addBody, type Cut, parsed, showToSources } from './receive.ts';
import { isEventStream, isFromEventSource, keyOf, leftoverSockets, reconnectable } from './reconnections.ts';
import { type Decision, decide, NETWORK, notifyListeners } from './routing.ts';
import type { Scope } from './scope.ts';
import { recordIfStray } from './unfinished.ts';
import type { Channel, StreamPlan, UpgradePlan } from './upgrade.ts';

/** What a transport must do: send this response, or send the request to the network. A failure is thrown. */
export type Answer = OutgoingResponse | typeof NETWORK;

const CALLS_PER_YIELD = 1000;
const RECORDED_STREAM_LIMIT = 16 * 2 ** 20;

/** One request and its response, as the engine sees them. Every transport makes one as soon as the client starts a request. */
export class Exchange implements Caller {
  /** The scope that records the call. */
  readonly scope: Scope;
  declare client?: object;
  /** Where the request was made, for transports that answer after the caller's stack is gone. */
  site: Site | undefined;
  /** Lets the transport free its resources when the scope ends first. */
  onDrop: (() => void) | undefined;
  call: CallRecord | undefined;
  /** Whether the request has gone on to the network, or its client is connecting to do so. */
  isForwarded = false;
  /** Set while the request's body is awaited. Gives the request as far as it has come. */
  unfinished: (() => WireRequest) | undefined;
  isOver = false;
  slot = 0;
  /** Whether user code threw while answering. */
  hasFailedTest = false;
  isMalformed = false;
  fetchOptions: Caller['fetchOptions'];
  /** Set once a mock has accepted a handshake. The transport calls it with the connection. */
  upgrade: ((channel: Channel) => void) | undefined;
  /** Set by a transport that has seen the real server end a passthrough. */
  hasServerEnded = false;
  /** Called when the exchange ends, in any way. */
  onFinish: (() => void) | undefined;
  private abortHandler: ((reason: unknown) => void) | undefined;
  private isBusy = true;
  private cancelTimer: (() => void) | undefined;
  private source: Chunks | undefined;
  private recordedSize = 0;

  constructor(scope: Scope, site?: Site) {
    this.scope = scope;
    this.site = site;
    this.scope.exchanges.add(this);
    this.scope.exchanges.track(1);
  }

  /** Reads a streamed request body, and refuses it as soon as it is past `maxBodyBytes`. */
  async upload(head: Omit<WireRequest, 'body'>, chunks: Chunks): Promise<Uint8Array> {
    this.source = chunks;
    this.unfinished = () => ({ ...head, body: undefined });
    try {
      const bytes = await readAll(chunks, this.scope.option('maxBodyBytes'));
      [this.source, this.unfinished] = [undefined, undefined];
      if (!bytes) throw this.refuseAsTooLarge(head);
      return bytes;
    } catch (error) {
      this.finish(error);
      throw error;
    }
  }

  refuseAsTooLarge(head: Omit<WireRequest, 'body'>): Error {
    const limit = this.scope.option('maxBodyBytes');
    const message = `The body of ${this.scope.wording.requestLine(head)} is larger than maxBodyBytes (${limit} bytes, counted after decompression), or never ends. If it is meant to be this large, raise the limit: configure({ maxBodyBytes }).`;
    return this.refuse(head, new BodyTooLargeError(message));
  }

  refuseAsMalformed(head: Omit<WireRequest, 'body'>, cause: string): Error {
    this.isMalformed = true;
    const message = `${this.scope.wording.requestLine(head)} could not be read as an HTTP request: ${escapeText(cause)}.`;
    return this.refuse(head, new VerificationError(message));
  }

  /** Records the request, and fails the test with `error`. */
  refuse(head: Omit<WireRequest, 'body'>, error: Error): Error {
    this.call ??= this.scope.record({ ...head, body: undefined, compressed: undefined });
    this.scope.report(withSite(error, this.site));
    this.finish(error);
    return error;
  }

  /** Whether the head alone shows that the request is for the network, so that its body need not be waited for. */
  isPassthroughByHead(head: Omit<WireRequest, 'body'>): boolean {
    return isPassthroughByHead(this.scope, head);
  }

  /** The same for a client that has not connected yet. */
  isPassthroughByUrl(method: string, url: string, upgrade?: unknown): boolean {
    return isPassthroughByUrl(this.scope, method, url, upgrade);
  }

  /** False for the reconnection of a WebSocket whose test has ended. The transport accepts it into a silent socket. */
  acceptsHandshake(head: Pick<WireRequest, 'method' | 'url'>): boolean {
    const { scope } = this;
    const key = keyOf(head);
    reconnectable.of(scope).add(key);
    if (!scope.hooks.isReconnection?.(key)) return true;
    if (scope.parent) leftoverSockets.of(scope.parent).add(head.url);
    this.finish();
    return false;
  }

  /** Adds the body to a call that was answered with `bodyFollows`. `cut` says why it is only the start of the body. */
  completeBody(body: Content, cut?: Cut): void {
    if (this.call) addBody(this.scope, this.call, body, cut, this.site);
  }

  /** Lets waits see a call whose body is still being sent. */
  announceCall(): void {
    if (!this.call?.isUploading) return;
    this.call.isUploading = false;
    notifyListeners(this.scope, this.call);
  }

  /** Records a passthrough that could not connect. Its body is unknown. */
  recordUnsent(head: Omit<WireRequest, 'body'>): void {
    this.hasServerEnded = true;
    try {
      const answer = this.answer({ ...head, body: undefined }, true);
      if (typeof answer === 'object' && 'then' in answer) answer.catch(() => {});
    } catch {
      // The client has its own error already, and the scope has kept whatever must fail the test.
    }
  }

  /**
   * Records and routes the request. It returns no promise unless the reply has to wait. `bodyFollows` is for a request
   * whose head shows that it is a passthrough. The transport calls `completeBody` later.
   */
  answer(sent: WireRequest, bodyFollows = false): Answer | Promise<Answer> {
    const { scope } = this;
    if (scope.hooks.isReconnection?.(keyOf(sent))) {
      // It gets no answer, which ends the client's loop.
      this.finish();
      this.onDrop?.();
      return new Promise(() => {});
    }
    const refusal = scope.hooks.refuse?.(sent, this.site ?? captureSite(REQUEST_FRAMES));
    if (refusal) return this.fail(refusal);
    let wire = bodyFollows ? sent : decompress(sent, scope.option('maxBodyBytes'));
    if (!wire) throw this.refuseAsTooLarge(sent);
    try {
      if (!bodyFollows) wire = parsed(scope, wire, this.site);
    } catch (error) {
      this.call = scope.record(wire);
      return this.failTest(error);
    }
    const call = scope.record(wire);
    this.call = call;
    if (bodyFollows) call.isUploading = true;
    else showToSources(scope, call, this.site);
    let decision: Decision | Promise<Decision>;
    try {
      decision = decide(scope, call, this.site, this);
    } catch (error) {
      return this.failTest(error);
    }
    if (typeof decision === 'string' || !('then' in decision)) return this.execute(decision, call);
    return decision.then(
      (late) => this.execute(late, call),
      (error: unknown) => this.failLate(error, true),
    );
  }

  /** True if the reply must wait for the event loop. Otherwise a loop of requests would block all timers, including the test's timeout. */
  get mustYield(): boolean {
    return !this.isForwarded && (this.call?.number ?? 1) % CALLS_PER_YIELD === 0;
  }

  onAbort(abort: (reason: unknown) => void): void {
    this.abortHandler = abort;
  }

  private fail(error: unknown): never {
    this.finish(error);
    throw error;
  }

  private failTest(error: unknown): never {
    this.hasFailedTest = true;
    this.scope.report(error);
    return this.fail(error);
  }

  /** For what a reply function or a stream throws. Once `request.signal` has aborted, they may stop in that way. */
  private failLate(error: unknown, failsTest: boolean): Promise<never> {
    if (isCausedByAbort(this.call?.wire, error)) return new Promise(() => {});
    return failsTest ? this.failTest(error) : this.fail(error);
  }

  private execute(decision: Decision, call: CallRecord): Answer | Promise<Answer> {
    // Nobody is waiting any more. Settling would only raise an unhandled rejection in a finished test.
    if (this.isOver) return new Promise(() => {});
    this.isForwarded = false;
    if (decision === NETWORK) {
      for (const source of this.scope.allSources()) {
        const refusal = source.refuseToForward?.(call);
        if (refusal) return this.failTest(withSite(refusal, this.site ?? captureSite(REQUEST_FRAMES)));
      }
      this.isForwarded = true;
      return decision;
    }
    return decision.delay
      ? this.sleep(decision.delay).then(() => this.send(decision, call))
      : this.send(decision, call);
  }

  /** Looks up `setTimeout` each time, so that fake timers control the delay. */
  private sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      if (milliseconds === Infinity) return this.markIdle();
      const { setTimeout, clearTimeout } = globalThis;
      const timer = setTimeout(resolve, milliseconds);
      this.cancelTimer = () => clearTimeout(timer);
    });
  }

  /** Turns a plan into the response for this request. Transports also use it for what the network answered. */
  send(plan: Plan, call: CallRecord = this.call as CallRecord): OutgoingResponse {
    if (plan.error) return this.fail(faultOf(plan.error, call.wire.url));
    const { status, statusText, headers, trailers, body, bodyDelay, bodyError } = plan;
    if ('takeOver' in plan) this.upgrade = (channel) => (plan as UpgradePlan).takeOver(channel, this.scope, call);
    const isEmpty = call.wire.method === 'HEAD' || isBodiless(status);
    const openStream = (plan as Partial<StreamPlan>).openStream;
    if (isEmpty || (!openStream && typeof body !== 'function' && !bodyDelay && !bodyError)) {
      // All calls that one plan answers share it in the history.
      const whole = (isEmpty ? { status, statusText, headers, trailers, body: undefined } : plan) as Head & {
        body: Content;
      };
      call.response = whole;
      this.finish();
      return whole;
    }
    const delay = bodyDelay ? this.sleep(bodyDelay).then(() => this.markIdle()) : undefined;
    this.recordHead(status, headers, Boolean(delay));
    this.source = openStream?.(this.scope, call) ?? (typeof body === 'function' ? body() : asChunks(body));
    return {
      status,
      statusText,
      headers,
      trailers,
      body: this.stream(this.source, delay, bodyError && faultOf(bodyError, call.wire.url)),
    };
  }

  private stream(source: Chunks, delay: Promise<void> | undefined, failure: Error | '' | undefined): Chunks {
    const read = async (): Promise<Uint8Array | undefined> => {
      if (delay) await delay;
      const chunk = await source.read().catch((error: unknown) => this.failLate(error, isMistake(error)));
      if (this.isOver) return new Promise(() => {});
      if (!chunk && failure) this.fail(failure);
      this.recordChunk(chunk);
      if (!chunk) this.finish();
      return chunk;
    };
    return { read, cancel: (reason) => this.abort(reason), close: () => this.finish() };
  }

  recordHead(status: number, headers: HeaderList, staysBusy = false): void {
    if (this.call) this.call.response = { status, headers, body: [] };
    if (this.call && isEventStream({ headers })) {
      // Made now, so that `drop` can add to it after the runner has taken it.
      const keys = reconnectable.of(this.scope);
      if (isFromEventSource(this.call.wire)) keys.add(keyOf(this.call.wire));
    }
    this.announceCall();
    if (!staysBusy) this.markIdle();
  }

  /** Keeps the start of a stream only, so that an endless one does not fill the memory. No chunk is its end. */
  recordChunk(chunk: Uint8Array | undefined): void {
    const { response, capture } = this.call ?? {};
    const body = response?.body;
    if (!response || !Array.isArray(body)) return;
    if (this.recordedSize >= Math.min(capture ? Infinity : RECORDED_STREAM_LIMIT, this.scope.option('maxBodyBytes'))) {
      if (capture && chunk) capture.isCut = true;
      return;
    }
    if (!chunk) {
      response.isComplete = true;
      return;
    }
    body.push(chunk);
    this.recordedSize += chunk.length + CHUNK_OVERHEAD;
  }

  private markIdle(): void {
    if (this.isBusy) this.scope.exchanges.track(-1);
    this.isBusy = false;
  }

  /** Ends the exchange: complete, or with the error that the client got or gave. */
  finish(error?: unknown): void {
    if (this.isOver) return;
    this.isOver = true;
    if (this.unfinished) this.recordIfStray();
    if (this.call && error !== undefined) this.call.error = error;
    this.announceCall();
    if (error !== undefined) this.abortHandler?.(error);
    this.onFinish?.();
    this.cancelTimer?.();
    this.source?.cancel(error);
    this.scope.exchanges.delete(this);
    this.markIdle();
  }

  /**
   * Ends the exchange because its client has stopped. That is an abort, unless the response had ended or the network
   * had failed. `isBeforeResponse` is for a client that is known to have got nothing of a reply that was ready.
   */
  abort(reason?: unknown, isBeforeResponse = false): void {
    const { call } = this;
    const hasEnded = this.isOver || this.source?.hasEnded || this.hasServerEnded || call?.response?.isComplete;
    const isAbort = isBeforeResponse || !(hasEnded || (this.isForwarded && isNetworkError(reason)));
    this.finish(reason);
    if (!call || !isAbort) return;
    abortRequest(call.wire, reason, true);
    notifyListeners(this.scope, call);
  }

  private recordIfStray(): void {
    if (!this.call && this.unfinished) this.call = recordIfStray(this.scope, this.unfinished(), this.site);
  }

  /** For a scope that is being verified: ends a stray request whose body is still open. */
  dropIfStray(): void {
    if (this.call) return;
    this.recordIfStray();
    if (this.call) this.drop();
  }

  /** The scope has ended. The client is left waiting, as a rejection now would have no test to catch it. */
  drop(): void {
    // A request that is still being sent goes on, to be reported as late.
    if (!this.call && !this.isForwarded) return;
    const { call } = this;
    if (call && isEventStream(call.response)) reconnectable.of(this.scope).add(keyOf(call.wire));
    this.finish();
    this.onDrop?.();
    if (call) abortRequest(call.wire, undefined, false);
  }
}
