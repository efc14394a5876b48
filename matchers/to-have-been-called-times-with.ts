import { loadReport } from '#report';
import { plural } from '../src/base/text.ts';
import { wholeNumber } from '../src/base/validation.ts';
import type { CallPattern } from '../src/pattern/types.ts';
import { callList } from '../src/report/call-line.ts';
import { callPattern, callTest } from '../src/server/history.ts';
import { begin } from './assertion.ts';
import type { MatcherResult } from './types.ts';

/**
 * Passes if exactly `times` calls match the pattern. Import it only if you do not use the setup file.
 *
 * @example expect.extend({ toHaveBeenCalledTimesWith })
 */
export function toHaveBeenCalledTimesWith(
  this: unknown,
  subject: unknown,
  times: number,
  expected: CallPattern,
  ...extra: unknown[]
): MatcherResult {
  const { scope, calls, verdict } = begin(this, 'toHaveBeenCalledTimesWith', subject, ['times', 'expected'], extra);
  wholeNumber('The first argument of toHaveBeenCalledTimesWith(times, pattern)', times, 0);
  const pattern = callPattern(scope, expected);
  const matching = calls.filter(callTest(scope, pattern));
  const pass = matching.length === times;
  return verdict(
    pass,
    (style) => {
      const lines = [
        ...loadReport().patternLines('Pattern', pattern, style),
        `Expected: ${style.expected(`${pass ? 'not ' : ''}${plural(times, 'matching call')}`)}`,
        `Received: ${style.received(plural(matching.length, 'matching call'))} (${plural(calls.length, 'call')} in total)`,
      ];
      if (!calls.length) return pass ? lines : [...lines, '', ...loadReport().noCallsLines(scope, style)];
      if (matching.length) lines.push('', 'Matching calls:', ...callList(matching, style));
      if (matching.length >= times || matching.length === calls.length) return lines;
      const matched = new Set(matching);
      const lead = matching.length ? 'Closest of the other calls is' : 'Closest is';
      return [
        ...lines,
        '',
        ...loadReport().closestLines(
          lead,
          scope,
          pattern,
          calls.filter((call) => !matched.has(call)),
          style,
        ),
      ];
    },
    times === 0,
  );
}
