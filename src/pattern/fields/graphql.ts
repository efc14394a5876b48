import { UsageError } from '../../base/errors.ts';
import { knownKeys } from '../../base/validation.ts';
import { readOperation } from '../../request/graphql.ts';
import { compare } from '../compare.ts';
import type { Field } from '../compiled.ts';
import { refusal } from '../difference.ts';

export const graphql: Field = (value, pattern) => {
  const expected = knownKeys('"graphql" field', value, ['operationName', 'variables']);
  const keys = Object.keys(expected);
  const missing = keys.find((key) => expected[key] === undefined);
  if (missing)
    throw new UsageError(`"graphql.${missing}" is undefined. Give it a value, or leave it out to accept any.`);
  pattern.checks.push({
    field: 'graphql',
    compare(reading) {
      const operation = readOperation(reading);
      if (!operation) {
        const { problem } = reading.body;
        return refusal(
          expected,
          problem ? `The body was not parsed: ${problem}.` : 'The request holds no GraphQL operation.',
        );
      }
      return compare(expected, Object.fromEntries(Object.entries(operation).filter(([key]) => keys.includes(key))));
    },
  });
};
