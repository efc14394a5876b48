import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import http from 'node:http';
import { resolve } from 'node:path';
import { BODY } from './client.mjs';
import { ORIGIN } from './subjects.mjs';

/** Writes a recording of `routes` in the subject's format, and returns the function that loads it. */
export function replaying(subject, routes, query = '') {
  const file = resolve('recording.json');
  const mimeType = 'application/json';
  const exchanges = routes.map(({ path, id }) => ({ path: path.replace(':id', '7'), id }));
  if (subject === 'nearmiss') {
    const entries = exchanges.map(({ path, id }) => ({
      request: { method: 'POST', url: ORIGIN + path + query, postData: { mimeType, text: BODY } },
      response: { status: 200, content: { mimeType, text: JSON.stringify({ id }) } },
    }));
    writeFileSync(file, JSON.stringify({ log: { entries } }));
    return async () => (await import('nearmiss')).server.replay(file);
  }
  const definitions = exchanges.map(({ path, id }) => ({
    scope: ORIGIN,
    method: 'POST',
    path,
    body: JSON.parse(BODY),
    status: 200,
    response: { id },
  }));
  writeFileSync(file, JSON.stringify(definitions));
  return async () => {
    const { back } = (await import('nock')).default;
    back.fixtures = resolve('.');
    back.setMode('lockdown');
    await back('recording.json', { after: (scope) => scope.persist() });
  };
}

/**
 * Records `count` calls to a loopback server, and returns the function that saves them. With `hasSecrets`, each reply
 * hands out a new token, which the next request sends in its path.
 */
export async function recording(count, hasSecrets) {
  const { createServer } = await import('nearmiss');
  let answered = 0;
  const real = http.createServer((request, response) => {
    const next = createHash('sha256').update(String(answered++)).digest('base64url');
    const body = { id: answered, note: 'a'.repeat(200), [hasSecrets ? 'access_token' : 'cursor']: next };
    request.resume().on('end', () => response.setHeader('content-type', 'application/json').end(JSON.stringify(body)));
  });
  await once(real.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${real.address().port}`;
  const api = createServer().replay(resolve('saved.har'), { record: 'all', only: `${origin}/*` });
  for (let at = 0, next = 'first'; at < count; at++) {
    const { access_token, cursor } = await (
      await api.fetch(`${origin}/things/${next}`, { method: 'POST', body: BODY })
    ).json();
    next = access_token ?? cursor;
  }
  real.close().closeAllConnections();
  return () => api.close();
}
