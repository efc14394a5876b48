import { test as base, type TestAPI } from 'vitest';
import '../../matchers/declarations.ts';
import { serverOf } from '../server/server.ts';
import type { Server } from '../server/types.ts';
import { scopeOfTask, setUpFile } from './vitest-hooks.ts';

// The public entry, written by scripts/build.mjs, calls this for each test file and does not export it.
export { setUpFile };

/**
 * Pass this to your own `test.extend` to add the `server` fixture.
 *
 * @example const test = base.extend<{ server: Server }>(fixtures);
 */
export const fixtures: {
  server: (context: { task: object }, use: (server: Server) => Promise<void>) => Promise<void>;
} = {
  server: async ({ task }, use) => {
    const scope = scopeOfTask(task);
    await use(serverOf(() => scope));
  },
};

/**
 * Vitest's `test`, with a `server` fixture.
 *
 * @example test('loads', async ({ server }) => { server.get('/users', { body: [] }); });
 */
export const test: TestAPI<{ server: Server }> = base.extend<{ server: Server }>(fixtures);

/**
 * Another name for `test`.
 *
 * @example it('loads', async ({ server }) => { server.get('/users', { body: [] }); });
 */
export const it: TestAPI<{ server: Server }> = test;
