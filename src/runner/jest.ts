import { afterAll, afterEach, beforeAll, beforeEach, expect, jest } from '@jest/globals';
import { platform } from '#platform';
import '../../matchers/declarations.ts';
import { captureSite, REQUEST_FRAMES, userFrames } from '../base/site.ts';
import { runningTests } from '../engine/running-tests.ts';
import { runnerStyle } from './extend.ts';
import { registerHooks } from './jest-hooks.ts';
import { type Block, circusState, type JestGlobals, wasSkipped, whenHooksExist } from './jest-internals.ts';
import { Lifecycle } from './lifecycle.ts';

const NO_HOOKS =
  "With injectGlobals: false, this version of Jest gives a file in setupFiles no hooks. List it under setupFilesAfterEnv instead: setupFilesAfterEnv: ['nearmiss/jest'].";

function setUp(): void {
  let globals: JestGlobals | undefined;
  let root: Block | undefined;
  let testCode: string[] = [];
  const lifecycle = Lifecycle.of({
    style: () => runnerStyle(globals?.expect),
    whyNoHooks: () => (!globals && circusState() ? NO_HOOKS : undefined),
    wasSkipped: () => root !== undefined && wasSkipped(root),
    // With --runInBand, reporters and globalTeardown share this process.
    isFromTests() {
      const outermost = userFrames(captureSite(REQUEST_FRAMES)).at(-1) ?? '';
      return testCode.some((path) => outermost.includes(path));
    },
    reportLate(error) {
      // With no hooks, an unhandled rejection is the one way left to fail the run.
      if (!globals) void Promise.reject(error);
      else platform.host.process.stderr.write(`nearmiss: ${(error as Error).message}\n`);
    },
  });
  const install = (found: JestGlobals): void => {
    if (globals) return;
    globals = found;
    root = circusState()?.rootDescribeBlock;
    registerHooks(lifecycle, found, () => {
      const loaded = typeof require === 'function' ? Object.keys(require.cache ?? {}) : [];
      testCode = [found.expect.getState().testPath ?? [], loaded]
        .flat()
        .filter((path) => !path.includes('node_modules'));
    });
  };
  // With automock on, tests would get a server whose methods do nothing.
  for (const entry of ['index', 'matchers']) jest?.deepUnmock(`${platform.home}/${entry}.cjs`);
  lifecycle.beginFile();
  if (typeof beforeEach === 'function')
    install({ afterAll, afterEach, beforeAll, beforeEach, expect } as unknown as JestGlobals);
  else whenHooksExist(install);
}

if (!runningTests.get()) setUp();
