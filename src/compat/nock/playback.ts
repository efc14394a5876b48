import type { ClientRequest } from 'node:http';
import { platform } from '#platform';
import { builtin } from '../../base/platform/host.ts';
import { LONGEST_TIMER } from '../../base/timers.ts';
import { invalid, isThenable } from '../../base/validation.ts';
import { isMistake } from '../../engine/error-kinds.ts';
import { failingPlan, isBodiless, type Plan } from '../../reply/plan.ts';
import { signalOf } from '../../request/abort.ts';
import type { Content } from '../../request/bytes.ts';
import { asChunks, type Chunks, chunksOf, isStream } from '../../request/chunks.ts';
import {
  HEADER_NAME,
  HEADER_VALUE,
  type HeaderList,
  headerRecord,
  headerValue,
  withoutHeaders,
} from '../../request/headers.ts';
import { sizeOf } from '../../request/wire.ts';
import { adaptResponse, type RequestView, requestView, timeOutEarly } from './client-request.ts';
import { hasHeader, isNodeStream, readFullReply, serialise } from './reply.ts';
import type { NockRequest } from './request.ts';
import type { DeclaredReply, HeaderEntry, InterceptorState, ReadyReply } from './state.ts';

const { Buffer } = builtin('node:buffer');

/** Long enough for an abort or a short timeout of the test's own to come first, as it would in nock 14. */
const BEFORE_EARLY_TIMEOUT = 100;

const HEX = /^([\da-f]{2})+$/i;

export interface PlaybackHost {
  /** Each cancels a delay that is running. */
  readonly timers: Set<() => void>;
  /** Fails the running test, whatever the client does with the error. */
  report(error: unknown): void;
  /** The same, for an error that nock would leave uncaught. */
  reportUncaught(error: unknown): void;
}

/** With a content-encoding header, nock reads text as hex, and an array as chunks. */
function contentOf(body: unknown, isEncoded: boolean): Content {
  if (!isEncoded || body === undefined) return body as Content;
  const chunks = [body].flat() as (string | Uint8Array)[];
  return Buffer.concat(chunks.map((chunk) => (typeof chunk === 'string' ? Buffer.from(chunk, 'hex') : chunk)));
}

function streamChunks(stream: NodeJS.ReadableStream): Chunks {
  if (isStream(stream)) return chunksOf(stream);
  // A stream of the old kind, such as form-data's, can only be piped.
  const piped = new (builtin('node:stream').PassThrough)();
  (stream as NodeJS.ReadableStream).on('error', (error) => piped.destroy(error)).pipe(piped);
  return chunksOf(piped);
}

/** Makes the response of one interceptor to one request. */
export class Playback {
  private readonly host: PlaybackHost;
  private readonly state: InterceptorState;
  private readonly request: NockRequest;
  private view: RequestView | undefined;
  /** Set when user code has destroyed the request or its response. */
  private failure: Plan | undefined;
  private onFailure: ((plan: Plan) => void) | undefined;
  private isSentWhole = false;

  constructor(host: PlaybackHost, state: InterceptorState, request: NockRequest) {
    this.host = host;
    this.state = state;
    this.request = request;
  }

  private get req(): RequestView {
    this.view ??= requestView(this.request, (error) => {
      this.failure = failingPlan(error as Error);
      this.onFailure?.(this.failure);
      if (this.isSentWhole) Object(this.request.client).res?.emit('error', error);
    });
    return this.view;
  }

  start(): Plan | Promise<Plan> {
    const { scope, handle, reply } = this.state;
    if (scope.emitter.listenerCount('request')) scope.emitter.emit('request', this.req, handle, this.request.body);
    const plan = this.planOfReply(reply as DeclaredReply);
    if (this.failure) return this.failure;
    if (!('then' in plan)) return plan;
    return new Promise((resolve, reject) => {
      this.onFailure = resolve;
      plan.then(resolve, reject);
    });
  }

  private planOfReply(reply: DeclaredReply): Plan | Promise<Plan> {
    const { headDelay, bodyDelay, scope, handle } = this.state;
    if (reply.kind === 'ready') return this.delayed(reply);
    if (reply.kind === 'file') return this.delayed({ ...reply, body: builtin('node:fs').readFileSync(reply.path) });
    if (reply.kind === 'error') {
      const plan = failingPlan(reply.error as Error);
      return headDelay + bodyDelay > 0 ? this.waitForHead(headDelay + bodyDelay).then(() => plan) : plan;
    }
    const { run, status, headers } = reply;
    const finish = (result: unknown): Plan | Promise<Plan> => {
      const given = status === undefined ? readFullReply(result) : { status, headers: [], body: result };
      return this.delayed(serialise({ ...given, headers: [...headers, ...given.headers] }, scope.defaultHeaders));
    };
    // `this.req` must stay this request's while an async function waits and the interceptor answers another.
    const context = Object.create(handle, { req: { value: this.req } });
    Reflect.set(handle, 'req', this.req);
    const args = [this.request.path, this.request.parsedBody];
    let result: unknown;
    try {
      result =
        run.length === 3
          ? new Promise((resolve, reject) =>
              Promise.resolve(
                run.call(context, ...args, (error: unknown, value: unknown) =>
                  error ? reject(error) : resolve(value),
                ),
              ).catch(reject),
            )
          : run.apply(context, args);
    } catch (error) {
      this.host.reportUncaught(error);
      return this.rejected(error);
    }
    if (!isThenable(result)) return finish(result);
    return Promise.resolve(result).then(finish, (error) => {
      if (isMistake(error)) this.host.report(error);
      return this.rejected(error);
    });
  }

