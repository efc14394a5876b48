import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';

async function started(server, scheme, seen) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return { url: `${scheme}://user:word@127.0.0.1:${server.address().port}`, seen, sockets, stop };
}

/** Joins a client to a port on loopback, whatever host it asked for. */
function join(client, port, reply) {
  const target = net.connect(port, '127.0.0.1', () => client.write(reply, () => client.pipe(target).pipe(client)));
  target.on('error', () => client.destroy());
  client.on('close', () => target.destroy());
}

/** An HTTP proxy, which notes the port of each target and the credentials that it was given. */
export function startProxy() {
  const seen = [];
  const note = (port, { headers }) => seen.push(`${port} ${atob(headers['proxy-authorization']?.slice(6) ?? '')}`);
  const server = http.createServer((request, response) => {
    const { port, pathname } = new URL(request.url);
    note(port, request);
    const target = net.connect(port, '127.0.0.1', () =>
      target.write(`GET ${pathname} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`),
    );
    target.pipe(response.socket);
  });
  server.on('connect', (request, client) => {
    const port = request.url.split(':').at(-1);
    note(port, request);
    join(client, port, 'HTTP/1.1 200 OK\r\n\r\n');
  });
  return started(server, 'http', seen);
}

/** The same for SOCKS5. */
export function startSocksProxy() {
  const seen = [];
  const server = net.createServer(async (client) => {
    const step = async (reply) => {
      if (reply) client.write(Buffer.from(reply));
      return (await once(client, 'data'))[0];
    };
    await step();
    const login = await step([5, 2]);
    const port = (await step([1, 0])).subarray(-2).readUInt16BE();
    seen.push(`${port} ${login.subarray(2, 2 + login[1])}:${login.subarray(3 + login[1])}`);
    join(client, port, Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
  });
  return started(server, 'socks5', seen);
}
