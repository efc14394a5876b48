import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { BODY } from './client.mjs';
import { ORIGIN } from './subjects.mjs';

/** Writes a recording of `routes` in the subject's format, and returns the function that loads it. */
export function replaying(subject, routes) {
  const file = resolve('recording.json');
  const mimeType = 'application/json';
  const exchanges = routes.map(({ path, id }) => ({ path: path.replace(':id', '7'), id }));
  if (subject === 'nearmiss') {
    const entries = exchanges.map(({ path, id }) => ({
      request: { method: 'POST', url: ORIGIN + path, postData: { mimeType, text: BODY } },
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
