import { firstOf, indent, plural } from '../base/text.ts';
import type { CallRecord } from '../engine/call.ts';
import type { Mock } from '../engine/mock.ts';
import { Candidates } from '../engine/precedence.ts';
import type { Scope } from '../engine/scope.ts';
import { callLine } from './call-line.ts';
import { diffLines } from './diff.ts';
import { mockLine } from './mock-line.ts';
import { assess, closest } from './rank.ts';
import type { Style } from './style.ts';

const SHOWN = 5;
const SEARCHED_CALLS = 200;
const DIFF_LINES = 6;

function whyUnused(scope: Scope, mock: Mock, calls: readonly CallRecord[], style: Style, withDiff: boolean): string[] {
  const [best] = closest(
    calls.filter((call) => call.mock !== mock),
    1,
    (call) => assess(mock.pattern, scope.read(call)),
  );
  if (!best || (mock.handler && !mock.pattern.checks.length)) return [];
  const { item: call } = best;
  if (best.cost === 0)
    return call.mock
      ? [`Shadowed: call ${call.number} matches this mock, but was answered by ${mockLine(call.mock, style)}`]
      : [];
  if (!withDiff || scope.used(mock)) return [];
  return [`Closest is call ${call.number}: ${callLine(call)}`, ...indent(diffLines(best, style, DIFF_LINES))];
}

/**
 * Lists unused mocks. Each comes with the mock that answered in its place or, if `withDiff` is set, with the closest
 * call.
 */
export function unusedLines(scope: Scope, mocks: readonly Mock[], style: Style, withDiff: boolean): string[] {
  const describe = (mock: Mock): string[] => {
    const usage = scope.used(mock) ? `: used ${scope.used(mock)} of ${plural(mock.times ?? 1, 'time')}` : '';
    return [mockLine(mock, style) + usage, ...indent(whyUnused(scope, mock, scope.calls, style, withDiff))];
  };
  return indent(firstOf(mocks, SHOWN, (shown) => shown.flatMap(describe)));
}

function specificity({ pattern }: Mock): number {
  const literal = String(pattern.target ?? '').replace(/^\w+:\/\/[^/]*|\/:\w+|\/?\{[^}]*\}|\*/g, '');
  return literal.length + pattern.checks.filter(({ field }) => field !== 'origin' && field !== 'method').length;
}

/**
 * Finds mocks that were never used because a more general mock, declared later, answered their requests. A mock that
 * was overridden by an equally specific one is not included, because that is usually deliberate.
 */
export function shadowedMocks(scope: Scope): Mock[] {
  const found = new Set<Mock>();
  for (const call of scope.calls.slice(-SEARCHED_CALLS)) {
    const winner = call.mock;
    if (!winner || winner.times) continue;
    const reading = scope.read(call);
    const rest = new Candidates(scope, reading);
    for (let mock = rest.next(); mock; mock = rest.next()) {
      const isPassedOver =
        !scope.used(mock) &&
        mock.id < winner.id &&
        mock.pattern.checks.length &&
        specificity(mock) > specificity(winner);
      if (isPassedOver && assess(mock.pattern, reading).cost === 0) found.add(mock);
    }
  }
  return [...found];
}
