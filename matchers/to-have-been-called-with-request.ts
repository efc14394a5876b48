import { loadReport } from '#report';
import { count, plural } from '../src/base/text.ts';
import type { CallPattern } from '../src/pattern/types.ts';
import { callList } from '../src/report/call-line.ts';
import { callPattern, callTest } from '../src/server/history.ts';
import { begin } from './assertion.ts';
import type { MatcherResult } from './types.ts';

/**
 * Passes if at least one call matches the pattern. Import it only if you do not use the setup file.
 *
 * @example expect.extend({ toHaveBeenCalledWithRequest })
 */
export function toHaveBeenCalledWithRequest(
  this: unknown,
  subject: unknown,
  expected: CallPattern,
  ...extra: unknown[]
): MatcherResult {
  const { scope, calls, verdict } = begin(this, 'toHaveBeenCalledWithRequest', subject, ['expected'], extra);
  const pattern = callPattern(scope, expected);
  const test = callTest(scope, pattern);
  if (!calls.some(test)) return verdict(false, (style) => loadReport().explainNoMatch(scope, pattern, calls, style));
  return verdict(true, (style) => {
    const matching = calls.filter(test);
    return [
      ...loadReport().patternLines('Expected no call matching', pattern, style),
      '',
      `${count(matching.length)} of ${plural(calls.length, 'call')} matched:`,
      ...callList(matching, style),
    ];
  });
}
