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
  /** The message is built only if the runner asks for it. It has no `actual` or `expected`, so no second diff follows. */
  result(pass: boolean, explain: (style: Style) => string[]): MatcherResult;
  /** The same, for a matcher that looks for calls. It throws where it would succeed by finding none that may be hidden. */
  verdict(pass: boolean, explain: (style: Style) => string[], passMeansAbsent?: boolean): MatcherResult;
}

export function scopeOf(name: string, subject: unknown, wanted = 'a nearmiss server'): Scope {
  const scope = scopeOfSubject(subject);
  if (scope) return scope;
  let fix = "Pass the server fixture, or `server` from 'nearmiss'.";
  if (hasMethod(subject, 'listHandlers')) fix = 'Pass an msw server to configure({ msw }) first.';
  else if (isThenable(subject)) fix = 'Await it first.';
  else if (Array.isArray(subject)) fix = 'Pass the server itself, not its calls.';
  throw new UsageError(`${name} needs ${wanted} in expect(…), but got ${nameOf(subject)}. ${fix}`);
}

/** What every matcher starts with. A mistake throws, so that `.not` cannot turn it into a pass. */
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

/** For a matcher that has checked its subject and arguments itself. */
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
      // The hint comes dimmed if this copy of the library sees a terminal, whatever the runner decided.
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
