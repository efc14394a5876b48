import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { didYouMean, invalid } from '../../base/validation.ts';
import { wasAborted } from '../../request/abort.ts';
import { isTest } from '../asymmetric.ts';
import { compare } from '../compare.ts';
import type { Field, PatternContext } from '../compiled.ts';

function assertAboutCalls(field: string, { isAboutCalls }: PatternContext): void {
  if (!isAboutCalls)
    throw new UsageError(
      `"${field}" describes a recorded call, so a mock cannot use it. Use it in a matcher or in calls().`,
    );
}

export function assertMockName(name: string, sets: readonly ReadonlySet<string>[]): void {
  if (sets.some((names) => names.has(name))) return;
  const known = [...new Set(sets.flatMap((names) => [...names]))];
  const fix = known.length
    ? didYouMean(name, known)
    : `To name a mock, use its options: server.get(pattern, reply, { name: ${quote(name)} }).`;
  throw new UsageError(`No mock is named ${quote(name)}. ${fix}`);
}

export const mock: Field = (value, pattern, context) => {
  assertAboutCalls('mock', context);
  if (typeof value === 'string') assertMockName(value, context.mockNames ?? []);
  else if (!isTest(value)) throw invalid('"mock"', 'the name of a mock', value);
  pattern.checks.push({ field: 'mock', compare: ({ outcome }) => compare(value, outcome?.mockName) });
};

export const matched: Field = (value, pattern, context) => {
  assertAboutCalls('matched', context);
  if (typeof value !== 'boolean' && !isTest(value)) throw invalid('"matched"', 'true or false', value);
  pattern.checks.push({ field: 'matched', compare: ({ outcome }) => compare(value, outcome?.matched) });
};

export const aborted: Field = (value, pattern, context) => {
  assertAboutCalls('aborted', context);
  if (typeof value !== 'boolean' && !isTest(value)) throw invalid('"aborted"', 'true or false', value);
  pattern.checks.push({ field: 'aborted', compare: ({ wire }) => compare(value, wasAborted(wire)) });
};
