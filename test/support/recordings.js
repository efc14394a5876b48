import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createServer } from 'nearmiss';

export const folder = mkdtempSync(join(tmpdir(), 'recordings-'));
const afterAllServices = [];
afterAll(() => {
  for (const stop of afterAllServices) stop();
  rmSync(folder, { recursive: true });
});

let made = 0;

export function newFile(content) {
  const path = join(folder, `${++made}.har`);
  if (content !== undefined) writeFileSync(path, content);
  return path;
}

export const textOf = (path) => readFileSync(path, 'utf8');

/** Runs `traffic` on every client against a recording, and closes it. */
export async function using(source, options, traffic) {
  const api = createServer().replay(source, options).intercept();
  try {
    return await traffic(api);
  } finally {
    await api.close();
  }
}

/** A real server in this process. `answer` takes { method, url, headers, text } and gives a body, or a `reply`. */
export async function startService(answer) {
  const seen = [];
  const real = http.createServer(async (request, response) => {
    const { method, url, headers } = request;
    seen.push({ method, url, headers, text: String(Buffer.concat(await request.toArray())) });
    const given = answer(seen.at(-1), seen.length);
    const [body = '', more, status = 200] = given instanceof Reply ? given.parts : [given];
    const isData = typeof body === 'object' && !(body instanceof Uint8Array);
    response.writeHead(status, { ...(isData && { 'content-type': 'application/json' }), ...more });
    response.end(isData ? JSON.stringify(body) : body);
  });
  await once(real.listen(0, '127.0.0.1'), 'listening');
  afterAllServices.push(() => real.close().closeAllConnections());
  const url = `http://127.0.0.1:${real.address().port}`;
  const file = newFile();
  const run = (record) => (traffic, options) => using(file, { record, only: `${url}/*`, ...options }, traffic);
  return { url, file, seen, record: run('all'), add: run('new'), replay: run('none') };
}

class Reply {
  constructor(parts) {
    this.parts = parts;
  }
}

export const reply = (body, headers, status) => new Reply([body, headers, status]);

let drawn = 0;

/** Text that looks generated, and is another on each call. Made at run time, so that no scanner finds it in the repository. */
export function madeUp(length = 24, alphabet = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789') {
  const bytes = createHash('shake256', { outputLength: length }).update(String(drawn++)).digest();
  return Array.from(bytes, (byte) => alphabet[byte % alphabet.length]).join('');
}

export const jwtOf = (claims) =>
  [
    ...[{ alg: 'RS256' }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')),
    madeUp(43),
  ].join('.');

export const harOf = (...entries) => ({
  log: {
    entries: entries.map(([request, response]) => ({
      request: { method: 'GET', ...request },
      response: { status: 200, content: { size: 2, text: 'ok' }, ...response },
    })),
  },
});

export const stable = (message) =>
  message
    .replace(/127\.0\.0\.1:\d+/g, 'service')
    .replaceAll(folder.replaceAll('\\', '/'), '')
    .replace(/\d+\.har/g, 'n.har');
