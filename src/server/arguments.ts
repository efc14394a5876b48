import { UsageError } from '../base/errors.ts';
import { plural } from '../base/text.ts';

const IN_ONE_PATTERN = 'Combine the conditions into one pattern: { url, method, body }.';

const FIXES: Record<string, string> = {
  calls: IN_ONE_PATTERN,
  lastCall: IN_ONE_PATTERN,
  called: IN_ONE_PATTERN,
  passthrough: IN_ONE_PATTERN,
  waitForCall: IN_ONE_PATTERN,
  waitForSocket: IN_ONE_PATTERN,
  waitForStream: IN_ONE_PATTERN,
  catch: 'It answers every request that no mock matches. To answer a pattern, use mock(pattern, reply).',
  done: 'Pass one name at a time.',
  configure: 'Put all options into one object.',
  contract: 'Put all options into one object.',
  replay: 'Put all options into one object.',
  env: "To add variables, write { ...(await server.env()), PORT: '3000' }.",
  mocks: 'Filter the array that it returns.',
  pending: 'Filter the array that it returns, or use done(name).',
};

/** Throws if there are too many arguments. It allows the index and array that `names.map(server.called)` passes. */
export function assertNoExtra(method: string, takes: number, args: ArrayLike<unknown>): void {
  if (
    args.length <= takes ||
    Array.from(args)
      .slice(takes)
      .every((extra) => extra === undefined)
  )
    return;
  if (args.length === 3 && typeof args[1] === 'number' && Array.isArray(args[2])) return;
  const fix =
    FIXES[method] ?? 'A mock has a pattern, one reply, and options. For a series of replies, declare each with once().';
  throw new UsageError(
    `${method}() takes ${takes ? plural(takes, 'argument') : 'no arguments'}, but got ${args.length}. ${fix}`,
  );
}

/** For methods that are used as hooks or callbacks, and so may get any argument. Only a pattern is rejected. */
export function assertNoPattern(method: string, given: unknown): void {
  if (given instanceof RegExp || (typeof given === 'string' && /^([A-Z]+ )?(\/|https?:\/\/)\S*$/.test(given)))
    throw new UsageError(
      `${method}() takes no pattern, because it applies to all mocks or calls. Remove the argument.`,
    );
}
