import { createServer } from 'nearmiss';
import { API, json } from './helpers.js';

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

export const ref = (name) => ({ $ref: `#/components/schemas/${name}` });

/** A document whose one operation takes a JSON body. */
export const taking = (schema, schemas, root) =>
  documentOf({ requestBody: asJson(schema) }, { components: { schemas }, ...root });

/** The same for the body of its reply. */
export const giving = (schema, schemas, root) =>
  documentOf({ responses: { 200: asJson(schema) } }, { components: { schemas }, ...root });

export const sending = (document, body, options) => verdict(document, ['/a', json(body)], { options });

/** The lines of a message that say what is wrong, without the title and the locations. */
export const findings = (message) => message.match(/^([-+] | {2}(?!The rule is at)).*/gm)?.join('\n') ?? message;

/** The entries that a message offers for `allow`. */
export const offered = (message) =>
  [...message.matchAll(/allow: \[(.*)\]$/gm)].flatMap(([, list]) => list.slice(1, -1).split("', '"));

/** The body that a document answers with, which must keep its own contract. */
export async function answered(document, options) {
  const api = createServer().contract(document, { answer: true, ...options });
  const body = await (await api.fetch(`${API}/a`, { method: 'POST' })).json();
  api.verify();
  return body;
}
