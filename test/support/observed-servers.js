import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { credentials } from './certificate.js';

const PROGRAM = `
const credentials = JSON.parse(process.argv[1]);
const [http, https, http2, net, tls] = ['http', 'https', 'http2', 'net', 'tls'].map((name) => require('node:' + name));
const seen = [];
const answer = (text) => (seen.push(text), 'real ' + text);
async function handle(request, response) {
  let body = '';
  for await (const chunk of request) body += chunk;
  response.end(answer(request.url + ' ' + body));
}
function database(socket) {
  socket.on('error', () => {}).write('ready');
  socket.once('data', (query) => socket.end(answer(String(query))));
}
const servers = {
  http: http.createServer(handle),
  https: https.createServer(credentials, handle),
  h2c: http2.createServer(handle),
  h2: http2.createSecureServer(credentials, handle),
  database: net.createServer({ allowHalfOpen: true }, database),
  secureDatabase: tls.createServer({ ...credentials, allowHalfOpen: true }, database),
};
const listen = ([name, server]) => new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve([name, server.address().port])));
Promise.all(Object.entries(servers).map(listen)).then((ports) => process.send(Object.fromEntries(ports)));
process.on('message', () => process.send(seen.splice(0))).on('disconnect', () => process.exit());
`;

/** Servers of every kind in another process, which list what they get. The databases greet first, as MySQL does. */
export async function startObserved() {
  const child = spawn(process.execPath, ['-e', PROGRAM, JSON.stringify(credentials)], {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  const [ports] = await once(child, 'message');
  const schemes = { http: 'http', https: 'https', h2c: 'http', h2: 'https' };
  return {
    ...ports,
    ...Object.fromEntries(
      Object.entries(schemes).map(([name, scheme]) => [name, `${scheme}://127.0.0.1:${ports[name]}`]),
    ),
    async takeSeen() {
      child.send('seen');
      return (await once(child, 'message'))[0];
    },
    stop: () => child.kill() && once(child, 'exit'),
  };
}
