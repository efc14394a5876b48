import { spawn } from 'node:child_process';
import { once } from 'node:events';

const PROGRAM = `
const { tls, h2 } = JSON.parse(process.argv[1]);
let connections = 0;
async function handle(request, response) {
  if (request.url === '/echo') return response.flushHeaders(), request.pipe(response);
  let body = '';
  for await (const chunk of request) body += chunk;
  if (request.url.startsWith('/redirect')) return response.writeHead(302, { location: '/landed' }).end();
  if (request.url === '/hang-up') return request.socket.destroy();
  response.writeHead(200, { 'content-type': 'application/json', 'x-real': 'yes', 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' });
  response.addTrailers({ 'x-version': request.httpVersion });
  response.end(JSON.stringify({ real: true, method: request.method, url: request.url, body, token: request.headers['x-token'] }));
}
const server = h2
  ? require('node:http2')[tls ? 'createSecureServer' : 'createServer']({ ...tls, allowHTTP1: true }, handle)
  : require(tls ? 'node:https' : 'node:http').createServer({ ...tls }, handle);
server.on('upgrade', (_, socket) => socket.on('error', () => {}).write('HTTP/1.1 101 OK\\r\\nConnection: Upgrade\\r\\nUpgrade: echo\\r\\n\\r\\n', () => socket.pipe(socket)));
server.on('connection', () => connections++).listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () => setTimeout(() => process.send(connections), 20)).on('disconnect', () => process.exit());
`;

/** Stands for the network: a loopback server in another process, which counts its connections. */
export async function startRemote({ tls, h2 } = {}) {
  const stdio = ['ignore', 'inherit', 'inherit', 'ipc'];
  const child = spawn(process.execPath, ['-e', PROGRAM, JSON.stringify({ tls, h2 })], { stdio });
  const [port] = await once(child, 'message');
  return {
    port,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`,
    async connections() {
      child.send('count');
      return (await once(child, 'message'))[0];
    },
    async stop() {
      child.kill();
      await once(child, 'exit');
    },
  };
}
