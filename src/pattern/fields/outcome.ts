import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { didYouMean, invalid } from '../../base/validation.ts';
import { compare, isTest } from '../compare.ts';
import type { Field, PatternContext } from '../compiled.ts';

function namesFor(field: string, { mockNames }: PatternContext): () => readonly string[] {
  if (mockNames) return mockNames;
  throw new UsageError(
    `"${field}" describes a call that was made, so it works in matchers and calls(), not in a mock.`,
  );
}

export function assertMockName(name: string, known: readonly string[]): void {
  if (known.includes(name)) return;
  const fix = known.length
    ? didYouMean(name, known)
    : `Name one in its options: server.get(pattern, reply, { name: ${quote(name)} }).`;
  throw new UsageError(`No mock is named ${quote(name)}. ${fix}`);
}

export const mock: Field = (value, pattern, context) => {
  const names = namesFor('mock', context);
  if (typeof value === 'string') assertMockName(value, names());
  else if (!isTest(value)) throw invalid('"mock"', 'the name of a mock', value);
  pattern.checks.push({ field: 'mock', compare: ({ outcome }) => compare(value, outcome?.mockName) });
};

export const matched: Field = (value, pattern, context) => {
  namesFor('matched', context);
  if (typeof value !== 'boolean' && !isTest(value)) throw invalid('"matched"', 'true or false', value);
  pattern.checks.push({ field: 'matched', compare: ({ outcome }) => compare(value, outcome?.matched) });
};
