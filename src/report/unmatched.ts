import { count, escapeText, firstOf, indent, plural } from '../base/text.ts';
import type { Miss } from '../engine/call.ts';
import type { Mock } from '../engine/mock.ts';
import type { Scope } from '../engine/scope.ts';
import { Reading } from '../request/reading.ts';
import { requestLine } from './call-line.ts';
import { checklist, diffLines } from './diff.ts';
import { mockLine } from './mock-line.ts';
import { type Assessment, assess, closest, type Ranked } from './rank.ts';
import type { Style } from './style.ts';
import { suggestMock } from './suggestion.ts';
import { unusedLines } from './unused.ts';

const EXPLAINED = 5;
const EXPLAINED_TOLERATED = 3;
const LISTED = 5;
const RANKED = 50;
const DIFF_LINES = 12;

/** Explains why a mock did not answer although its pattern matches. */
function whyNotUsed(miss: Miss, mock: Mock): string {
  if (mock.id >= miss.nextId) return 'It matches, but was declared after the request was made.';
  if (mock.times && (!(mock.handler || mock.usage) || miss.scope.isUsedUp(mock)))
    return `It matches, but is used up (it answers only ${plural(mock.times, 'request')}).`;
  return mock.handler ? 'This msw handler did not match, or returned nothing.' : 'It matches, but was not chosen.';
}

function closestMock(miss: Miss): Ranked<Mock> | undefined {
  const reading = new Reading(miss.call.wire, miss.baseUrl);
  const judge = (mock: Mock): Assessment => {
    const assessment = assess(mock.pattern, reading);
    // We cannot tell which requests this msw handler matches, so prefer any mock that is a near miss.
    if (mock.handler && !mock.pattern.checks.length) return { ...assessment, cost: 4 };
    // A mock with no path, URL or operation may be meant for another request, so rank it lower.
    const isAnywhere =
      assessment.cost > 0 && !assessment.fields.some(({ field }) => /^(path|url|graphql|operationId)$/.test(field));
    return isAnywhere ? { ...assessment, cost: assessment.cost + 2 } : assessment;
  };
  return closest(miss.mocks.flat().reverse(), 1, judge)[0];
}

/** The closest mock, how it differs, and a mock to paste. */
export function explainMiss(miss: Miss, style: Style, budget = DIFF_LINES): string[] {
  const best = closestMock(miss);
  const lines = best ? [`Closest mock: ${mockLine(best.item, style)}`] : ['No mocks were declared.'];
  if (best?.fields.some(({ difference }) => difference)) {
    lines.push(
      ...indent([`${checklist(best, style)}   ${style.dim('(- mock, + request)')}`, ...diffLines(best, style, budget)]),
    );
  } else if (best) {
    lines.push(`  ${whyNotUsed(miss, best.item)}`);
  }
  return indent([
    ...lines,
    ...miss.advise(best?.item).map(escapeText),
    `To mock it: ${style.bold((miss.scope.routing.suggest ?? suggestMock)(new Reading(miss.call.wire)))}`,
  ]);
}

function groupRepeats(misses: readonly Miss[]): Miss[][] {
  const groups = new Map<string, Miss[]>();
  for (const miss of misses) {
    const { method, url, body = '' } = miss.call.wire;
    const key = `${miss.handling} ${method} ${url} ${body.length} ${body.slice(0, 256)}`;
    const group = groups.get(key);
    if (group) group.push(miss);
    else groups.set(key, [miss]);
  }
  return [...groups.values()];
}

/**
 * Puts the requests that fail the test first. The allowed ones follow, sorted by how close they came to a mock, because
 * a near miss is the most likely cause of a failure.
 */
function byRelevance(groups: Miss[][]): Miss[][] {
  const tolerated = groups.filter(([miss]) => miss?.handling);
  const ranked = tolerated.slice(0, RANKED).map((group) => ({ group, cost: closestMock(group[0] as Miss)?.cost ?? 0 }));
  return [
    ...groups.filter(([miss]) => !miss?.handling),
    ...ranked.sort((a, b) => a.cost - b.cost).map(({ group }) => group),
    ...tolerated.slice(RANKED),
  ];
}

export function missLines(misses: readonly Miss[], style: Style): string[] {
  const title = (group: Miss[], paint: Style['bold']): string => {
    const { call, handling } = group[0] as Miss;
    const remarks = [group.length > 1 && `${count(group.length)} times`, handling].filter(Boolean).join(', ');
    return paint(`Call ${call.number}: ${requestLine(call.wire)}`) + (remarks && ` (${remarks})`);
  };
  const groups = byRelevance(groupRepeats(misses));
  const explained = groups.filter(([miss], at) => at < (miss?.handling ? EXPLAINED_TOLERATED : EXPLAINED));
  const budget = explained.length > 2 ? DIFF_LINES / 3 : DIFF_LINES;
  const lines = explained
    .flatMap((group) => ['', title(group, style.bold), ...explainMiss(group[0] as Miss, style, budget)])
    .slice(1);
  const rest = firstOf(groups.slice(explained.length), LISTED, (shown) => shown.map((group) => title(group, String)));
  return rest.length ? [...lines, '', ...rest] : lines;
}

/** Builds the report for a failed test. `requiredUnused` lists the unused mocks that make the test fail. */
export function describeProblems(
  scope: Scope,
  misses: readonly Miss[],
  requiredUnused: readonly Mock[],
  shadowed: readonly Mock[],
  style: Style,
): string {
  const sections: string[][] = [];
  if (requiredUnused.length) {
    sections.push(
      [`${plural(requiredUnused.length, 'mock was', 'mocks were')} used fewer times than expected.`],
      unusedLines(scope, requiredUnused, style, true),
    );
    sections.push([style.dim("To allow unused mocks: server.configure({ mustUse: 'none' })")]);
  }
  if (misses.length) {
    const where = scope.hooks.isReported && !scope.parent ? ' outside any test' : '';
    const summary = `${plural(misses.length, 'request')}${where} matched no mock.`;
    const areAllowed = misses.every((miss) => miss.handling);
    sections.push(
      [areAllowed ? `Note: ${summary} That is allowed here, but it may explain the failure.` : summary],
      missLines(misses, style),
    );
    const unused = scope.table.all.filter(
      (mock) => scope.isPending(mock) && !scope.used(mock) && !requiredUnused.includes(mock),
    );
    if (unused.length) sections.push(['Mocks never used:', ...unusedLines(scope, unused, style, false)]);
  }
  const unusedEntries = scope.unusedOfSources().filter((mock) => !requiredUnused.includes(mock));
  if (unusedEntries.length)
    sections.push(['Recorded, but never requested:', ...unusedLines(scope, unusedEntries, style, false)]);
  const unlistedShadowed = shadowed.filter((mock) => !misses.length || !scope.table.all.includes(mock));
  if (unlistedShadowed.length)
    sections.push([
      `${plural(unlistedShadowed.length, 'mock was', 'mocks were')} shadowed by a more general mock. The mock that is declared last answers first, so declare the general mock first.`,
      ...unusedLines(scope, unlistedShadowed, style, false),
    ]);
  const hidden = scope.hooks.whyCallsAreHidden?.();
  if (hidden) sections.push([hidden]);
  return style.message(sections.flatMap((lines, at) => (at ? ['', ...lines] : lines)));
}
