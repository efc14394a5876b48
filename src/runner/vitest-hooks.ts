import { beforeAll, beforeEach, expect, it, test } from 'vitest';
import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { runningTests } from '../engine/running-tests.ts';
import type { Scope } from '../engine/scope.ts';
import { markEnvironmentFetch } from '../transport/fetch/polyfills.ts';
import { extendExpect, runnerStyle } from './extend.ts';
import { combined, Lifecycle, type Runner } from './lifecycle.ts';
import { type FixtureOwner, watchFixtures } from './vitest-fixtures.ts';
import {
  type Around,
  addErrors,
  aroundAll,
  aroundEach,
  beforeEachImport,
  currentFileKey,
  hideFromRetry,
  isListedInConfig,
  isRunByJest,
  loadSuiteApi,
  releaseFixture,
  runsBeforeOtherSetupFiles,
  type Task,
  wrapFinishHandlers,
  wrapHooks,
  wrapTest,
} from './vitest-internals.ts';

/** Kept on the lifecycle, under registered symbols, because Vitest may load this file more than once. */
const FILE_KEY = Symbol.for('nearmiss.vitest.file');
const SCOPES = Symbol.for('nearmiss.vitest.scopes');
const FIXTURES = Symbol.for('nearmiss.vitest.fixture-owner');

const NO_HOOKS =
  "nearmiss has no hooks in this test file. With isolation off, a module is loaded only for the first file, so list it in the config itself: setupFiles: ['nearmiss/vitest'].";

const runner: Runner = {
  style: () => runnerStyle(expect),
  // Vitest fails the run on an unhandled rejection, and prints it.
  reportLate(error) {
    fixtures.late.push(error);
    void Promise.reject(error);
  },
  // A worker runs nothing but tests, while a page is shared with the runner.
  isFromTests: () => !platform.isBrowser,
  whyNoHooks: () => (Reflect.get(lifecycle, FILE_KEY) === currentFileKey() ? undefined : NO_HOOKS),
};

if (isRunByJest())
  throw new UsageError("nearmiss/vitest is an ES module for Vitest. Under Jest, use setupFiles: ['nearmiss/jest'].");
if (!runningTests.get() && runsBeforeOtherSetupFiles()) markEnvironmentFetch();
const lifecycle: Lifecycle = Lifecycle.of(runner);
const scopes: WeakMap<object, Scope> = Reflect.get(lifecycle, SCOPES) ?? new WeakMap();
Reflect.set(lifecycle, SCOPES, scopes);

export function scopeOfTask(task: object): Scope {
  return scopes.get(task) ?? lifecycle.current();
}

function fullName(task: Task): string {
  return task.suite ? `${fullName(task.suite)} > ${task.name}` : task.name;
}

function sourceOf(root: Task | undefined): Lifecycle['source'] {
  return { path: () => expect.getState().testPath, root: () => root };
}

/** Begins a test's scope, and returns the function that ends it. That gets the `onTestFailed` handlers that Vitest has passed over. */
function begin(task: Task): (onFailed?: Task['onFailed']) => Promise<void> {
  lifecycle.source = sourceOf(Reflect.get(task, 'file'));
  const scope = lifecycle.beginTest(
    fullName(task),
    () => task.result?.state !== 'run',
    () => task,
  );
  scopes.set(task, scope);
  // A retry keeps the errors of earlier tries.
  const before = task.result?.errors?.length ?? 0;
  return async (onFailed = []) => {
    const own = task.result?.errors?.slice(before) ?? [];
    const problems = await lifecycle.finishTest(scope, own, !task.result?.pending && task.result?.state !== 'skip');
    scopes.delete(task);
    try {
      if (!problems.length || task.result?.pending || task.result?.state === 'skip') return;
      if (own.length) hideFromRetry(task, own.at(-1));
      if (!onFailed.length) {
        if (problems.length > 1) addErrors(task, problems.slice(0, -1));
        // Throwing is what fails the test.
        throw problems.at(-1);
      }
      addErrors(task, problems);
      Object.assign(task.result ?? {}, { state: 'fail' });
      for (const handler of onFailed.toReversed()) await handler(task.context as { task: Task });
    } finally {
      if (aroundEach) releaseFixture(task);
    }
  };
}

