import { platform } from '#platform';
import { BodyTooLargeError, UsageError, VerificationError } from '../base/errors.ts';
import { captureSite, withSite } from '../base/site.ts';
import { escapeText } from '../base/text.ts';
import { invalid } from '../base/validation.ts';
import type { CallRecord } from '../engine/call.ts';
import { Queue } from '../engine/queue.ts';
import { reconnectionContext } from '../engine/reconnections.ts';
import { runUserCode } from '../engine/run-user-code.ts';
import { runningTests } from '../engine/running-tests.ts';
import type { Context, Scope } from '../engine/scope.ts';
import { type Channel, openChannels } from '../engine/upgrade.ts';
import { requestLine } from '../report/call-line.ts';
import { viewOf } from '../request/reading.ts';
import { encodeMessage, type MessageRecord, messageOf } from './message.ts';
import type { MockSocket } from './types.ts';
import { waitForMessage } from './wait-for-message.ts';

const SOCKET = Symbol.for('nearmiss.socket');
const LONGEST_REASON = 123;
const PONG_MILLISECONDS = 1000;

/** The context of code that a `keepOpen` mock runs for its socket, and that outlives the running test. */
interface LastingContext extends Context {
  readonly socket: Socket;
}

export function socketOfSubject(subject: unknown): Socket | undefined {
  return Object(subject)[SOCKET];
}

export function maySendCode(code: number): boolean {
  return (
    Number.isInteger(code) &&
    ((code >= 1000 && code <= 1014 && (code < 1004 || code > 1006)) || (code >= 3000 && code < 5000))
  );
}

function assertClose(code: unknown, reason: unknown): void {
  if (code !== undefined && !maySendCode(code as number)) {
    const fix = code === 1006 ? ' For 1006, use terminate().' : code === 1005 ? ' For 1005, leave the code out.' : '';
    throw new UsageError(invalid('A close code', '1000 to 1003, 1007 to 1014, or 3000 to 4999', code).message + fix);
  }
  if (reason !== undefined && (typeof reason !== 'string' || platform.byteLength(reason) > LONGEST_REASON))
    throw invalid('The reason of close()', `a string of at most ${LONGEST_REASON} bytes`, reason);
}

type Listener = (record: MessageRecord) => unknown;

/** One open WebSocket. `api` is what the user holds. */
export class Socket {
  readonly scope: Scope;
  readonly call: CallRecord;
  readonly channel: Channel;
  readonly api: MockSocket;
  readonly received = new Queue<MessageRecord>();
  readonly listeners: Listener[] = [];
  /** True for a socket that a file's mock keeps open for all of its tests. */
  readonly isShared: boolean;
  /** Listeners that a test has added to a shared socket. They end with that test. */
  private readonly listenersOfTests = new Set<Listener>();
  private readonly pings = new Set<() => void>();
  private isClosedByUs = false;
  closeCode: number | undefined;
  private hasScopeEnded = false;

  constructor(channel: Channel, scope: Scope, call: CallRecord, isShared: boolean) {
    this.isShared = isShared;
    if (isShared) channel.share?.();
    this.channel = channel;
    this.scope = scope;
    this.call = call;
    const closed: MockSocket['closed'] = new Promise((resolve) =>
      this.listen((code, reason) => resolve({ code, reason })),
    );
    this.api = {
      request: viewOf(call.wire, call.params),
      send: (data) => this.send(data),
      onMessage: (listener) => {
        if (typeof listener !== 'function') throw invalid('The argument of onMessage()', 'a function', listener);
        this.addListener((record) => listener(messageOf(record)));
      },
      messages: () => this.received.items.map(messageOf),
      waitForMessage: (expected, options = {}) => waitForMessage(this, expected, options),
      close: (code, reason) => {
        assertClose(code, reason);
        this.isClosedByUs = true;
        if (channel.isOpen) channel.close(code ?? (reason ? 1000 : undefined), reason);
      },
      terminate: () => {
        this.isClosedByUs = true;
        channel.terminate();
      },
      ping: () => this.ping(),
      get isOpen() {
        return channel.isOpen;
      },
      closed,
    };
    Object.defineProperty(this.api, SOCKET, { value: this });
  }

  /** False once the calls have been reset. */
  get isInHistory(): boolean {
    return this.isShared || this.scope.hasCall(this.call);
  }

  /** The scope that is using the socket. If the socket belongs to the test file, that is the running test. */
  get user(): Scope {
    const { scope } = this;
    const isOfFile = scope.hooks.isReported && !scope.parent && !this.hasScopeEnded;
    const current = isOfFile ? runningTests.get()?.forRequest() : undefined;
    return current?.parent === scope && current.hooks.isReported ? current : scope;
  }

