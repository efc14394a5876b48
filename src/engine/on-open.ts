import { UsageError } from '../base/errors.ts';
import { invalid } from '../base/validation.ts';

type OnOpen = ((opened: unknown) => unknown) | undefined;

/** Validates the second argument of `sse()` and `websocket()`, where users often pass options or a reply by mistake. */
export function assertOnOpen(value: unknown, method: string, noun: string, advice: string): asserts value is OnOpen {
  if (value === undefined || typeof value === 'function') return;
  const { message } = invalid(`The second argument of ${method}`, `a function that receives the ${noun}`, value);
  throw new UsageError(`${message} Pass options as the third argument. ${advice}`);
}
