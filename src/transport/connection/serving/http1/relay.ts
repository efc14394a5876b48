import type { Head } from '../../../../reply/plan.ts';
import { hungUp, type ServerRequest } from '../server-request.ts';
import type { ClientConnection, Done, UpstreamReceiver } from '../types.ts';
import { type MessageHead, MessageParser } from './parser.ts';
import { responseSyntax } from './syntax.ts';

export interface RelayEvents {
  /** Whether nearmiss has already sent "100 Continue", to get the body that a mock asked about. */
  readonly hasSentContinue: boolean;
  onComplete(): void;
  /** The server has accepted an upgrade or a tunnel. */
  onSwitch(): void;
}

function headOf({ line, headers }: MessageHead): Head {
  return { status: Number(line[1]), statusText: line[2] as string, headers };
}

/** Passes the real server's response to the client byte for byte, and reads it on the way for the history. */
export class ResponseRelay implements UpstreamReceiver {
  private readonly connection: ClientConnection;
  private readonly request: ServerRequest;
  private readonly events: RelayEvents;
  private parser: MessageParser;
  /** The start of a head that may turn out to be a second "100 Continue". */
  private held: Buffer[] = [];
  private skipsContinue: boolean;
  private isComplete = false;

  constructor(connection: ClientConnection, request: ServerRequest, events: RelayEvents) {
    this.connection = connection;
    this.request = request;
    this.events = events;
    this.skipsContinue = events.hasSentContinue;
    this.parser = this.createParser();
  }

  /** True if the response could not be read, so that its end is unknown. */
  get isUnreadable(): boolean {
    return this.parser.state === 'invalid';
  }

  private createParser(): MessageParser {
    // A copy, because the client gets the same bytes and may change them.
    const onBody = (chunk: Buffer): void => this.request.recordChunk(new Uint8Array(chunk));
    return new MessageParser(responseSyntax(this.request.head.method), onBody);
  }

  onData(bytes: Buffer, done: Done): void {
    const output: Buffer[] = [];
    let rest = bytes;
    let next: (() => void) | undefined;
    while (rest.length && !next && !this.isUnreadable) {
      const { parser } = this;
      const hadHead = parser.head !== undefined;
      const used = parser.feed(rest);
      this.held.push(rest.subarray(0, used));
      rest = rest.subarray(used);
      const head = parser.head && headOf(parser.head);
      if (head?.status === 100 && this.skipsContinue) [this.held, this.skipsContinue] = [[], false];
      if (head || !this.skipsContinue) output.push(...this.held.splice(0));
      if (head) next = this.afterRead(head, hadHead);
    }
    if (this.isUnreadable) output.push(...this.held.splice(0));
    this.connection.send(Buffer.concat([...output, rest]), done);
    next?.();
  }

  /** Returns what to do once the client has the bytes, if the response is over. */
  private afterRead(head: Head, hadHead: boolean): (() => void) | undefined {
    const switches =
      head.status === 101 || (this.request.head.method === 'CONNECT' && head.status >= 200 && head.status < 300);
    if (head.status < 200 && !switches) {
      this.parser = this.createParser();
      return undefined;
    }
    if (!hadHead) this.request.recordResponse(head);
    if (this.parser.state !== 'complete') return undefined;
    this.isComplete = true;
    this.request.recordEnd();
    return switches ? this.events.onSwitch : this.events.onComplete;
  }

  onEnd(): void {
    if (this.request.context.exchange) this.request.context.exchange.hasServerEnded = true;
    if (this.held.length) this.connection.send(Buffer.concat(this.held.splice(0)));
    // Before the head, each client has its own error for a server that hangs up, and that one is recorded.
    if (this.parser.endsWithConnection) this.request.recordEnd();
    else if (this.request.hasResponded && !this.isComplete) this.request.finish(hungUp('aborted'));
    this.connection.end();
  }

  onError(error: Error, wasConnected: boolean): void {
    if (!wasConnected) return void this.request.fail(error);
    this.request.finish(error);
    this.connection.destroy(error);
  }
}
