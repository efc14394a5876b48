// Each subject mocks `routes`, a list of { path, id }, to answer a POST with { id }.

/** Loopback, so that a request which a subject lets through reaches no other host. */
export const ORIGIN = 'http://127.0.0.9:4010';

const msw = (name) => async (routes) => {
  const [{ http, HttpResponse }, { setupServer }] = [await import(name), await import(`${name}/node`)];
  setupServer(...routes.map(({ path, id }) => http.post(ORIGIN + path, () => HttpResponse.json({ id })))).listen();
};

const asRegExp = (path) => (path.includes(':') ? new RegExp(`^${path.replace(':id', '[^/]+')}$`) : path);

const nock = (name) => async (routes) => {
  const scope = (await import(name)).default(ORIGIN).persist();
  for (const { path, id } of routes) scope.post(asRegExp(path)).reply(200, { id });
};

export const declareOn = {
  nearmiss(server, routes) {
    for (const { path, id } of routes) server.post(ORIGIN + path, { body: { id } });
  },
  'fetch-mock'(fetchMock, routes) {
    for (const { path, id } of routes) fetchMock.post(path.includes(':') ? `express:${path}` : ORIGIN + path, { id });
  },
};

export const subjects = {
  'a bare function'(routes) {
    const ids = new Map(routes.map(({ path, id }) => [ORIGIN + path.replace(':id', '7'), id]));
    globalThis.fetch = async (url) => Response.json({ id: ids.get(url) });
  },
  nearmiss: async (routes) => declareOn.nearmiss((await import('nearmiss')).server, routes),
  'fetch-mock': async (routes) => declareOn['fetch-mock']((await import('fetch-mock')).default.mockGlobal(), routes),
  async 'undici MockAgent'(routes) {
    const { MockAgent, setGlobalDispatcher } = await import('undici');
    const agent = new MockAgent();
    agent.disableNetConnect();
    setGlobalDispatcher(agent);
    for (const { path, id } of routes)
      agent
        .get(ORIGIN)
        .intercept({ method: 'POST', path: asRegExp(path) })
        .reply(200, { id })
        .persist();
  },
  'nock drop-in': nock('nearmiss/compat/nock'),
  'nock 14': nock('nock'),
  'nock 15': nock('nock-15'),
  'msw 2': msw('msw'),
  'msw 3': msw('msw-3'),
};

/** Half literal paths, half with a param. */
export const routesOf = (count) =>
  Array.from({ length: count }, (_, id) => ({ id, path: id % 2 ? `/things${id}/:id` : `/things${id}/all` }));
