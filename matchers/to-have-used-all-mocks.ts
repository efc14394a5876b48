import { loadReport } from '#report';
import { plural } from '../src/base/text.ts';
import { begin } from './assertion.ts';
import type { MatcherResult } from './types.ts';

/**
 * Passes if every mock was used as often as expected. Import it only if you do not use the setup file.
 *
 * @example expect.extend({ toHaveUsedAllMocks })
 */
export function toHaveUsedAllMocks(this: unknown, subject: unknown, ...extra: unknown[]): MatcherResult {
  const { scope, result } = begin(this, 'toHaveUsedAllMocks', subject, [], extra);
  const mocks = scope.mocks();
  const pending = mocks.filter((mock) => scope.isPending(mock));
  if (!pending.length)
    return result(true, () => [
      `Expected at least one unused mock, but found none (${plural(mocks.length, 'mock')} in total).`,
    ]);
  return result(false, (style) => [
    `${pending.length} of ${plural(mocks.length, 'mock')} ${pending.length === 1 ? 'was' : 'were'} used fewer times than expected.`,
    '',
    ...loadReport().unusedLines(scope, pending, style, true),
  ]);
}
