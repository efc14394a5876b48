import { UsageError } from '../base/errors.ts';
import { type RunningTests, runningTests } from '../engine/running-tests.ts';
import type { Options } from '../engine/types.ts';
import { applyOptions, serverOf } from '../server/server.ts';
import type { Server } from '../server/types.ts';

/** A realm has one for good, and reading a global is slow in a sandbox. */
let found: RunningTests | undefined;

function lifecycle(): RunningTests {
  found ??= runningTests.get();
  if (found) return found;
  throw new UsageError(
    "nearmiss has no setup file in this run. Add setupFiles: ['nearmiss/vitest'] to the test section of vitest.config, " +
      "or setupFiles: ['nearmiss/jest'] to jest.config. If the config has projects, add it to each project. " +
      'A Vitest project inherits it with extends: true. Outside these runners, use createServer().',
  );
}

/**
 * The mock server of the running test. Outside a test, it is the server of the file, whose mocks all its tests share.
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
