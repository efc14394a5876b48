import { Shared } from '../../base/realm-state.ts';
import type { MockRequest } from '../../request/types.ts';
import type { CompiledPattern } from '../compiled.ts';
import { refusal } from '../difference.ts';
import { toMatchResult } from '../predicate.ts';

export type CustomTest = (request: MockRequest, expected: unknown) => unknown;

export const customFields: Shared<Map<string, CustomTest>> = new Shared('fields');

export function customField(field: string, test: CustomTest, expected: unknown, pattern: CompiledPattern): void {
  pattern.checks.push({
    field,
    compare: (reading) =>
      toMatchResult(test(reading.view, expected), test)
        ? undefined
        : refusal(expected, 'The function passed to defineField() did not match the request.'),
  });
}
