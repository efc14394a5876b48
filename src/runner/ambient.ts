import { UsageError } from '../base/errors.ts';
import { readShared } from '../base/realm-state.ts';
import { applyOptions, serverOf } from '../server/server.ts';
import type { Options, Server } from '../server/types.ts';
import type { Lifecycle } from './lifecycle.ts';

/** A realm has one for good, and reading a global is slow in a sandbox. */
let found: Lifecycle | undefined;

function lifecycle(): Lifecycle {
  found ??= readShared()?.lifecycle;
  if (found) return found;
  throw new UsageError(
    "nearmiss has no setup file in this run. Add setupFiles: ['nearmiss/vitest'] to the test section of vitest.config, " +
      "or setupFiles: ['nearmiss/jest'] to jest.config. Outside these runners, use createServer().",
  );
}

/**
 * The running test's server; outside a test, the file's.
 *
 * @example
 * server.get('https://a.test/users/:id', (request) => ({ body: { id: request.params.id } }));
 */
export const server: Server = serverOf(
  () => lifecycle().current(),
  () => lifecycle().forRequest(),
);

/**
 * Sets options for the whole test file. `server.configure` sets them for one test.
 *
 * @example configure({ baseUrl: 'https://a.test/api' });
 */
export function configure(options: Options): void {
  applyOptions(lifecycle().fileScope(), options);
}
