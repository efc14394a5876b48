import { loadReport } from '#report';
import { plural } from '../src/base/text.ts';
import { noteExplained } from '../src/report/problems.ts';
import { begin } from './assertion.ts';
import type { MatcherResult } from './types.ts';

/**
 * Passes if every call matched a mock. Import it only if you do not use the setup file.
 *
 * @example expect.extend({ toHaveNoUnmatchedCalls })
 */
export function toHaveNoUnmatchedCalls(this: unknown, subject: unknown, ...extra: unknown[]): MatcherResult {
  const { calls, result } = begin(this, 'toHaveNoUnmatchedCalls', subject, [], extra);
  const misses = calls.flatMap(({ miss }) => miss ?? []);
  if (!misses.length)
    return result(true, () => [
      `Expected at least one unmatched call, but found none (${plural(calls.length, 'call')} in total).`,
    ]);
  return result(false, (style) => [
    noteExplained(misses, `${misses.length} of ${plural(calls.length, 'call')} matched no mock.`),
    '',
    ...loadReport().missLines(misses, style),
  ]);
}
