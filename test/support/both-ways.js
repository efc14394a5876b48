import { server } from 'nearmiss';
import { anonymous, comparable, startOracle } from './oracle.js';

/**
 * The two kinds of passthrough. The first is known before the client connects. The second is known only once the body
 * has come, so the client's socket is in memory.
 */
export const PASSTHROUGHS = {
  'by its URL': (origin) => server.passthrough({ origin }),
  'by its body': (origin) => server.passthrough({ origin, where: () => true }),
};

/** Runs a client against a real server that plays `routes`. Gives all that the client and the server saw. */
export async function observeReal(routesFor, client, kind, passthrough) {
  const oracle = await startOracle(routesFor, kind);
  if (passthrough) oracle.origins.forEach(passthrough);
  const seen = await client(oracle.origins[0], oracle).finally(oracle.stop);
  const headers = oracle.received.map(({ rawHeaders }) =>
    rawHeaders.join('\n').replaceAll(/127\.0\.0\.1:\d+/g, 'HOST'),
  );
  const recorded = server.calls().filter(({ url }) => oracle.origins.some((origin) => url.startsWith(`${origin}/`)));
  const observed = anonymous({ seen, calls: comparable(oracle.received), headers }, oracle.origins);
  return { observed, recorded: anonymous(comparable(recorded), oracle.origins) };
}

/** Runs it without nearmiss and through each kind of passthrough, and gives what was seen without nearmiss. */
export async function expectTransparent(routesFor, client, kind = {}) {
  const [real, ...passed] = await Promise.all(
    [undefined, ...Object.values(PASSTHROUGHS)].map((passthrough) => observeReal(routesFor, client, kind, passthrough)),
  );
  expect(real.recorded).toEqual([]);
  for (const [at, name] of Object.keys(PASSTHROUGHS).entries()) {
    expect(passed[at].observed, `a passthrough ${name}`).toEqual(real.observed);
    expect(passed[at].recorded, `the calls of a passthrough ${name}`).toEqual(
      expect.arrayContaining(real.observed.calls),
    );
  }
  server.reset();
  return { seen: real.observed.seen, calls: real.observed.calls };
}

/** Runs a client against a real server, through passthroughs, and against the same routes as mocks. All must agree. */
export async function expectParity(routes, client, kind = {}) {
  const real = await expectTransparent(() => routes, client, kind);

  const origins = [4010, 4011].map((port) => `${kind.tls ? 'https' : 'http'}://127.0.0.9:${port}`);
  for (const [path, reply] of Object.entries(routes)) server.mock(path, reply);
  const ours = anonymous({ seen: await client(origins[0]), calls: comparable(server.calls()) }, origins);
  expect(ours).toEqual(real);
  return ours.seen;
}

export const describeError = (error) =>
  [error.name, error.code, error.message, error.cause?.code].filter(Boolean).join(' ');
