import { spawn } from 'node:child_process';
import { once } from 'node:events';

const PROGRAM = `
let connections = 0;
const server = require('node:http').createServer(async (request, response) => {
  let body = '';
  for await (const chunk of request) body += chunk;
  if (request.url.startsWith('/redirect')) return response.writeHead(302, { location: '/landed' }).end();
  response.writeHead(200, { 'content-type': 'application/json', 'x-real': 'yes', 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' });
  response.end(JSON.stringify({ real: true, method: request.method, url: request.url, body, token: request.headers['x-token'] }));
});
server.on('connection', () => connections++).listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () => setTimeout(() => process.send(connections), 20)).on('disconnect', () => process.exit());
`;

/** Stands for the network: a loopback server in another process, which counts its connections. */
export async function startRemote() {
  const child = spawn(process.execPath, ['-e', PROGRAM], { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  const [port] = await once(child, 'message');
  return {
    url: `http://127.0.0.1:${port}`,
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
