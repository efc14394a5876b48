import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { editDistance, invalid } from '../../base/validation.ts';
import { isTest } from '../asymmetric.ts';
import { compare } from '../compare.ts';
import type { Field } from '../compiled.ts';
import { leaf } from '../difference.ts';

export const operationId: Field = (value, pattern, context) => {
  const contracts = context.operations?.() ?? [];
  if (!contracts.length) throw new UsageError('"operationId" needs an OpenAPI document. Call server.contract() first.');
  if (typeof value !== 'string' && !isTest(value))
    throw invalid('"operationId"', 'a string, a RegExp or a predicate', value);
  const known = contracts.flatMap((operations) => operations.ids());
  if (typeof value === 'string' && !known.includes(value)) {
    const [closest] = known.sort((a, b) => editDistance(value, a) - editDistance(value, b));
    throw new UsageError(
      `No operation has the id ${quote(value)}.${closest ? ` Did you mean ${quote(closest)}?` : ''}`,
    );
  }
  pattern.checks.push({
    field: 'operationId',
    compare({ wire }) {
      const ids = contracts.flatMap((operations) => operations.of(wire));
      return ids.some((id) => !compare(value, id)) ? undefined : leaf(value, ids[0]);
    },
  });
};
