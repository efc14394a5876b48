import type { Socket } from 'node:net';
import { withSite } from '../../../base/site.ts';
import type { Content } from '../../../request/bytes.ts';
import { type BoundAddress, isOwnTraffic } from '../../own-traffic/node.ts';
import { fromErrorData } from '../error-data.ts';
import { encodeFrame, type FrameReader } from '../frames.ts';
import type { Answer, Questions, ToChild, ToParent } from '../messages.ts';
import { answersOf } from './questions.ts';
import { ChildRequest } from './request.ts';
import type { EnvOwner } from './types.ts';

/** One child process or worker thread, as the test's process sees it. */
export class ChildSession {
  private readonly owner: EnvOwner;
  private readonly answers: Questions;
  private readonly onClose: () => void;
  private readonly requests = new Map<number, ChildRequest>();
  private incoming: Socket | undefined;
  private outgoing: Socket | undefined;
  /** What was sent before the child's second connection had come. */
  private readonly unsent: Buffer[] = [];
  private servers: readonly BoundAddress[] = [];

  constructor(owner: EnvOwner, onClose: () => void) {
    this.owner = owner;
    this.answers = answersOf(owner);
    this.onClose = onClose;
  }

  /** `reader` may hold frames already. */
  receiveOn(socket: Socket, reader: FrameReader<ToParent>): void {
    const read = (): void => {
      for (let frame = reader.next(); frame && !socket.destroyed; frame = reader.next()) this.receive(...frame);
    };
    this.incoming = socket.once('close', () => this.close());
    socket.on('data', (bytes: Buffer) => {
      reader.add(bytes);
      read();
    });
    read();
  }

  sendOn(socket: Socket): void {
    // The other connection ends the session, so that the last messages of a child that has exited are still read.
    this.outgoing = socket.once('close', () => this.incoming ?? this.close());
    for (const frame of this.unsent.splice(0)) socket.write(frame);
  }

  close(): void {
    this.onClose();
    this.setServers([]);
    for (const request of this.requests.values()) request.onChildGone();
    this.incoming?.destroy();
    this.outgoing?.destroySoon();
  }

  private send(message: ToChild, content?: Content): void {
    const frame = encodeFrame(message, content);
    if (!this.outgoing) this.unsent.push(frame);
    else if (this.outgoing.writable) this.outgoing.write(frame);
  }

  private receive(message: ToParent, bytes: Buffer): unknown {
    const { owner, requests } = this;
    switch (message.type) {
      case 'ping':
        return this.send({ type: 'pong' });
      case 'servers':
        this.setServers(message.addresses);
        return this.excuseEarlyRequests();
      case 'report':
        return owner.currentScope().report(withSite(fromErrorData(message.error), owner.site));
      case 'question': {
        const value = Reflect.apply(this.answers[message.name], undefined, message.args);
        return this.incoming?.write(encodeFrame({ id: message.id, value } satisfies Answer));
      }
    }
    const { id } = message;
    if ('head' in message && message.type !== 'real-head' && !requests.has(id)) {
      const send = (event: object, content?: Content): void => this.send({ ...event, id } as ToChild, content);
      requests.set(id, new ChildRequest(owner, send, () => requests.delete(id)));
    }
    return requests.get(id)?.receive(message, bytes);
  }

  private setServers(addresses: readonly BoundAddress[]): void {
    // The connections close after the file has ended, when Jest warns of any use of the file's globals.
    if (!addresses.length && !this.servers.length) return;
    const { childServers } = this.owner.core;
    const all = childServers.get() ?? new Set();
    all.delete(this.servers);
    this.servers = addresses;
    if (addresses.length) all.add(addresses);
    childServers.set(all.size ? all : undefined);
  }

  /** A test may poll a child's port until it answers. The tries before that have failed, as they would without nearmiss. */
  private excuseEarlyRequests(): void {
    const scope = this.owner.currentScope();
    const isToChild = (url: string): boolean =>
      isOwnTraffic(url, (test) => this.servers.some(test)) && this.owner.core.engine.skipsInterception(scope, url);
    scope.misses = scope.misses.filter(({ call }) => !isToChild(call.wire.url));
  }
}
