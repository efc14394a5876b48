import { loadReport } from '#report';
import { plural } from '../src/base/text.ts';
import { callLine, callList } from '../src/report/call-line.ts';
import { callPattern, callTest } from '../src/server/history.ts';
import type { Assertion } from './assertion.ts';
import type { MatcherResult } from './types.ts';

/** Compares one call with a pattern. `number` counts from 1, and `title` is what messages call that call. */
export function checkCallAt(
  { scope, calls, verdict }: Assertion,
  number: number,
  title: string,
  expected: unknown,
): MatcherResult {
  const pattern = callPattern(scope, expected);
  const test = callTest(scope, pattern);
  const call = calls[number - 1];
  if (!call) {
    return verdict(false, (style) => [
      ...loadReport().patternLines('Expected', pattern, style),
      '',
      ...(calls.length
        ? [
            `There is no call ${number}. Only ${plural(calls.length, 'call was', 'calls were')} made:`,
            ...callList(calls, style),
          ]
        : loadReport().noCallsLines(scope, style)),
    ]);
  }
  if (test(call))
    return verdict(true, (style) => [
      ...loadReport().patternLines('Expected no call matching', pattern, style),
      '',
      `${title} matched: ${style.bold(callLine(call))}`,
    ]);
  return verdict(false, (style) => {
    const elsewhere = calls.filter((other) => loadReport().assess(pattern, scope.read(other)).cost === 0);
    return [
      `${title} did not match: ${style.bold(callLine(call))}`,
      ...loadReport().comparisonLines(loadReport().assess(pattern, scope.read(call)), style),
      ...(elsewhere.length ? ['', 'Other calls that do match:', ...callList(elsewhere, style)] : []),
    ];
  });
}
