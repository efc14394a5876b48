import * as vitest from 'vitest';
import { isSubject } from '../engine/subject.ts';

// Everything that we use of Vitest beyond its documented hooks is in this file.

export interface Task {
  readonly name: string;
  readonly suite?: Task | undefined;
  readonly tasks?: readonly Task[];
  retry?: number | { condition?: RegExp | ((error: Error) => boolean) };
  readonly context?: unknown;
  readonly onFinished?: Hook[];
  readonly onFailed?: Hook[];
  readonly result?: { state?: string; pending?: boolean; errors?: unknown[] | undefined } | undefined;
}

type HookName = 'beforeEach' | 'afterEach' | 'beforeAll' | 'afterAll';
type Hook = (context: { task: Task }, ...rest: unknown[]) => unknown;

interface SuiteApi {
  getFn(task: Task): (() => unknown) | undefined;
  setFn(task: Task, fn: () => unknown): void;
  getHooks(suite: Task): Record<HookName, Hook[]> | undefined;
}

type AroundEach = (
  hook: (run: () => Promise<void>, context: { task: Task; onTestFinished(handler: () => void): void }) => Promise<void>,
) => void;

/** From Vitest 4.1 on. Read this way because a named import of it would not link on 3.2. */
export const aroundEach: AroundEach | undefined = Reflect.get(vitest, 'aroundEach');

/** Changes for each test file that a worker runs, also when the same file runs again in watch mode. */
export function currentFileKey(): unknown {
  return vitest.expect.getState().testPath;
}

/** From Vitest 4.1 on. It also covers the cleanups and file fixtures that come after afterAll. */
export const aroundAll: ((hook: (run: () => Promise<void>) => Promise<void>) => void) | undefined = Reflect.get(
  vitest,
  'aroundAll',
);

type RunnerClass = { prototype: TestRunner; getSuiteHooks?: SuiteApi['getHooks'] };

/** From Vitest 4.1 on. */
const RunnerClass: RunnerClass | undefined = Reflect.get(vitest as object, 'TestRunner');

/** The specifier is put together at run time, because Vite would resolve a literal, and Vitest 5 has no such modules. */
function importIfPresent(name: 'suite' | 'runners'): Promise<Partial<SuiteApi> & { VitestTestRunner?: RunnerClass }> {
  const specifier = ['vitest', name].join('/');
  return import(/* @vite-ignore */ specifier).catch(() => ({}));
}

let suiteApi: Partial<SuiteApi> = { getHooks: RunnerClass?.getSuiteHooks };
const wrapped = new WeakSet<object>();

/** Before 4.1 these functions are in a module of their own. Without them, tests run with no context. */
export async function loadSuiteApi(): Promise<void> {
  if (!suiteApi.getFn) suiteApi = await importIfPresent('suite');
}

interface WorkerConfig {
  readonly setupFiles?: readonly string[];
  readonly sequence?: { readonly setupFiles?: string };
}

const worker = (): { config?: WorkerConfig } | undefined => Reflect.get(globalThis, '__vitest_worker__');

function workerConfig(): WorkerConfig {
  return worker()?.config ?? {};
}

/** Jest can load Vitest as an ES module. Its variable alone proves nothing, since a child process inherits it. */
export function isRunByJest(): boolean {
  return !worker() && globalThis.process?.env.JEST_WORKER_ID !== undefined;
}

const isOurs = (file: string | undefined): boolean => /\/dist\/vitest\.[cm]js$/.test(file ?? '');

/** Whether the config itself names our setup file, which Vitest then evaluates for each test file. */
export function isListedInConfig(): boolean {
  return workerConfig().setupFiles?.some(isOurs) === true;
}

export function runsBeforeOtherSetupFiles(): boolean {
  const { setupFiles = [], sequence } = workerConfig();
  return isOurs(setupFiles[0]) && (setupFiles.length === 1 || sequence?.setupFiles !== 'parallel');
}

/** The part of Vitest's runner API that we wrap. */
interface TestRunner {
  importFile(...args: unknown[]): unknown;
  onBeforeRunSuite(...args: unknown[]): unknown;
}

