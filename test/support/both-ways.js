import { server } from 'nearmiss';
import { anonymous, comparable, startOracle } from './oracle.js';

/** Runs a client against a real server that plays `routes`, then against the same as mocks, and compares all that it saw. */
export async function expectParity(routes, client, kind = {}) {
  const oracle = await startOracle(() => routes, kind);
  const seen = await client(oracle.origins[0]).finally(oracle.stop);
  const real = anonymous({ seen, calls: comparable(oracle.received) }, oracle.origins);

  const origins = [4010, 4011].map((port) => `${kind.tls ? 'https' : 'http'}://127.0.0.9:${port}`);
  for (const [path, reply] of Object.entries(routes)) server.mock(path, reply);
  const ours = anonymous({ seen: await client(origins[0]), calls: comparable(server.calls()) }, origins);
  expect(ours).toEqual(real);
  return ours.seen;
}

export const describeError = (error) =>
  [error.name, error.code, error.message, error.cause?.code].filter(Boolean).join(' ');
