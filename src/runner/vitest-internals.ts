import * as vitest from 'vitest';
import { isSubject } from '../server/subject.ts';

// Everything that we use of Vitest beyond its documented hooks is in this file.

export interface Task {
  readonly name: string;
  readonly suite?: Task | undefined;
  readonly tasks?: readonly Task[];
  readonly result?: { state?: string; pending?: boolean; errors?: unknown[] | undefined } | undefined;
}

type Hook = (context: { task: Task }, ...rest: unknown[]) => unknown;

interface SuiteApi {
  getFn(task: Task): (() => unknown) | undefined;
  setFn(task: Task, fn: () => unknown): void;
  getHooks(suite: Task): Record<'beforeEach' | 'afterEach', Hook[]> | undefined;
}

type AroundEach = (hook: (run: () => Promise<void>, context: { task: Task }) => Promise<void>) => void;

/** From Vitest 4.1 on. Read this way because a named import of it would not link on 3.2. */
export const aroundEach: AroundEach | undefined = Reflect.get(vitest, 'aroundEach');

/** Changes for each test file that a worker runs, also when the same file runs again in watch mode. */
export function currentFileKey(): unknown {
  return vitest.expect.getState().testPath;
}

/** Before 4.1 there is no hook that wraps a test, so its function and hooks are wrapped in place. */
export async function loadWrapper(enter: (task: Task, run: () => unknown) => unknown): Promise<(task: Task) => void> {
  // Put together at run time, because Vite would resolve a literal, and Vitest 5 has no such module.
  const specifier = ['vitest', 'suite'].join('/');
  const api: Partial<SuiteApi> = await import(/* @vite-ignore */ specifier).catch(() => ({}));
  const { getFn, setFn, getHooks } = api;
  const wrapped = new WeakSet<object>();
  if (!getFn || !setFn || !getHooks) return () => {};

  const wrapHooks = (suite: Task): void => {
    if (wrapped.has(suite)) return;
    wrapped.add(suite);
    const { beforeEach = [], afterEach = [] } = getHooks(suite) ?? {};
    for (const hooks of [beforeEach, afterEach]) {
      for (const [at, hook] of hooks.entries()) {
        // Vitest keeps the timeout of a hook's cleanup on the function.
        hooks[at] = Object.assign<Hook, Hook>(
          (context, ...rest) => enter(context.task, () => hook(context, ...rest)),
          hook,
        );
      }
    }
  };
  return (task) => {
    for (let suite: Task | undefined = task.suite; suite; suite = suite.suite) wrapHooks(suite);
    wrapHooks(Reflect.get(task, 'file'));
    const fn = getFn(task);
    if (fn && !wrapped.has(task)) setFn(task, () => enter(task, fn));
    wrapped.add(task);
  };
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

/** Vitest keeps every test's context, and the fixtures on it, until the file ends. */
export function releaseFixture(task: Task): void {
  const context: { server?: unknown } | undefined = Reflect.get(task, 'context');
  if (isSubject(context?.server)) Reflect.deleteProperty(context as object, 'server');
}
