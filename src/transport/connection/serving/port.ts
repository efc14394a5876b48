import net from 'node:net';
import { platform } from '#platform';
import { BodyTooLargeError, UsageError } from '../../../base/errors.ts';
import type { Exchange } from '../../../engine/exchange.ts';
import { UnmatchedRequestError } from '../../../engine/unmatched-request-error.ts';
import { isFault } from '../../../reply/fault.ts';
import { urlOfPort } from '../../../request/url.ts';
import type { OpenPort } from '../../types.ts';
import { RequestContext } from '../request-context.ts';
import { ServerConnection } from './server-connection.ts';
import type { Done, FailedRequest } from './types.ts';

function refuse(request: FailedRequest, status: number, text: string): void {
  const headers = [
    ['content-type', 'text/plain; charset=utf-8'],
    ['connection', 'close'],
  ] as const;
  request.reply({ status, statusText: platform.statusText(status), headers, body: `nearmiss: ${text}\n` });
}

/** A connection that the port of `listen()` has accepted. */
class PortConnection extends ServerConnection {
  readonly isPort = true;
  readonly expectsRequest = false;
  readonly network = undefined;
  readonly socket: net.Socket;
  private readonly origin: string;
  private readonly begin: () => Exchange;
  private readonly keepsOriginal: boolean;

  constructor(socket: net.Socket, begin: () => Exchange, keepsOriginal: boolean) {
    super();
    this.socket = socket;
    this.origin = urlOfPort(socket.localPort as number);
    this.begin = begin;
    this.keepsOriginal = keepsOriginal;
    socket.on('end', () => this.onEnd()).on('close', () => this.onClose());
    socket.on('data', (bytes: Buffer) => {
      let isTaken = false;
      this.onData(bytes, () => {
        isTaken = true;
        if (socket.isPaused()) socket.resume();
      });
      if (!isTaken) socket.pause();
    });
  }

  send(bytes: Buffer, done?: Done): void {
    if (this.socket.writable) this.socket.write(bytes, done && (() => done()));
  }

  end(): void {
    this.socket.end();
  }

  destroy(): void {
    this.socket.destroy();
  }

  refuseProtocol(): void {
    this.socket.destroy();
  }

  contextFor(method: string, target: string): RequestContext {
    const context = new RequestContext(this.origin, method, target);
    context.exchange = this.begin();
    context.keepsOriginal = this.keepsOriginal;
    const { scope } = context.exchange;
    // So that the imported `server`, used in a reply function, is the one of this scope.
    if (scope.hooks.isReported) context.asyncContext = scope.context;
    return context;
  }

  /** A port cannot throw into its client. A reply's own error cuts the connection, and ours are explained in text. */
  fail(request: FailedRequest, error: unknown): void {
    const exchange = request.context.exchange as Exchange;
    const isOurs = error instanceof UnmatchedRequestError || !exchange.call || exchange.hasFailedTest;
    const text = String((error as Error | undefined)?.message ?? error);
    if (request.hasResponded) request.cut(error, false);
    else if (exchange.isMalformed) refuse(request, 400, text);
    else if (error instanceof BodyTooLargeError) refuse(request, 413, text);
    else if (isOurs && !isFault(error)) refuse(request, exchange.call?.miss ? 501 : 500, text);
    else request.cut(error, isFault(error));
  }

  refusePassthrough(request: FailedRequest): void {
    const exchange = request.context.exchange as Exchange;
    const error = new UsageError(
      'A request to the port of listen() cannot be passed through, because it has no real server to go to. Mock it, or use catch().',
    );
    // An unmatched call is here only because onUnmatched says that it must not fail the test.
    if (!exchange.call?.miss) exchange.scope.report(error);
    exchange.finish(error);
    refuse(request, 502, error.message);
  }
}

function explain(error: NodeJS.ErrnoException, port: number): Error {
  const problem = { EADDRINUSE: 'is already in use', EACCES: 'needs permissions that this process does not have' }[
    error.code as string
  ];
  if (!problem) return error;
  return Object.assign(
    new UsageError(`Port ${port} ${problem}. Choose another, or leave the port out to get a free one.`, {
      cause: error,
    }),
    { code: error.code },
  );
}

/** Opens a real port on loopback. */
export function listen(begin: () => Exchange, port: number, keepsOriginal = false): Promise<OpenPort> {
  const sockets = new Set<net.Socket>();
  const server = net.createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.add(socket.on('error', () => {}).once('close', () => sockets.delete(socket)));
    new PortConnection(socket, begin, keepsOriginal);
  });
  const close = async (): Promise<void> => {
    const closed = new Promise((resolve) => server.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closed;
    // Clients in this process need two ticks to notice the close. Otherwise they would reuse a dead connection.
    await platform.nextLoopTick();
    await platform.nextLoopTick();
  };
  return new Promise((resolve, reject) => {
    server.on('error', (error) => reject(explain(error, port)));
    server.listen({ port, host: '127.0.0.1', backlog: 4096 }, () =>
      resolve({ number: (server.address() as net.AddressInfo).port, close }),
    );
  });
}
