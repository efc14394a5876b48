import { VerificationError } from '../base/errors.ts';
import { withSite } from '../base/site.ts';
import type { Miss } from '../engine/call.ts';
import { runReviews } from '../engine/reviews.ts';
import type { Scope } from '../engine/scope.ts';
import { UnmatchedRequestError } from '../engine/unmatched-request-error.ts';
import { requestLine } from './call-line.ts';
import type { Style } from './style.ts';
import { describeProblems } from './unmatched.ts';
import { shadowedMocks } from './unused.ts';

const MAX_ERRORS = 5;

/** If the test fails with a message that holds `title`, its report does not explain these again. */
export function noteExplained(misses: readonly Miss[], title: string): string {
  for (const miss of misses) miss.explainedIn = [title, ...(miss.explainedIn ?? []).slice(0, 1)];
  return title;
}

export function messageOf(error: unknown): unknown {
  return typeof error === 'object' && error !== null && 'message' in error ? error.message : error;
}

/** The likely cause of a timeout: client and mock each wait for the other. */
function stillSending(scope: Scope): Error[] {
  return scope.exchanges.all.slice(0, MAX_ERRORS).flatMap(({ call, unfinished }) => {
    if (call || !unfinished) return [];
    const message = `${requestLine(unfinished())} got no reply, because it was still sending its body when the test ended. Mocks, onUnmatched functions and recordings wait for the whole body. End the request before you wait for its response. To stream in both directions, use a passthrough whose pattern has only a method and a URL.`;
    return [withSite(new VerificationError(message), null)];
  });
}

/**
 * The errors that a test must fail with, beyond those it already has. A test that has failed gets the snapshot of
 * its unmatched calls in any case, and is not also blamed for the mocks that it never got to.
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
  const shadowed = hasFailed ? shadowedMocks(scope) : [];
  const stray = misses.find((miss) => miss.handling === undefined);
  const owed = hasFailed || stray ? [] : scope.requiredUnused();
  if (!stray && !owed.length && !shadowed.length && !(hasFailed && (misses.length || scope.unusedOfSources().length)))
    return errors;
  const report = new VerificationError(describeProblems(scope, misses, owed, shadowed, style()));
  // Where the rejection itself failed the test, the runner has already shown that line of code.
  const isShown = stray?.call.error instanceof UnmatchedRequestError && seen.has(stray.call.error.message);
  return [...errors, withSite(report, isShown ? null : (owed[0]?.site ?? stray?.site ?? null))];
}
