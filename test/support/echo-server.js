import { spawn } from 'node:child_process';
import { once } from 'node:events';

// It sends the reply that the header x-reply describes, so a test can have any traffic from a real server.
const PROGRAM = `
const zlib = require('node:zlib');
let count = 0;
require('node:http').createServer(async (request, response) => {
  await request.toArray();
  const { status = 200, headers = [], text, base64, coding, cut, endless, wait = 0 } = JSON.parse(Buffer.from(request.headers['x-reply'] ?? '7b7d', 'hex'));
  await new Promise((resolve) => setTimeout(resolve, wait));
  if (cut === 'head') return request.socket.destroy();
  let body = base64 === undefined ? Buffer.from(text ?? 'reply ' + ++count) : Buffer.from(base64, 'base64');
  if (coding) body = zlib[{ gzip: 'gzipSync', deflate: 'deflateSync', br: 'brotliCompressSync' }[coding]](body);
  response.writeHead(status, [...headers, ...(coding ? [['content-encoding', coding]] : []), ['x-request-id', String(Math.random())]].flat());
  if (cut) response.write(body, () => setTimeout(() => request.socket.destroy(), 30));
  else if (endless) response.write(body);
  else response.end(body);
}).listen(0, '127.0.0.1', function () { process.send(this.address().port); });
process.on('disconnect', () => process.exit());
`;

export async function startEcho() {
  const child = spawn(process.execPath, ['-e', PROGRAM], { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  const [port] = await once(child, 'message');
  return { url: `http://127.0.0.1:${port}`, stop: () => child.kill() && once(child, 'exit') };
}

export function asking(reply, { headers, ...init } = {}) {
  return { ...init, headers: { ...headers, 'x-reply': Buffer.from(JSON.stringify(reply)).toString('hex') } };
}