const WRAPPED_METHODS = Symbol.for('nearmiss.vitest.wrapped-methods');

function beforeMethod(target: TestRunner, name: keyof TestRunner, before: (runner: TestRunner) => void): void {
  const original = target[name];
  if (WRAPPED_METHODS in original) return;
  const wrapper = function (this: TestRunner, ...args: unknown[]): unknown {
    before(this);
    return original.apply(this, args);
  };
  target[name] = Object.assign(wrapper, { [WRAPPED_METHODS]: true });
}

/** Calls `run` whenever this worker is about to import a setup file or a test file, at which time hooks can be added. */
export async function beforeEachImport(run: () => void): Promise<void> {
  const Runner = RunnerClass ?? (await importIfPresent('runners')).VitestTestRunner;
  if (!Runner) return;
  beforeMethod(Runner.prototype, 'importFile', run);
  // The runner of browser mode has an `importFile` of its own.
  beforeMethod(Runner.prototype, 'onBeforeRunSuite', (runner) => beforeMethod(runner, 'importFile', run));
}

export type Around = (run: () => unknown, firstArgument: { task: Task }) => unknown;

function wrapHook(hook: Hook, around: Around): Hook {
  return async (first, ...rest) => {
    const cleanup = await around(() => hook(first, ...rest), first);
    return typeof cleanup === 'function' ? () => around(cleanup as () => unknown, first) : cleanup;
  };
}

/** Wraps hooks in place, throughout the file of `task`, once. */
export function wrapHooks(task: Task, arounds: Partial<Record<HookName, Around>>): void {
  const visit = (suite: Task): void => {
    if (!suite.tasks || wrapped.has(suite)) return;
    wrapped.add(suite);
    for (const [name, around] of Object.entries(arounds)) {
      const hooks = suiteApi.getHooks?.(suite)?.[name as HookName] ?? [];
      for (const [at, hook] of hooks.entries()) {
        // Vitest keeps the timeout of a hook's cleanup on the function.
        hooks[at] = Object.assign(wrapHook(hook, around), hook);
      }
    }
    for (const child of suite.tasks) visit(child);
  };
  visit(Reflect.get(task, 'file'));
}

/** For versions with no hook that wraps a test. */
export function wrapTest(task: Task, around: Around): void {
  const fn = suiteApi.getFn?.(task);
  if (fn && !wrapped.has(task)) suiteApi.setFn?.(task, () => around(fn, { task }));
  wrapped.add(task);
}

/** A hook can throw one error; this adds any number, each shown with its own code frame. */
export function addErrors({ result }: Task, errors: readonly unknown[]): void {
  if (!result) throw errors[0];
  const plain = errors.map((error) => {
    const { name = 'Error', message = String(error), stack } = Object(error) as Partial<Error>;
    return { name, message, stack };
  });
  result.errors = [...(result.errors ?? []), ...plain];
}

/** For versions with no hook that wraps a test: its `onTestFinished` handlers, which are added while it runs. */
export function wrapFinishHandlers(task: Task, around: Around): void {
  const handlers = task.onFinished ?? [];
  const wrap =
    (handler: Hook): Hook =>
    (...args) =>
      around(() => handler(...args), { task });
  handlers.push = (...added) => Array.prototype.push.apply(handlers, added.map(wrap));
}

/** Vitest shows `retry.condition` the last error, which would be our report. */
export function hideFromRetry(task: Task, own: unknown): void {
  const { retry } = task;
  const condition = typeof retry === 'object' ? retry.condition : undefined;
  if (!condition) return;
  const once = (): boolean => {
    task.retry = retry;
    return typeof condition === 'function' ? condition(own as Error) : condition.test((own as Error).message || '');
  };
  task.retry = { ...(retry as object), condition: once };
}

/** Vitest keeps every test's context, and the fixtures on it, until the file ends. */
export function releaseFixture(task: Task): void {
  const context = task.context as { server?: unknown } | undefined;
  if (isSubject(context?.server)) Reflect.deleteProperty(context as object, 'server');
}