  private rejected(error: unknown): Plan {
    return failingPlan(typeof error === 'object' && error !== null ? (error as Error) : new Error(String(error)));
  }

  /** Runs on real timers, as in nock. It is cancelled when the request ends, and by `abortPendingRequests()`. */
  private wait(milliseconds: number, then: () => void): void {
    const signal = signalOf(this.request.wire);
    if (signal.aborted) return;
    const cancel = (): void => {
      clear();
      this.host.timers.delete(cancel);
      signal.removeEventListener('abort', cancel);
    };
    const clear = platform.realTimer(
      () => {
        cancel();
        then();
      },
      Math.min(milliseconds, LONGEST_TIMER),
    );
    this.host.timers.add(cancel);
    signal.addEventListener('abort', cancel);
  }

  private waitForHead(delay: number): Promise<void> {
    const client = this.request.client as ClientRequest | undefined;
    if (client && delay > BEFORE_EARLY_TIMEOUT)
      this.wait(BEFORE_EARLY_TIMEOUT, () => timeOutEarly(client, delay, BEFORE_EARLY_TIMEOUT));
    return new Promise((resolve) => this.wait(delay, resolve));
  }

  private delayed(reply: ReadyReply): Plan | Promise<Plan> {
    const { headDelay } = this.state;
    return headDelay > 0 ? this.waitForHead(headDelay).then(() => this.planOf(reply)) : this.planOf(reply);
  }

  private headersOf({ status, headers, body }: ReadyReply): HeaderList {
    const defaults = this.state.scope.defaultHeaders.filter(([name]) => !hasHeader(headers, name.toLowerCase()));
    const evaluate = ([name, given]: HeaderEntry): HeaderList => {
      const value =
        typeof given === 'function'
          ? given(this.req, Object.assign(this.req.response, { statusCode: status }), body)
          : given;
      return [value].flat().flatMap((item) => (item === undefined ? [] : [[name, String(item)] as const]));
    };
    const list = [...headers, ...defaults].flatMap(evaluate);
    for (const [name, value] of list) {
      if (!HEADER_NAME.test(name)) throw invalid('The name of a reply header', 'an HTTP token', name);
      if (!HEADER_VALUE.test(value)) throw invalid(`The reply header "${name}"`, 'one line of Latin-1 text', value);
    }
    return list;
  }

  private planOf(reply: ReadyReply): Plan {
    const { status, body } = reply;
    const { scope, bodyDelay } = this.state;
    const { client, wire } = this.request;
    const declared = this.headersOf(reply);
    const stream = isNodeStream(body) ? body : undefined;
    // Old fixtures hold the response to a binary request as hex, with no mark.
    const isHex =
      this.state.reply?.kind === 'ready' && typeof body === 'string' && this.request.isBinary && HEX.test(body);
    const content = stream
      ? undefined
      : contentOf(body, isHex || headerValue(declared, 'content-encoding') !== undefined);
    const isEmpty = wire.method === 'HEAD' || isBodiless(status);
    const isWhole = isEmpty || (!stream && !(bodyDelay > 0));
    this.isSentWhole = isWhole;
    const statusText = this.view?.response.statusMessage ?? platform.statusText(status);
    const onEnd = (): void => this.emitReplied(status, statusText, declared);
    if (isWhole && scope.emitter.listenerCount('replied')) void Promise.resolve().then(onEnd);
    if (client) adaptResponse(client as ClientRequest, declared);
    const length = headerValue(declared, 'content-length');
    const isMisframed =
      length !== undefined &&
      !isEmpty &&
      (stream || Number(length) !== sizeOf(content) || headerValue(declared, 'transfer-encoding') !== undefined);
    return {
      status,
      statusText,
      headers: client && isMisframed ? withoutHeaders(declared, /^content-length$/i) : declared,
      body: isWhole ? content : () => this.bodyChunks(stream ? streamChunks(stream) : asChunks(content), onEnd),
    };
  }

  private bodyChunks(source: Chunks, onEnd: () => void): Chunks {
    const { bodyDelay } = this.state;
    const delay = bodyDelay > 0 ? new Promise<void>((resolve) => this.wait(bodyDelay, resolve)) : undefined;
    const read = async (): Promise<Uint8Array | undefined> => {
      const chunk = await new Promise<Uint8Array | undefined>((resolve, reject) => {
        this.onFailure = ({ error }) => reject(error);
        if (this.failure) this.onFailure(this.failure);
        else (delay ? delay.then(() => source.read()) : source.read()).then(resolve, reject);
      });
      if (!chunk) onEnd();
      return chunk;
    };
    return { read, cancel: (reason) => source.cancel(reason) };
  }

  private emitReplied(statusCode: number, statusMessage: string, headers: HeaderList): void {
    const { scope, handle } = this.state;
    if (!scope.emitter.listenerCount('replied')) return;
    const head = { statusCode, statusMessage, headers: headerRecord(headers), rawHeaders: headers.flat() };
    Object.assign(this.req.response, head);
    try {
      scope.emitter.emit('replied', this.req, handle);
    } catch (error) {
      this.host.reportUncaught(error);
    }
  }
}
