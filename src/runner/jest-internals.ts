import { platform } from '#platform';
import type { Expect } from './extend.ts';

// Everything that we use of Jest beyond its documented hooks is in this file.

export type TestFunction = (this: object | undefined, ...args: unknown[]) => unknown;

export interface JestGlobals {
  expect: Expect & { getState(): { currentTestName?: string | undefined; testPath?: string | undefined } };
  beforeAll(hook: () => unknown): void;
  afterAll(hook: () => unknown): void;
  beforeEach(hook: TestFunction): void;
  afterEach(hook: TestFunction): void;
}

export interface CircusTest {
  readonly type: 'test';
  readonly name: string;
  readonly parent: Block;
  readonly concurrent?: boolean;
  readonly failing?: boolean;
  readonly status?: string | null;
  readonly errors: unknown[];
  fn: TestFunction | undefined;
}

export interface Block {
  readonly type: 'describeBlock';
  readonly name: string;
  readonly parent?: Block;
  readonly children: (Block | CircusTest)[];
  readonly hooks: { type: string; fn: TestFunction }[];
}

interface CircusState {
  readonly rootDescribeBlock: Block;
  readonly describeRetryOptions?: { has(block: Block): boolean };
  readonly currentlyRunningTest?: CircusTest | null;
}

/** Undefined under a test runner other than jest-circus. Jest 29 does not register the symbol. */
export function circusState(): CircusState | undefined {
  const symbol = Object.getOwnPropertySymbols(globalThis).find(
    ({ description }) => description === 'JEST_STATE_SYMBOL',
  );
  const state: CircusState | undefined = Reflect.get(globalThis, symbol ?? Symbol.for('JEST_STATE_SYMBOL'));
  return state?.rootDescribeBlock?.children && state.rootDescribeBlock.hooks ? state : undefined;
}

function onceAssigned<Value>(key: PropertyKey, then: (value: Value) => void): void {
  Object.defineProperty(globalThis, key, {
    configurable: true,
    get: () => undefined,
    set(value: Value) {
      Object.defineProperty(globalThis, key, {
        value,
        writable: true,
        configurable: true,
        enumerable: typeof key === 'string',
      });
      then(value);
    },
  });
}

/** `setupFiles` runs before the hooks exist. Jest assigns `expect` last; without injected globals, Jest 30 has an event. */
export function whenHooksExist(then: (globals: JestGlobals) => void): void {
  onceAssigned('expect', () => then(globalThis as unknown as JestGlobals));
  onceAssigned<unknown[]>(Symbol.for('EVENT_HANDLERS'), (handlers) => {
    handlers.push((event: { name: string; runtimeGlobals?: JestGlobals }) => {
      if (event.name === 'setup' && event.runtimeGlobals) then(event.runtimeGlobals);
    });
  });
}

export function fullName({ name, parent }: CircusTest | Block): string {
  return parent?.parent ? `${fullName(parent)} › ${name}` : name;
}

/** circus keeps an error alone, or paired with the stack of the test's declaration. */
export function errorsOf(test: CircusTest | null | undefined): unknown[] {
  return test?.errors.map((entry) => (Array.isArray(entry) ? entry[0] : entry)) ?? [];
}

type Around = (self: object | undefined, args: unknown[], fn: TestFunction) => unknown;

/** circus drives a generator itself, so each of its steps is put into the context that `around` has set up. */
function wrapGenerator(fn: TestFunction, around: Around): TestFunction {
  return function* (this: object | undefined): Generator<unknown, void> {
    let context: unknown;
    let end: { resolve(value?: unknown): void; reject(error: unknown): void } | undefined;
    const ended = around(this, [], () => {
      context = platform.context();
      return new Promise((resolve, reject) => (end = { resolve, reject }));
    });
    const steps = fn.call(this) as Generator;
    const inContext = (name: 'next' | 'throw') => (value: unknown) =>
      platform.runInContext(context, () => steps[name](value));
    try {
      yield* { [Symbol.iterator]: () => ({ next: inContext('next'), throw: inContext('throw') }) };
      end?.resolve();
    } catch (error) {
      end?.reject(error);
    }
    yield Promise.resolve(ended);
  };
}

