import type { ClientHttp2Session, ServerHttp2Session, ServerHttp2Stream } from 'node:http2';
import type { ClientConnection, Network } from '../types.ts';
import { type OpenSession, relayPush } from './relay.ts';
import { Http2Request } from './request.ts';

/** The session with the real server. It opens for the first passthrough, and serves the later ones too. */
function upstreamOf(
  network: Network | undefined,
  session: ServerHttp2Session,
  forwarded: Set<ServerHttp2Stream>,
): OpenSession {
  let opening: Promise<ClientHttp2Session> | undefined;
  const forget = (): void => {
    opening = undefined;
  };
  const open = async (origin: string): Promise<ClientHttp2Session> => {
    const socket = await (network as Required<Network>).open();
    const { enablePush } = session.remoteSettings;
    const settings = enablePush === false ? { enablePush } : {};
    const real = process.getBuiltinModule('node:http2').connect(origin, { createConnection: () => socket, settings });
    real.on('error', forget).on('close', forget).unref();
    real.on('stream', (pushed, headers) =>
      relayPush(
        pushed,
        headers,
        [...forwarded].findLast(({ pushAllowed }) => pushAllowed),
      ),
    );
    real.once('goaway', (code: number, _lastId: number, data?: Buffer) => {
      forget();
      if (!session.destroyed && !session.closed) session.goaway(code, 0, data);
    });
    session.once('close', () => real.destroy());
    return real;
  };
  return (origin) => {
    opening ??= open(origin);
    opening.catch(forget);
    return opening;
  };
}

/** Hands a connection to Node's own HTTP/2 server. */
export function serveHttp2(connection: ClientConnection): void {
  const server = process
    .getBuiltinModule('node:http2')
    .createServer({ maxHeaderListPairs: 2 ** 14, maxSessionMemory: 2 ** 10 });
  server.on('session', (session) => {
    const forwarded = new Set<ServerHttp2Stream>();
    const openSession = upstreamOf(connection.network, session, forwarded);
    session.on('stream', (stream, headers, _flags, rawHeaders?: string[]) => {
      const open: OpenSession = (origin) => {
        forwarded.add(stream.once('close', () => forwarded.delete(stream)));
        return openSession(origin);
      };
      new Http2Request(connection, open, stream, headers, rawHeaders ?? []).start();
    });
  });
  server.emit('connection', connection.detach());
}
