import { platform } from '#platform';
import type { Scope } from '../engine/scope.ts';
import { extendExpect } from './extend.ts';
import {
  afterLastTry,
  type CircusTest,
  circusState,
  errorsOf,
  fullName,
  type JestGlobals,
  keepLast,
  type TestFunction,
  type Wrappers,
  wrapAll,
} from './jest-internals.ts';
import { combined, type Lifecycle } from './lifecycle.ts';

/** One try of one test. */
interface Run {
  readonly scope: Scope;
  readonly hasHooks: boolean;
  test: CircusTest | null | undefined;
  isTearingDown: boolean;
}

class JestHooks implements Wrappers {
  private readonly lifecycle: Lifecycle;
  private readonly globals: JestGlobals;
  private readonly runs = new Map<object, Run>();

  constructor(lifecycle: Lifecycle, globals: JestGlobals) {
    this.lifecycle = lifecycle;
    this.globals = globals;
  }

  begin(key: object, hasHooks: boolean, test = circusState()?.currentlyRunningTest): Run {
    // A concurrent test that timed out has no hook to end it.
    for (const [other, run] of this.runs) {
      if (run.hasHooks || (run.test !== test && run.test?.status !== 'done')) continue;
      this.runs.delete(other);
      void this.lifecycle.finishTest(run.scope, [], false);
    }
    const name = test ? fullName(test) : (this.globals.expect.getState().currentTestName ?? 'unknown');
    const run: Run = {
      scope: this.lifecycle.beginTest(
        name,
        () => run.isTearingDown,
        () => run.test ?? undefined,
      ),
      hasHooks,
      test,
      isTearingDown: false,
    };
    this.runs.set(key, run);
    return run;
  }

  /** Fails the test through the hook or function that calls this. */
  async finish(key: object, thrown: unknown[] = []): Promise<void> {
    const run = this.runs.get(key);
    if (!run) return;
    this.runs.delete(key);
    const { scope, test, hasHooks } = run;
    const problems = await this.lifecycle.finishTest(scope, [...errorsOf(test), ...thrown], !test?.failing);
    const errors = [...thrown, ...problems];
    // A test.failing has had its problems thrown from its function, where Jest expects them.
    if (!errors.length || (test?.failing && hasHooks)) return;
    if (!test || test.failing) throw combined(errors);
    test.errors.push(...errors.slice(0, -1));
    throw errors.at(-1);
  }

  hook(self: object | undefined, args: unknown[], fn: TestFunction): unknown {
    const run = self && this.runs.get(self);
    return run ? platform.runInContext(run.scope.context, () => fn.apply(self, args)) : fn.apply(self, args);
  }

  afterHook(self: object | undefined, args: unknown[], fn: TestFunction): unknown {
    const run = self && this.runs.get(self);
    if (run) run.isTearingDown = true;
    return this.hook(self, args, fn);
  }

  fileHook(self: object | undefined, args: unknown[], fn: TestFunction): unknown {
    return this.lifecycle.inFile(() => fn.apply(self, args));
  }

  afterFileHook(self: object | undefined, args: unknown[], fn: TestFunction): unknown {
    return this.lifecycle.inFile(() => fn.apply(self, args), true);
  }

  test(test: CircusTest, self: object | undefined, args: unknown[], fn: TestFunction): unknown {
    const run = self && this.runs.get(self);
    const [done] = args as [((error?: unknown) => void)?];
    if (!run && !(fn.length && done)) return this.withoutHooks(test, () => fn.apply(self, args));
    if (!run) {
      const body = (): unknown =>
        new Promise((resolve, reject) => fn.call(self, (error?: unknown) => (error ? reject(error) : resolve(error))));
      return void this.withoutHooks(test, body).then(() => done?.(), done);
    }
    run.test = test;
    this.lifecycle.rename(run.scope, fullName(test));
    if (!test.failing) return this.hook(self, args, fn);
    const problem = (): unknown => this.lifecycle.problems(run.scope, [])[0];
    if (fn.length && done) return this.hook(self, [(error?: unknown) => done(error ?? problem())], fn);
    return Promise.resolve(this.hook(self, args, fn)).then(() => problem() && Promise.reject(problem()));
  }

  /** Jest runs no beforeEach or afterEach for a concurrent test. */
  private async withoutHooks(test: CircusTest, body: () => unknown): Promise<void> {
    const key = {};
    const { scope } = this.begin(key, false, test);
    const thrown: unknown[] = [];
    try {
      await platform.runInContext(scope.context, body);
    } catch (error) {
      thrown.push(error);
    }
    await this.finish(key, thrown);
  }
}

export function registerHooks(lifecycle: Lifecycle, globals: JestGlobals, onFileEnd: () => void): void {
  const hooks = new JestHooks(lifecycle, globals);
  const beforeEach: TestFunction = function () {
    hooks.begin(this ?? hooks, true);
  };
  const afterEach: TestFunction = function () {
    return hooks.finish(this ?? hooks);
  };
  const afterAll = async (): Promise<void> => {
    onFileEnd();
    // A file that is retried as a whole runs this hook after each try.
    if (lifecycle.file && afterLastTry(() => lifecycle.finishFile())) {
      const problems = lifecycle.problems(lifecycle.file, []);
      if (problems.length) throw combined(problems);
      return;
    }
    const problems = await lifecycle.finishFile();
    if (problems.length) throw combined(problems);
  };
  extendExpect(globals.expect);
  lifecycle.source = { path: () => globals.expect.getState().testPath, root: () => circusState()?.rootDescribeBlock };
  globals.beforeAll(() => {
    const state = circusState();
    if (state) wrapAll(state, hooks, [beforeEach, afterEach, afterAll]);
  });
  globals.beforeEach(beforeEach);
  globals.afterEach(afterEach);
  globals.afterAll(afterAll);
  const state = circusState();
  if (state) keepLast(state, afterAll);
}
