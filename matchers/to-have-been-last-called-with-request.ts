import type { CallPattern } from '../src/pattern/types.ts';
import { begin } from './assertion.ts';
import { checkCallAt } from './call-at.ts';
import type { MatcherResult } from './types.ts';

/**
 * Passes if the last call matches the pattern. Import it only if you do not use the setup file.
 *
 * @example expect.extend({ toHaveBeenLastCalledWithRequest })
 */
export function toHaveBeenLastCalledWithRequest(
  this: unknown,
  subject: unknown,
  expected: CallPattern,
  ...extra: unknown[]
): MatcherResult {
  const assertion = begin(this, 'toHaveBeenLastCalledWithRequest', subject, ['expected'], extra);
  const last = assertion.calls.length;
  return checkCallAt(assertion, last, `The last call (call ${last})`, expected);
}
