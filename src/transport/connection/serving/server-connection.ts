import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import type { RequestContext } from '../request-context.ts';
import { Http1Session } from './http1/session.ts';
import { serveHttp2 } from './http2/session.ts';
import type { ClientConnection, Done, FailedRequest, Network, Receiver } from './types.ts';

/** RFC 9113, section 3.4: an HTTP/2 client starts with these bytes. */
export function isHttp2Preface(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, 4) === 'PRI ';
}

/** The server's side of a connection. It hands the client's bytes to the protocol that the first of them show. */
export abstract class ServerConnection implements ClientConnection, Receiver {
  abstract readonly isPort: boolean;
  abstract readonly socket: Socket;
  abstract readonly expectsRequest: boolean;
  abstract readonly network: Network | undefined;
  mustClose = false;
  protected protocol: Receiver | undefined;

  abstract send(bytes: Buffer, done?: Done): void;
  abstract end(): void;
  abstract destroy(error?: unknown): void;
  abstract contextFor(method: string, target: string, streamId?: number): RequestContext;
  abstract fail(request: FailedRequest, error: unknown): void;
  abstract refuseProtocol(bytes: Buffer): void;

  /** Sets `protocol`. */
  protected chooseProtocol(first: Buffer): void {
    if (isHttp2Preface(first)) serveHttp2(this);
    else this.protocol = new Http1Session(this);
  }

  onData(bytes: Buffer, done: Done): void {
    if (!bytes.length) return void done();
    if (!this.protocol) this.chooseProtocol(bytes);
    this.protocol?.onData(bytes, done);
  }

  onEnd(): void {
    if (this.protocol) this.protocol.onEnd();
    else this.end();
  }

  onClose(): void {
    this.protocol?.onClose();
  }

  detach(): Duplex {
    let resume: Done | undefined;
    const stream: Duplex = new Duplex({
      read() {
        const done = resume;
        resume = undefined;
        done?.();
      },
      writev: (chunks, done) => this.send(Buffer.concat(chunks.map(({ chunk }) => chunk)), done),
      final: (done) => {
        this.end();
        done();
      },
      destroy: (error, done) => {
        if (this.isPort) this.socket.destroy();
        else if (!stream.writableFinished) this.end();
        done(error);
      },
    });
    this.protocol = {
      onData(bytes, done) {
        if (stream.destroyed || stream.push(bytes)) done();
        else resume = done;
      },
      onEnd: () => void stream.push(null),
      onClose: () => void stream.destroy(),
    };
    return stream.on('error', () => {});
  }
}
