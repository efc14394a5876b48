import type { Socket } from 'node:net';
import type { ContextSource } from '../request-context.ts';
import { Http1Session } from './http1/session.ts';
import { InterceptedConnection } from './intercepted-connection.ts';
import { RealLink } from './real-link.ts';
import type { Upstream } from './types.ts';

/** A real connection that a client sends HTTP/1.1 requests over. Only the passthroughs among them reach the server. */
export class RealConnection extends InterceptedConnection {
  readonly origin: string;
  protected readonly link: RealLink;

  constructor(source: ContextSource, socket: Socket, origin: string) {
    super(source);
    this.origin = origin;
    this.link = new RealLink(socket, this.idleReceiver);
    this.link.receiver = this;
    this.protocol = new Http1Session(this);
  }

  upstream(): Upstream {
    return this.link.upstream;
  }

  refuseProtocol(): void {
    this.destroy(new Error('An HTTP client wrote bytes that are not a request.'));
  }

  protected onUpstreamLost(): void {
    this.mustClose = true;
  }

  override onEnd(): void {
    super.onEnd();
    this.link.upstream.end();
  }
}