  /** Whether the message has arrived since `scope` began. */
  arrivedIn(scope: Scope, { arrivedAt }: MessageRecord): boolean {
    return scope === this.scope || arrivedAt > scope.firstId;
  }

  receivedIn(scope: Scope): MessageRecord[] {
    return this.received.items.filter((record) => this.arrivedIn(scope, record));
  }

  private addListener(listener: Listener): void {
    this.listeners.push(listener);
    if (!this.isShared || (platform.context() as LastingContext | undefined)?.socket === this) return;
    const { user } = this;
    if (user === this.scope) return;
    this.listenersOfTests.add(listener);
    user.cleanups.add(() => {
      this.listenersOfTests.delete(listener);
      this.listeners.splice(this.listeners.indexOf(listener), 1);
    });
  }

  private listen(onClose: (code: number, reason: string) => void): void {
    const { scope, channel, call, received } = this;
    const drop = (): unknown => {
      this.hasScopeEnded = true;
      onClose(1001, '');
      return channel.drop(scope.context.isOver ? reconnectionContext(scope.context) : undefined);
    };
    scope.cleanups.add(drop);
    const open = openChannels.of(scope).add(channel);
    channel.listen({
      message: (data) => {
        if (this.hasScopeEnded) return;
        const record = { data, number: received.items.length + 1, handshake: call, arrivedAt: scope.nextId };
        received.announce(record);
        // A message may have been on its way when a listener closed the socket.
        for (const listener of [...this.listeners])
          if (!this.isClosedByUs) this.runUserCode(() => listener(record), !this.listenersOfTests.has(listener));
      },
      close: (code, reason) => {
        scope.cleanups.delete(drop);
        open.delete(channel);
        this.closeCode = code;
        onClose(code, reason);
        received.announce();
        for (const fail of this.pings) fail();
      },
      refused: (cause) => this.hasScopeEnded || scope.report(withSite(this.refusal(cause), call.mock?.site ?? null)),
    });
  }

  private refusal(cause: string | undefined): Error {
    const subject = `A message to ${requestLine(this.call.wire)}`;
    return cause
      ? new VerificationError(`${subject} could not be read: ${escapeText(cause)}.`)
      : new BodyTooLargeError(
          `${subject} is larger than maxBodyBytes (${this.scope.option('maxBodyBytes')} bytes). If it is meant to be this large, raise the limit: configure({ maxBodyBytes }).`,
        );
  }

  /** Runs the user's code. Its error fails the test, and closes the socket so that the client stops waiting. */
  runUserCode(run: () => unknown, outlivesTest = false): void {
    const scope = this.isShared ? this.user : this.scope;
    const runLasting = (): unknown =>
      platform.runInContext(Object.assign(Object.create(scope.context), { socket: this }), run);
    runUserCode(scope, this.isShared && outlivesTest ? runLasting : run, (error) => {
      scope.report(error);
      this.isClosedByUs = true;
      if (this.channel.isOpen) this.channel.close(1011);
    });
  }

  /** This does not use `waitFor`, which would fail a test that does not await the ping. */
  private ping(): Promise<void> {
    const site = captureSite();
    const pong = new Promise<void>((resolve, reject) => {
      const socket = `the socket of ${requestLine(this.call.wire)}`;
      const stop = (): void => {
        cancelTimer();
        this.pings.delete(onClose);
      };
      const fail = (when: string): void => {
        stop();
        if (!this.hasScopeEnded) reject(withSite(new VerificationError(`ping() got no pong ${when}.`), site));
      };
      const onClose = (): void => fail(`before ${socket} closed`);
      const cancelTimer = platform.realTimer(() => fail(`on ${socket} in ${PONG_MILLISECONDS} ms`), PONG_MILLISECONDS);
      if (!this.channel.isOpen) return void onClose();
      this.pings.add(onClose);
      this.channel.ping(() => {
        stop();
        resolve();
      });
    });
    // A ping that the test does not await is no error.
    pong.catch(() => {});
    return pong;
  }

  private send(data: unknown): void {
    const encoded = encodeMessage(data);
    // A timer that the test left running must not throw into the next.
    if (this.hasScopeEnded) return;
    if (!this.channel.isOpen)
      throw new UsageError(
        `send() was called after the socket of ${requestLine(this.call.wire)} had closed. Check socket.isOpen first. If the client reconnects, get the new socket with server.waitForSocket().`,
      );
    this.channel.send(encoded);
  }
}