/** circus tells a function that takes `done` by its length, and a generator by its type. */
function wrap(fn: TestFunction, around: Around): TestFunction {
  if (fn.constructor.name === 'GeneratorFunction') return wrapGenerator(fn, around);
  const wrapper: TestFunction = function (...args) {
    return around(this, args, fn);
  };
  return Object.defineProperty(wrapper, 'length', { value: fn.length });
}

export interface Wrappers {
  /** `self` is the `this` that the hooks and the function of one run of a test share. */
  hook(self: object | undefined, args: unknown[], fn: TestFunction): unknown;
  afterHook(self: object | undefined, args: unknown[], fn: TestFunction): unknown;
  fileHook(self: object | undefined, args: unknown[], fn: TestFunction): unknown;
  afterFileHook(self: object | undefined, args: unknown[], fn: TestFunction): unknown;
  test(test: CircusTest, self: object | undefined, args: unknown[], fn: TestFunction): unknown;
}

const WRAPPER_OF: Partial<Record<string, 'hook' | 'afterHook' | 'afterFileHook'>> = {
  beforeEach: 'hook',
  afterEach: 'afterHook',
  afterAll: 'afterFileHook',
};
const wrapped = new WeakSet<Block>();

/** Wraps every test and hook, and moves our own hooks to the outside of the user's. */
export function wrapAll({ rootDescribeBlock: root }: CircusState, wrappers: Wrappers, ours: readonly unknown[]): void {
  const visit = (block: Block): void => {
    for (const hook of block.hooks) {
      if (!ours.includes(hook.fn))
        hook.fn = wrap(hook.fn, wrappers[WRAPPER_OF[hook.type] ?? 'fileHook'].bind(wrappers));
    }
    for (const child of block.children) {
      if (child.type === 'describeBlock') visit(child);
      else child.fn &&= wrap(child.fn, (self, args, fn) => wrappers.test(child, self, args, fn));
    }
  };
  if (wrapped.has(root)) return;
  wrapped.add(root);
  visit(root);
  const rank = ({ type, fn }: Block['hooks'][number]): number =>
    ours.includes(fn) ? (type.startsWith('before') ? -1 : 1) : 0;
  root.hooks.sort((a, b) => rank(a) - rank(b));
}

/** circus lists a block's afterAll hooks before it runs beforeAll, so ours must be last by the end of collection. */
export function keepLast({ rootDescribeBlock: { hooks } }: CircusState, ours: unknown): void {
  Object.defineProperty(hooks, 'push', {
    configurable: true,
    value: (...added: Block['hooks']): number => {
      const at = hooks.findIndex(({ fn }) => fn === ours);
      hooks.splice(at < 0 ? hooks.length : at, 0, ...added);
      return hooks.length;
    },
  });
}

/** False unless the whole file is retried, which Jest 30.5 can do. */
export function afterLastTry(then: () => unknown): boolean {
  const state = circusState();
  const handlers: unknown[] | undefined = Reflect.get(globalThis, Symbol.for('EVENT_HANDLERS'));
  if (!handlers || !state?.describeRetryOptions?.has(state.rootDescribeBlock)) return false;
  handlers.push(({ name }: { name: string }) => name === 'run_finish' && then());
  return true;
}

/** Takes the block and not the state, which Jest 30 empties when the file ends. */
export function wasSkipped(block: Block): boolean {
  const tests = (parent: Block): CircusTest[] =>
    parent.children.flatMap((child) => (child.type === 'test' ? child : tests(child)));
  const all = tests(block);
  return all.length > 0 && all.every(({ status }) => status === 'skip' || status === 'todo');
}