const inTest: Around = (run, { task }) =>
  scopes.has(task) ? platform.runInContext(scopes.get(task)?.context, run) : run();
const inFile: Around = (run) => lifecycle.inFile(run);
const inFileTeardown: Around = (run) => lifecycle.inFile(run, true);
const FILE_HOOKS = { beforeAll: inFile, afterAll: inFileTeardown };

async function finishFile(): Promise<void> {
  const problems = await lifecycle.finishFile();
  if (problems.length) throw combined(problems);
}

/** While a worker stops, Vitest hears no unhandled rejection, and a teardown that throws only in some pools. */
function throwLateErrors(errors: readonly unknown[]): void {
  if (!errors.length) return;
  platform.host.process?.stderr.write(`nearmiss: ${(combined(errors) as Error).message}\n`);
  throw combined(errors);
}

/** Before 4.1, the fixtures of a file are torn down after its last hook. The file then ends with the last of them. */
const fixtureOwner: FixtureOwner & { held: number; isDue: boolean; late: unknown[] } = {
  held: 0,
  isDue: false,
  late: [],
  context: () => lifecycle.fileContext(),
  hold(scope) {
    if (scope === 'worker') return async () => throwLateErrors(this.late.splice(0));
    this.held++;
    return async () => {
      if (--this.held === 0 && this.isDue) await finishFile();
    };
  },
};
// Another copy of this file may be the one whose fixtures are watched.
const fixtures: typeof fixtureOwner = Reflect.get(lifecycle, FIXTURES) ?? fixtureOwner;
Reflect.set(lifecycle, FIXTURES, fixtures);
for (const api of [test, it]) watchFixtures(api, fixtures);

// With isolation off, a setup file that imports ours is evaluated for each test file, but ours only for the first.
const watchingImports = isListedInConfig() ? undefined : beforeEachImport(setUpFile);

/** Registers the hooks for the file that is being collected, once. */
export function setUpFile(): void {
  if (lifecycle.file && Reflect.get(lifecycle, FILE_KEY) === currentFileKey()) return;
  Reflect.set(lifecycle, FILE_KEY, currentFileKey());
  lifecycle.beginFile();
  lifecycle.source = sourceOf(undefined);
  fixtures.late = [];
  extendExpect(expect);
  if (aroundEach && aroundAll) {
    aroundAll((runFile) => runFile().finally(finishFile));
    aroundEach(async (runTest, { task, onTestFinished }) => {
      wrapHooks(task, FILE_HOOKS);
      const finish = begin(task);
      let passedOver: Task['onFailed'];
      onTestFinished(() => {
        passedOver = task.result?.state === 'fail' ? undefined : task.onFailed;
      });
      await (inTest(runTest, { task }) as Promise<void>).finally(() => finish(passedOver));
    });
    return;
  }
  // A cleanup runs after the afterAll hooks, whatever their order.
  Object.assign(fixtures, { held: 0, isDue: false });
  const cleanUp = (): unknown => {
    fixtures.isDue = true;
    return fixtures.held || finishFile();
  };
  beforeAll(() => Promise.all([loadSuiteApi(), watchingImports]).then(() => cleanUp));
  // A global hook must destructure its context, or every test with fixtures throws.
  beforeEach(({ task, onTestFinished }) => {
    wrapHooks(task as Task, { ...FILE_HOOKS, beforeEach: inTest, afterEach: inTest });
    wrapTest(task as Task, inTest);
    const finish = begin(task as Task);
    onTestFinished(() => finish());
    wrapFinishHandlers(task as Task, inTest);
  });
}
