import { beforeAll, beforeEach, expect } from 'vitest';
import { platform } from '#platform';
import type { Scope } from '../engine/scope.ts';
import { extendExpect, runnerStyle } from './extend.ts';
import { combined, Lifecycle, type Runner } from './lifecycle.ts';
import {
  type Around,
  addErrors,
  aroundAll,
  aroundEach,
  currentFileKey,
  loadSuiteApi,
  releaseFixture,
  type Task,
  wrapHooks,
  wrapTest,
} from './vitest-internals.ts';

/** Kept on the lifecycle, under registered symbols, because Vitest may load this file more than once. */
const FILE_KEY = Symbol.for('nearmiss.vitest.file');
const SCOPES = Symbol.for('nearmiss.vitest.scopes');

const NO_HOOKS =
  "nearmiss has no hooks in this test file. With isolation off, a module is loaded only for the first file, so list it in the config itself: setupFiles: ['nearmiss/vitest'].";

const runner: Runner = {
  style: () => runnerStyle(expect),
  // Vitest fails the run on an unhandled rejection, and prints it.
  reportLate: (error) => void Promise.reject(error),
  whyNoHooks: () => (Reflect.get(lifecycle, FILE_KEY) === currentFileKey() ? undefined : NO_HOOKS),
};

const lifecycle: Lifecycle = Lifecycle.of(runner);
const scopes: WeakMap<object, Scope> = Reflect.get(lifecycle, SCOPES) ?? new WeakMap();
Reflect.set(lifecycle, SCOPES, scopes);

export function scopeOfTask(task: object): Scope {
  return scopes.get(task) ?? lifecycle.current();
}

function fullName(task: Task): string {
  return task.suite ? `${fullName(task.suite)} > ${task.name}` : task.name;
}

/** Begins a test's scope, and returns the function that ends it. */
function begin(task: Task): () => Promise<void> {
  const scope = lifecycle.beginTest(fullName(task));
  scopes.set(task, scope);
  // A retry keeps the errors of earlier tries.
  const before = task.result?.errors?.length ?? 0;
  return async () => {
    const problems = await lifecycle.finishTest(scope, task.result?.errors?.slice(before) ?? []);
    scopes.delete(task);
    if (aroundEach) releaseFixture(task);
    if (!problems.length || task.result?.pending || task.result?.state === 'skip') return;
    if (problems.length > 1) addErrors(task, problems.slice(0, -1));
    // Throwing is what fails the test.
    throw problems.at(-1);
  };
}

const inTest: Around = (run, { task }) =>
  scopes.has(task) ? platform.runInContext(scopes.get(task)?.context, run) : run();
const inFile: Around = (run) => lifecycle.inFile(run);
const FILE_HOOKS = { beforeAll: inFile, afterAll: inFile };

async function finishFile(): Promise<void> {
  const problems = await lifecycle.finishFile();
  if (problems.length) throw combined(problems);
}

/** Registers the hooks for the file that is being collected, once. */
export function setUpFile(): void {
  if (lifecycle.file && Reflect.get(lifecycle, FILE_KEY) === currentFileKey()) return;
  Reflect.set(lifecycle, FILE_KEY, currentFileKey());
  lifecycle.beginFile();
  extendExpect(expect);
  if (aroundEach && aroundAll) {
    aroundAll((runFile) => runFile().finally(finishFile));
    aroundEach(async (runTest, { task }) => {
      wrapHooks(task, FILE_HOOKS);
      const finish = begin(task);
      await (inTest(runTest, { task }) as Promise<void>).finally(finish);
    });
    return;
  }
  // A cleanup runs after the afterAll hooks, whatever their order.
  beforeAll(() => loadSuiteApi().then(() => finishFile));
  // A global hook must destructure its context, or every test with fixtures throws.
  beforeEach(({ task, onTestFinished }) => {
    wrapHooks(task as Task, { ...FILE_HOOKS, beforeEach: inTest, afterEach: inTest });
    wrapTest(task as Task, inTest);
    onTestFinished(begin(task as Task));
  });
}
