import { UsageError } from '../../base/errors.ts';
import { knownKeys } from '../../base/validation.ts';
import { type Operation, readOperations } from '../../request/graphql.ts';
import { compare } from '../compare.ts';
import type { Field } from '../compiled.ts';
import { closestOf, countLeaves, type Difference, refusal } from '../difference.ts';

export const graphql: Field = (value, pattern) => {
  const expected = knownKeys('"graphql" field', value, ['operationName', 'variables']);
  const keys = Object.keys(expected);
  const missing = keys.find((key) => expected[key] === undefined);
  if (missing)
    throw new UsageError(`"graphql.${missing}" is undefined. Give it a value, or leave it out to match any value.`);
  pattern.checks.push({
    field: 'graphql',
    compare(reading) {
      const operations = readOperations(reading);
      if (!operations.length) {
        const { problem } = reading.body;
        return refusal(
          expected,
          problem ? `The body was not parsed: ${problem}.` : 'The request contains no GraphQL operation.',
        );
      }
      const differ = (operation: Operation): Difference | undefined =>
        compare(expected, Object.fromEntries(Object.entries(operation).filter(([key]) => keys.includes(key))));
      return closestOf(
        operations,
        differ,
        (difference) => countLeaves(difference) + (namesOtherOperation(difference) ? 1000 : 0),
      );
    },
  });
};

export function namesOtherOperation(difference: Difference): boolean {
  return difference.kind === 'leaf' || difference.children.some(([key]) => key === 'operationName');
}
