import type { ClientHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';

/**
 * A session in memory that carries the intercepted streams of a real session. The real one cannot take them, because
 * node:http2 writes to its socket's handle directly. Closing or destroying the real session does the same to this one.
 */
export function openCompanion(session: ClientHttp2Session, origin: string, socket: Socket): ClientHttp2Session {
  const companion = process.getBuiltinModule('node:http2').connect(origin, { createConnection: () => socket });
  const { close, destroy } = session;
  companion.on('error', () => {});
  // When the real connection is lost, the relay passes on how each stream ended.
  session.once('close', () => companion.close());
  Object.assign(session, {
    destroy(error?: Error, code?: number): void {
      companion.destroy(error, code);
      destroy.call(session, error, code);
    },
    // The real session has no streams of its own, and would close at once. It must wait for ours.
    close(callback?: () => void): void {
      if (companion.destroyed) return void close.call(session, callback);
      if (companion.closed) return;
      Object.defineProperty(session, 'closed', { value: true, configurable: true });
      if (callback) session.once('close', callback);
      companion.close(() => {
        Reflect.deleteProperty(session, 'closed');
        close.call(session);
      });
    },
  });
  return companion;
}
