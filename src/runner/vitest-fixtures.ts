import { platform } from '#platform';
import { isRecord } from '../base/validation.ts';
import type { Context } from '../engine/scope.ts';

// Vitest sets up a fixture of the file or the worker within the first test that needs it. Its mocks are still the file's.

type Fixture = (context: unknown, second: never) => unknown;
type Use = (value: unknown) => Promise<unknown>;

export interface FixtureOwner {
  context(): Context;
  /** Called as a fixture is set up. Its teardown ends by awaiting what this returns. */
  hold(scope: unknown): () => Promise<void>;
}

/** Vitest finds a fixture's dependencies in its source. */
function sameSource(wrapper: Fixture, fixture: Fixture): Fixture {
  return Object.assign(wrapper, fixture, { toString: () => String(fixture) });
}

function withUse(fixture: Fixture, scope: unknown, owner: FixtureOwner): Fixture {
  return sameSource(async (first, use: Use) => {
    const context = owner.context();
    let release: (() => Promise<void>) | undefined;
    const during: Use = async (value) => {
      context.isOver = true;
      release = owner.hold(scope);
      await use(value);
      context.isOver = false;
    };
    try {
      await platform.runInContext(context, () => fixture(first, during as never));
    } finally {
      context.isOver = true;
      await release?.();
    }
  }, fixture);
}

/** The form that returns its value, from Vitest 4.1 on. */
function withCleanup(fixture: Fixture, scope: unknown, owner: FixtureOwner): Fixture {
  const inFile = async (run: () => unknown): Promise<unknown> => {
    const context = owner.context();
    try {
      return await platform.runInContext(context, run);
    } finally {
      context.isOver = true;
    }
  };
  return sameSource((first, tools: { onCleanup(run: () => unknown): void }) => {
    const onCleanup = (run: () => unknown): void => {
      const release = owner.hold(scope);
      tools.onCleanup(() => inFile(run).finally(release));
    };
    return inFile(() => fixture(first, { ...tools, onCleanup } as never));
  }, fixture);
}

function outlivesTest(options: unknown, fixture: unknown): fixture is Fixture {
  return typeof fixture === 'function' && isRecord(options) && (options.scope === 'file' || options.scope === 'worker');
}

function wrapArguments(args: unknown[], owner: FixtureOwner): unknown[] {
  const [first, options, fixture] = args;
  if (!isRecord(first))
    return outlivesTest(options, fixture) ? [first, options, withCleanup(fixture, Object(options).scope, owner)] : args;
  const entries = Object.entries(first).map(([name, entry]) => {
    const [value, given] = Array.isArray(entry) ? entry : [];
    return [name, outlivesTest(given, value) ? [withUse(value, given.scope, owner), given] : entry];
  });
  return [Object.fromEntries(entries)];
}

const WATCHED = Symbol.for('nearmiss.vitest.fixtures');

/** Wraps the fixtures that are added to `test`, and to every test that is made from it. */
export function watchFixtures(test: object, owner: FixtureOwner): void {
  if (Object.hasOwn(test, WATCHED)) return;
  Object.defineProperty(test, WATCHED, { value: true });
  for (const name of ['extend', 'override']) {
    const original: unknown = Reflect.get(test, name);
    if (typeof original !== 'function') continue;
    Reflect.set(test, name, function (this: unknown, ...args: unknown[]): unknown {
      const made: object = original.apply(this, wrapArguments(args, owner));
      watchFixtures(made, owner);
      return made;
    });
  }
}
