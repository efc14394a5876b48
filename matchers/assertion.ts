import { platform } from '#platform';
import { UsageError } from '../src/base/errors.ts';
import { plural } from '../src/base/text.ts';
import { hasMethod, isThenable, nameOf } from '../src/base/validation.ts';
import type { CallRecord } from '../src/engine/call.ts';
import type { Scope } from '../src/engine/scope.ts';
import { scopeOfSubject } from '../src/engine/subject.ts';
import { type Style, styleOf } from '../src/report/style.ts';
import { assertNothingHidden } from '../src/server/history.ts';
import type { MatcherResult } from './types.ts';

export interface Assertion {
  readonly scope: Scope;
  readonly calls: readonly CallRecord[];
  /**
   * Builds the matcher's result. The message is built only if the runner asks for it. The result has no `actual` or
   * `expected`, because the runner would then print its own diff after ours.
   */
  result(pass: boolean, explain: (style: Style) => string[]): MatcherResult;
  /**
   * Like `result`, for a matcher that searches the calls. If the assertion would succeed because no call was found, and
   * another mock library may have answered such a call, this throws instead. Set `passMeansAbsent` if the matcher
   * passes when it finds nothing, as with an expected count of 0.
   */
  verdict(pass: boolean, explain: (style: Style) => string[], passMeansAbsent?: boolean): MatcherResult;
}

export function scopeOf(name: string, subject: unknown, wanted = 'a nearmiss server'): Scope {
  const scope = scopeOfSubject(subject);
  if (scope) return scope;
  let fix = "Pass the server fixture, or `server` from 'nearmiss'.";
  if (hasMethod(subject, 'listHandlers')) fix = 'Pass an msw server to configure({ msw }) first.';
  else if (hasMethod(subject, 'pendingMocks'))
    fix = 'With nearmiss/compat/nock, pass nock itself and not a scope: expect(nock).';
  else if (isThenable(subject)) fix = 'Await it first.';
  else if (Array.isArray(subject)) fix = 'Pass the server itself, not its calls.';
  throw new UsageError(`${name} needs ${wanted} in expect(…), but got ${nameOf(subject)}. ${fix}`);
}

/** Checks a matcher's subject and its number of arguments. A mistake throws, so that `.not` cannot make it pass. */
export function begin(
  context: unknown,
  name: string,
  subject: unknown,
  parameters: readonly string[],
  extra: readonly unknown[],
): Assertion {
  const scope = scopeOf(name, subject);
  if (extra.length) {
    const takes = parameters.length
      ? `${plural(parameters.length, 'argument')} (${parameters.join(', ')})`
      : 'no arguments';
    throw new UsageError(
      `${name} takes ${takes}, but got ${parameters.length + extra.length}.${parameters.length ? ' Combine the conditions into one pattern: { url, method, body }.' : ''}`,
    );
  }
  return beginOn(context, name, scope, parameters, 'server');
}

/** Like `begin`, for a matcher that has already checked its subject and arguments. */
export function beginOn(
  context: unknown,
  name: string,
  scope: Scope,
  parameters: readonly string[],
  label: string,
): Assertion {
  const { isNot = false, promise = '' } = Object(context) as { isNot?: boolean; promise?: string };
  const result: Assertion['result'] = (pass, explain) => ({
    pass,
    message() {
      const style = styleOf(context);
      const hidden = pass ? undefined : scope.hooks.whyCallsAreHidden?.();
      const plain = (text: string): string => text;
      const options = { isNot, promise, expectedColor: plain, receivedColor: plain };
      // jest-matcher-utils colours the hint whenever it detects a terminal. Remove that, so that the runner decides.
      const hint = platform
        .load('formatting')
        .matcherHint(name, label, parameters.join(', '), options)
        .replace(/\p{Cc}\[\d+m/gu, '');
      return style.message([style.dim(hint), '', ...explain(style), ...(hidden ? ['', hidden] : [])]);
    },
  });
  const verdict: Assertion['verdict'] = (pass, explain, passMeansAbsent = false) => {
    if (pass === passMeansAbsent && pass !== isNot) assertNothingHidden(scope);
    return result(pass, explain);
  };
  return { scope, calls: scope.calls, result, verdict };
}
