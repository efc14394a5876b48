import { loadReport } from '#report';
import { indent } from '../src/base/text.ts';
import { invalid } from '../src/base/validation.ts';
import type { CallRecord } from '../src/engine/call.ts';
import type { Scope } from '../src/engine/scope.ts';
import type { CallPattern } from '../src/pattern/types.ts';
import { callLine, callList } from '../src/report/call-line.ts';
import { patternLabel } from '../src/report/mock-line.ts';
import type { Style } from '../src/report/style.ts';
import { callPattern, callTest } from '../src/server/history.ts';
import { begin } from './assertion.ts';
import type { MatcherResult } from './types.ts';

/** How many patterns a message shows before and after the one that failed. */
const AROUND = 4;

/** The list of patterns, each marked as matched, failed or not reached. */
function steps(scope: Scope, patterns: readonly CallPattern[], found: readonly CallRecord[], style: Style): string[] {
  const from = Math.max(0, found.length - AROUND);
  const shown = patterns.slice(from, found.length + AROUND).map((pattern, offset) => {
    const call = found[from + offset];
    const label = `${from + offset + 1}. ${patternLabel(callPattern(scope, pattern))}`;
    if (call) return `${style.expected(`✓ ${label}`)}   ${style.dim(`call ${call.number}: ${callLine(call)}`)}`;
    return from + offset === found.length ? style.received(`✗ ${label}`) : style.dim(`  ${label}`);
  });
  return indent([...(from ? ['…'] : []), ...shown, ...(from + shown.length < patterns.length ? ['…'] : [])]);
}

/**
 * Passes if calls match the patterns in this order. Import it only if you do not use the setup file.
 *
 * @example expect.extend({ toHaveBeenCalledWithRequestsInOrder })
 */
export function toHaveBeenCalledWithRequestsInOrder(
  this: unknown,
  subject: unknown,
  expected: readonly CallPattern[],
  ...extra: unknown[]
): MatcherResult {
  if (!Array.isArray(expected) || !expected.length) {
    throw invalid('The argument of toHaveBeenCalledWithRequestsInOrder', 'an array of one or more patterns', expected);
  }
  const { scope, calls, verdict } = begin(this, 'toHaveBeenCalledWithRequestsInOrder', subject, ['expected'], extra);
  const found: CallRecord[] = [];
  let next = 0;
  // Patterns are compiled one at a time, because keeping thousands of them makes each garbage collection slow. The loop
  // continues after a pattern has found no call, so that an invalid pattern later in the list still throws.
  for (const source of expected) {
    const test = callTest(scope, callPattern(scope, source));
    while (next < calls.length && !test(calls[next] as CallRecord)) next++;
    if (next < calls.length) found.push(calls[next++] as CallRecord);
  }
  if (found.length === expected.length)
    return verdict(true, (style) => [
      'Expected the calls not to be made in this order, but they were:',
      ...steps(scope, expected, found, style),
    ]);
  return verdict(false, (style) => {
    const position = found.at(-1)?.number ?? 0;
    const lines = [
      `No call${position ? ` after call ${position}` : ''} matched pattern ${found.length + 1} of ${expected.length}:`,
      ...steps(scope, expected, found, style),
      '',
    ];
    if (!calls.length) return [...lines, ...loadReport().noCallsLines(scope, style)];
    const missing = callPattern(scope, expected[found.length]);
    const used = new Set(found);
    const early = calls
      .slice(0, position)
      .filter((call) => !used.has(call) && loadReport().assess(missing, scope.read(call)).cost === 0);
    if (early.length)
      return [...lines, 'These calls match that pattern, but were made too early:', ...callList(early, style)];
    if (position === calls.length) return [...lines, `No call was made after call ${position}.`];
    return [...lines, ...loadReport().closestLines('Closest is', scope, missing, calls.slice(position), style)];
  });
}
