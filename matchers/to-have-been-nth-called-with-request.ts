import { wholeNumber } from '../src/base/validation.ts';
import type { CallPattern } from '../src/pattern/types.ts';
import { begin } from './assertion.ts';
import { checkCallAt } from './call-at.ts';
import type { MatcherResult } from './types.ts';

/**
 * Passes if call number `n`, counted from 1, matches the pattern. Import it only if you do not use the setup file.
 *
 * @example expect.extend({ toHaveBeenNthCalledWithRequest })
 */
export function toHaveBeenNthCalledWithRequest(
  this: unknown,
  subject: unknown,
  n: number,
  expected: CallPattern,
  ...extra: unknown[]
): MatcherResult {
  const assertion = begin(this, 'toHaveBeenNthCalledWithRequest', subject, ['n', 'expected'], extra);
  wholeNumber('The first argument of toHaveBeenNthCalledWithRequest(n, pattern)', n, 1);
  return checkCallAt(assertion, n, `Call ${n} of ${assertion.calls.length}`, expected);
}
