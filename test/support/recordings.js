import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createServer } from 'nearmiss';

export const folder = mkdtempSync(join(tmpdir(), 'recordings-'));
afterAll(() => rmSync(folder, { recursive: true }));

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

export const harOf = (...entries) => ({
  log: {
    entries: entries.map(([request, response]) => ({
      request: { method: 'GET', ...request },
      response: { status: 200, content: { size: 2, text: 'ok' }, ...response },
    })),
  },
});

export const stable = (message) => message.replaceAll(folder.replaceAll('\\', '/'), '').replace(/\d+\.har/g, 'n.har');
