import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import yaml from 'js-yaml';
import { BODY, POST, viaFetch } from './client.mjs';
import { declareOn, ORIGIN, routesOf, subjects } from './subjects.mjs';

const asJson = (schema) => ({ content: { 'application/json': { schema } } });
const object = (properties) => ({ type: 'object', required: Object.keys(properties), properties });

/** The operations of `routes`, each with `padding` optional fields to make the document large. */
function documentOf(routes, padding) {
  const field = (at) => [
    `field${at}`,
    { type: 'string', maxLength: 5000, description: `Field ${at} says more about the thing.` },
  ];
  const pathOf = ({ path, id }) => {
    const schema = object({ sku: { type: 'string' }, qty: { type: 'integer' }, note: { type: 'string' } });
    Object.assign(schema.properties, Object.fromEntries(Array.from({ length: padding }, (_, at) => field(at))));
    const parameters = path.includes(':')
      ? [{ name: 'id', in: 'path', required: true, schema: { type: 'integer' } }]
      : [];
    const responses = { 200: { description: 'A thing', ...asJson(object({ id: { type: 'integer' } })) } };
    return [
      path.replace(':id', '{id}'),
      { post: { operationId: `post${id}`, security: [], parameters, requestBody: asJson(schema), responses } },
    ];
  };
  return {
    openapi: '3.0.3',
    info: { title: 'Things', version: '1' },
    servers: [{ url: ORIGIN }],
    paths: Object.fromEntries(routes.map(pathOf)),
  };
}

/** Each holds the mocks of `routes` to a document, and gives the function that makes one call. */
const CHECKERS = {
  async nearmiss(definition, routes) {
    const { server } = await import('nearmiss');
    declareOn.nearmiss(server.contract(definition, { baseUrl: ORIGIN }), routes);
    return async (url) => {
      const reply = await viaFetch(url);
      // The reply is checked here.
      server.resetCalls();
      return reply;
    };
  },
  async 'openapi-backend'(definition, routes) {
    const api = await new (await import('openapi-backend')).OpenAPIBackend({ definition, quick: true }).init();
    subjects['a bare function'](routes);
    return async (url) => {
      const request = { method: 'POST', path: url.slice(ORIGIN.length), headers: POST.headers, body: JSON.parse(BODY) };
      const reply = await viaFetch(url);
      const errors =
        api.validateRequest(request).errors ?? api.validateResponse(reply, api.matchOperation(request), 200).errors;
      if (errors) throw new Error(JSON.stringify(errors));
      return reply;
    };
  },
};

export const checking = (subject, routes) => CHECKERS[subject](documentOf(routes, 0), routes);

/** Writes 4 MB of YAML, or adds one operation to the document at BENCH_DOCUMENT. Returns the work up to the first checked call. */
export function firstCall(subject) {
  const { BENCH_DOCUMENT } = process.env;
  const [file, routes] = [resolve('openapi.yaml'), routesOf(1)];
  const own = yaml.dump({ paths: documentOf(routes, 0).paths });
  writeFileSync(
    file,
    BENCH_DOCUMENT
      ? readFileSync(BENCH_DOCUMENT, 'utf8').replace(/^paths:\n/m, own)
      : yaml.dump(documentOf(routesOf(500), 55)),
  );
  if (subject === 'js-yaml') return async () => yaml.load(readFileSync(file, 'utf8'));
  return async () => (await CHECKERS[subject](file, routes))(ORIGIN + routes[0].path);
}

const NODE = { $ref: '#/components/schemas/Node' };
const branch = (name) => ({
  ...object({ [name]: { type: 'integer' } }),
  properties: { children: { type: 'array', items: NODE } },
});

/** A tree of `count` nodes, each of which fits only the last branch. It gets deeper as it grows. */
function treeOf(count) {
  const half = (count - 1) >> 1;
  return { children: [half, count - 1 - half].filter(Boolean).map(treeOf), c: count };
}

/** Each gives a schema, and a valid body of `count` objects. */
const LARGE_BODIES = {
  uniqueItems: (count) => [
    { type: 'array', uniqueItems: true, items: object({ id: { type: 'integer' } }) },
    Array.from({ length: count }, (_, id) => ({ id, tags: ['a', 'b'] })),
  ],
  'recursive union': (count) => [{ anyOf: ['a', 'b', 'c'].map(branch) }, treeOf(count)],
};

/** Gives the function that sends one large body, and throws if the contract refuses it. */
export async function largeBody(kind, count) {
  const { createServer } = await import('nearmiss');
  const [Node, body] = LARGE_BODIES[kind](count);
  const paths = { '/things': { post: { requestBody: asJson(NODE) } } };
  const api = createServer()
    .contract({ openapi: '3.1.0', paths, components: { schemas: { Node } } })
    .post('/things');
  const init = { ...POST, body: JSON.stringify(body) };
  return async () => {
    await api.fetch(`${ORIGIN}/things`, init);
    api.verify();
    api.resetCalls();
  };
}
