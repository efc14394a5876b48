import type { Socket } from 'node:net';
import { clearInterval, setInterval } from 'node:timers';
import { UsageError } from '../../../base/errors.ts';
import type { Content } from '../../../request/bytes.ts';
import { toErrorData } from '../error-data.ts';
import { encodeFrame, FrameReader } from '../frames.ts';
import type { Hello, Questions, ReplyEvent, ToChild, ToParent } from '../messages.ts';
import { LINK_VARIABLE, type LinkSettings } from '../settings.ts';
import { BlockedFile } from './blocked-file.ts';
import { type OpenSocket, SyncConnection } from './sync-connection.ts';

/** Why the test's process cannot be asked. */
export type Outage = 'unset' | 'denied' | 'closed' | 'blocked' | 'silent';

export interface LinkReceiver {
  /** False while the client has unref'd the request's socket. */
  readonly keepsAlive: boolean;
  receive(event: ReplyEvent, bytes: Buffer): void;
  onOutage(outage: Outage): void;
}

const PINGS_PER_DEADLINE = 10;

/** A child's link to the test's process. It sends on one connection, synchronously, and gets replies on another. */
export class Link {
  readonly blockedFile: BlockedFile;
  /** The open requests, by their ids. */
  readonly receivers = new Map<number, LinkReceiver>();
  private readonly settings: LinkSettings | undefined;
  private readonly open: OpenSocket;
  private requests: SyncConnection | undefined;
  private replies: Socket | undefined;
  private state: 'open' | 'closed' | 'silent' = 'open';
  /** A version of Node that has no --allow-net does not restrict sockets. */
  private readonly isDenied =
    process.permission?.has('net') === false && process.allowedNodeEnvironmentFlags.has('--allow-net');
  private lastId = 0;
  private readonly waiting = new Set<LinkReceiver>();
  private unansweredPings = 0;

  constructor(settings: LinkSettings | undefined, open: OpenSocket) {
    this.settings = settings;
    this.open = open;
    this.blockedFile = new BlockedFile(settings?.blockedFile);
  }

  get outage(): Outage | undefined {
    if (!this.settings) return 'unset';
    if (this.isDenied) return 'denied';
    if (this.state !== 'open') return this.state;
    return this.blockedFile.exists ? 'blocked' : undefined;
  }

  nextId(): number {
    return ++this.lastId;
  }

  /** The error for a request that an outage has stopped. The test fails with it too, if it can still be told. */
  errorFor(outage: Outage, request: string): Error {
    const causes: Record<Outage, string> = {
      unset: `this process has the NODE_OPTIONS of server.env(), but not its ${LINK_VARIABLE}. Pass on the whole env.`,
      denied: 'this process runs under --permission, which forbids its connection to the test. Add --allow-net.',
      closed:
        'the server that made the env of this process has closed. Its test file has ended, or close() was called. Wait for the process, or stop it, before that.',
      blocked:
        'the test waits for this child process in spawnSync, execSync or execFileSync, and cannot run its mocks meanwhile. Use spawn, exec or execa, and await the result.',
      silent: `the test's process has not run its event loop for ${(this.settings?.deadline ?? 0) / 1000} s. It may be waiting synchronously for this child process or worker, as execSync and Atomics.wait do. Wait with await instead.`,
    };
    const error = new UsageError(`${request} got no reply from nearmiss, because ${causes[outage]}`);
    if (outage === 'blocked' || outage === 'silent') this.report(error);
    return error;
  }

  /** Fails the test with `error`. */
  report(error: unknown): void {
    const data = toErrorData(error);
    if (this.blockedFile.exists) this.blockedFile.addFailure(data.message);
    else this.send({ type: 'report', error: data });
  }

  send(message: ToParent, content?: Content): void {
    if (!this.settings || this.isDenied || this.state === 'closed') return;
    try {
      this.requests ??= this.connect(this.settings);
      if (this.requests.write(encodeFrame(message, content))) return;
      // Half a frame may have been sent, so the connection is of no more use.
      this.fail('silent');
    } catch {
      // The test's process has closed the connection, or no longer listens.
    }
    this.close();
  }

  /** Blocks until the answer has come. Undefined during an outage. */
  ask<Name extends keyof Questions>(
    name: Name,
    ...args: Parameters<Questions[Name]>
  ): ReturnType<Questions[Name]> | undefined {
    if (this.outage) return undefined;
    const id = this.nextId();
    this.send({ type: 'question', id, name, args });
    try {
      const answer = this.outage ? undefined : this.requests?.read(id);
      if (answer) return answer.value as ReturnType<Questions[Name]>;
      if (!this.outage) this.giveUp();
    } catch {
      this.close();
    }
    return undefined;
  }

  /** While a request waits for the test's process, it keeps the child alive, as a real socket would. */
  setWaiting(receiver: LinkReceiver, isWaiting: boolean): void {
    if (isWaiting) this.waiting.add(receiver);
    else this.waiting.delete(receiver);
    this.updateRef();
  }

  readonly updateRef = (): void => {
    for (const { keepsAlive } of this.waiting) if (keepsAlive) return void this.replies?.ref();
    this.replies?.unref();
  };

  private connect({ path, token, deadline }: LinkSettings): SyncConnection {
    const child = `${process.pid} ${process.hrtime.bigint()} ${Math.random()}`;
    const hello = (carries: Hello['carries']): Buffer => encodeFrame({ token, child, carries } satisfies Hello);
    const requests = new SyncConnection(path, deadline, this.open);
    const reader = new FrameReader<ToChild>();
    const watch = deadline ? setInterval(() => this.checkParent(), deadline / PINGS_PER_DEADLINE).unref() : undefined;
    this.requests = requests;
    this.replies = this.open(path)
      .on('data', (bytes: Buffer) => {
        reader.add(bytes);
        for (let frame = reader.next(); frame; frame = reader.next()) this.receive(...frame);
      })
      .once('close', () => {
        clearInterval(watch);
        this.close();
        this.fail('closed');
      });
    this.replies.write(hello('replies'));
    requests.write(hello('requests'));
    return requests;
  }

  private receive(message: ToChild, bytes: Buffer): void {
    this.unansweredPings = 0;
    if (this.state === 'silent') this.state = 'open';
    if (message.type !== 'pong') this.receivers.get(message.id)?.receive(message, bytes);
  }

  /** A mock may take as long as it likes. Only a process that does not even answer pings is given up. */
  private checkParent(): void {
    if (!this.waiting.size || this.state !== 'open') return;
    if (this.unansweredPings++ < PINGS_PER_DEADLINE) this.send({ type: 'ping' });
    else this.giveUp();
  }

  /** Until the test's process answers this ping, requests fail at once. */
  private giveUp(): void {
    this.state = 'silent';
    this.send({ type: 'ping' });
    this.fail('silent');
  }

  private fail(outage: Outage): void {
    for (const receiver of [...this.receivers.values()]) receiver.onOutage(outage);
  }

  /** Replies that are on their way are still read. The end of their connection then fails the other requests. */
  private close(): void {
    if (this.state === 'closed') return;
    this.state = 'closed';
    this.requests?.close();
  }
}
