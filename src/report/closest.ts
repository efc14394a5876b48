import { count, indent, plural } from '../base/text.ts';
import type { CallRecord } from '../engine/call.ts';
import type { Scope } from '../engine/scope.ts';
import type { CompiledPattern } from '../pattern/compiled.ts';
import { callLine, callList, callRows } from './call-line.ts';
import { checklist, diffLines, legend } from './diff.ts';
import { maskNothing, printValue } from './print.ts';
import { type Assessment, assess, closest, differingFields } from './rank.ts';
import type { Style } from './style.ts';

const OTHER_CALLS = 3;
const DIFF_LINES = 30;

export function valueLines(title: string, expected: unknown, style: Style): string[] {
  const [first, ...rest] = printValue(expected, maskNothing).map(style.expected);
  return [`${title}: ${first}`, ...rest];
}

export function patternLines(title: string, { source }: CompiledPattern, style: Style): string[] {
  return valueLines(
    title,
    typeof source === 'object' && source !== null && 'href' in source ? source.href : source,
    style,
  );
}

/** The text that introduces the closest of `total` calls or messages. */
export function closestIntro(total: number, noun: string): string {
  return total === 1
    ? `The only ${noun} did not match. Received`
    : `None of ${plural(total, noun)} matched. Closest is`;
}

/** The checklist and the diff of one call. */
export function comparisonLines(assessment: Assessment, style: Style): string[] {
  return [`  ${checklist(assessment, style)}`, '', ...legend(style), '', ...diffLines(assessment, style, DIFF_LINES)];
}

/** Shows the closest of `calls` after the text `lead`, then its diff, and then the next closest calls. */
export function closestLines(
  lead: string,
  scope: Scope,
  pattern: CompiledPattern,
  calls: readonly CallRecord[],
  style: Style,
): string[] {
  const [best, ...others] = closest(calls, OTHER_CALLS + 1, (call) => assess(pattern, scope.read(call)));
  if (!best) return [];
  const lines = [
    `${lead} ${style.bold(`call ${best.item.number}: ${callLine(best.item)}`)}`,
    ...comparisonLines(best, style),
  ];
  if (!others.length) return lines;
  const remarks = new Map(others.map((other) => [other.item, `differs in ${differingFields(other).join(', ')}`]));
  const rest = calls.length - others.length - 1;
  const rows = callRows([...remarks.keys()], style, (call) => remarks.get(call) as string);
  return [
    ...lines,
    '',
    'Other calls, closest first:',
    ...indent([...rows, ...(rest ? [`… and ${count(rest)} more`] : [])]),
  ];
}

/** The explanation for a test that has no calls at all. */
export function noCallsLines(scope: Scope, style: Style): string[] {
  const hint = scope.exchanges.all.length
    ? `${plural(scope.exchanges.all.length, 'request is', 'requests are')} still being sent. Await the code under test, or server.flush().`
    : 'If the request is sent later, await the code under test, or server.waitForCall(pattern).';
  const outside = scope.parent?.calls ?? [];
  if (!outside.length) return ['No calls were made.', style.dim(hint)];
  return [
    `No calls were made in this test. ${plural(outside.length, 'call was', 'calls were')} made outside any test (for example in beforeAll), and tests do not see those:`,
    ...callList(outside, style),
    style.dim('Assert where the request was made, or move it into the test or beforeEach.'),
  ];
}

export function explainNoMatch(
  scope: Scope,
  pattern: CompiledPattern,
  calls: readonly CallRecord[],
  style: Style,
): string[] {
  if (!calls.length) return [...patternLines('Expected', pattern, style), '', ...noCallsLines(scope, style)];
  return closestLines(closestIntro(calls.length, 'call'), scope, pattern, calls, style);
}
