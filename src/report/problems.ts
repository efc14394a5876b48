import { loadReport } from '#report';
import { VerificationError } from '../base/errors.ts';
import { withSite } from '../base/site.ts';
import type { Miss } from '../engine/call.ts';
import { runReviews } from '../engine/reviews.ts';
import type { Scope } from '../engine/scope.ts';
import { UnmatchedRequestError } from '../engine/unmatched-request-error.ts';
import { requestLine } from './call-line.ts';
import type { Style } from './style.ts';

const MAX_ERRORS = 5;

/**
 * Records that a message starting with `title` explains these unmatched requests. If the test fails with that message,
 * the report at the end of the test does not repeat them.
 */
export function noteExplained(misses: readonly Miss[], title: string): string {
  for (const miss of misses) miss.explainedIn = [title, ...(miss.explainedIn ?? []).slice(0, 1)];
  return title;
}

export function messageOf(error: unknown): unknown {
  return typeof error === 'object' && error !== null && 'message' in error ? error.message : error;
}

/**
 * Reports requests that are still uploading. They often explain a timeout, because the client and the mock wait for
 * each other.
 */
function stillSending(scope: Scope): Error[] {
  return scope.exchanges.all.slice(0, MAX_ERRORS).flatMap(({ call, unfinished }) => {
    if (call || !unfinished) return [];
    const message = `${requestLine(unfinished())} got no reply, because it was still sending its body when the test ended. Mocks, onUnmatched functions and recordings wait for the whole body. End the request before you wait for its response. To stream in both directions, use a passthrough whose pattern has only a method and a URL.`;
    return [withSite(new VerificationError(message), null)];
  });
}

function conflictOf(scope: Scope, earlier: readonly string[]): Error[] {
  const conflict = scope.parent && scope.dropIn?.describeConflict();
  if (!conflict || earlier.some((text) => text.includes(conflict))) return [];
  return [withSite(new VerificationError(conflict), null)];
}

/**
 * Returns the errors to add to a test, given the `earlier` errors that it already has. A test that has already failed
 * always gets the report of its unmatched requests. Its unused mocks are not counted as failures, because it may have
 * stopped before it could use them.
 */
export function problemsOf(scope: Scope, earlier: readonly unknown[], style: () => Style): unknown[] {
  for (const exchange of [...scope.exchanges.all]) exchange.dropIfStray();
  runReviews(scope);
  const seen = new Set(earlier.map(messageOf));
  const errors = scope.errors
    .filter((error) => !seen.has(messageOf(error)) && seen.add(messageOf(error)))
    .slice(0, MAX_ERRORS);
  if (earlier.length) errors.push(...stillSending(scope));
  const hasFailed = earlier.length + errors.length > 0;
  const texts = earlier.map((error) => String(messageOf(error)));
  const misses = scope.misses.filter(
    (miss) => !texts.some((text) => miss.explainedIn?.some((title) => text.includes(title))),
  );
  const shadowed = hasFailed ? loadReport().shadowedMocks(scope) : [];
  const failingMiss = misses.find((miss) => miss.handling === undefined);
  const requiredUnused = hasFailed || failingMiss ? [] : scope.requiredUnused();
  if (
    !failingMiss &&
    !requiredUnused.length &&
    !shadowed.length &&
    !(hasFailed && (misses.length || scope.unusedOfSources().length))
  )
    return [...errors, ...conflictOf(scope, texts)];
  const report = new VerificationError(loadReport().describeProblems(scope, misses, requiredUnused, shadowed, style()));
  // If the rejected request itself failed the test, the runner has already shown that line of code.
  const isShown = failingMiss?.call.error instanceof UnmatchedRequestError && seen.has(failingMiss.call.error.message);
  return [...errors, withSite(report, isShown ? null : (requiredUnused[0]?.site ?? failingMiss?.site ?? null))];
}
