import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { credentials } from './certificate.js';

/**
 * A server that does not parse HTTP. It plays a list of steps on its connections, and keeps every byte that it gets.
 * A step waits for text (`until`), waits for the client's FIN (`untilEnd`), writes (`send`), or closes its half (`end`).
 * It goes on to the next connection if the client opens one.
 */
export async function startScripted(steps, { isSecure } = {}) {
  const connections = [];
  const todo = [...steps];
  const sockets = [];
  const onConnection = (socket) => {
    const connection = { text: '', hasEnded: false };
    let read = 0;
    const advance = () => {
      for (let [step] = todo; step && sockets.at(-1) === socket; [step] = todo) {
        const at = step.until ? connection.text.indexOf(step.until, read) : 0;
        if (at < 0 || (step.untilEnd && !connection.hasEnded)) return;
        if (step.until) read = at + step.until.length;
        todo.shift();
        if (step.send) socket.write(step.send, 'latin1');
        if (step.end) socket.end();
      }
    };
    connections.push(connection);
    sockets.push(socket);
    socket.setEncoding('latin1').on('error', () => {});
    socket.on('data', (text) => {
      connection.text += text;
      advance();
    });
    socket.on('end', () => {
      connection.hasEnded = true;
      advance();
    });
  };
  const options = { allowHalfOpen: true, noDelay: true };
  const listener = isSecure
    ? tls.createServer({ ...options, ...credentials }, onConnection)
    : net.createServer(options, onConnection);
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { port } = listener.address();
  return {
    port,
    origin: `${isSecure ? 'https' : 'http'}://127.0.0.1:${port}`,
    /** The bytes of each connection. */
    received: () => connections.map(({ text }) => text.replaceAll(`:${port}`, ':PORT')).filter(Boolean),
    stop() {
      listener.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
