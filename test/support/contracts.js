import { createServer } from 'nearmiss';
import { API } from './helpers.js';

export const asJson = (schema) => ({ content: { 'application/json': { schema } } });

export function documentOf(operation, { path = '/a', method = 'post', ...root } = {}) {
  const responses = { 200: { description: '' } };
  return {
    openapi: '3.1.0',
    servers: [{ url: API }],
    paths: { [path]: { [method]: { responses, ...operation } } },
    ...root,
  };
}

/** What `verify()` says after one call, or '' if it passes. */
export async function verdict(document, [path, init], { reply, options } = {}) {
  const api = createServer().contract(document, options);
  if (!options?.answer) api.mock('*', reply);
  await api.fetch(path.startsWith('/') ? API + path : path, init).then(
    (response) => response.arrayBuffer(),
    () => {},
  );
  try {
    api.verify();
    return '';
  } catch (error) {
    return error.message;
  }
}

/** The fields that a message blames. */
export const blamed = (message) => (message ? (message.match(/(?<=^- )[^:]+/gm) ?? [message]) : []);
