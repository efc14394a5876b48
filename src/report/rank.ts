import { searchTermOf } from '../pattern/asymmetric.ts';
import type { CompiledPattern } from '../pattern/compiled.ts';
import { type Difference, refusal } from '../pattern/difference.ts';
import { namesOtherOperation } from '../pattern/fields/graphql.ts';
import { NO_PARAMS, type Reading } from '../request/reading.ts';
import { missingShare, pathDistance, textDistance } from './likeness.ts';

/** How a request compares with a pattern, field by field. */
export interface Assessment {
  readonly fields: readonly { readonly field: string; readonly difference: Difference | undefined }[];
  /** 0 for a match. The more the request differs, the higher the cost. */
  readonly cost: number;
  readonly reading: Reading;
}

/** The size of a difference: about 1 for each value that differs, and less for similar values such as 2 and "2". */
function sizeOf(difference: Difference): number {
  if (difference.kind === 'branch') {
    const size = difference.children.reduce((sum, [, child]) => sum + sizeOf(child), 0);
    // One item too many or too few shifts all that follow, so a list counts as one value at most.
    return difference.list ? size / (1 + size) : size;
  }
  if (difference.issues) return difference.issues.length;
  const { expected, received } = difference;
  const isScalar = (value: unknown): boolean =>
    value !== undefined && typeof value !== 'object' && typeof value !== 'function';
  if (isScalar(expected) && isScalar(received)) return 0.6 + 0.4 * textDistance(String(expected), String(received));
  const isWholeObject = typeof expected === 'object' && expected !== null && expected.constructor?.name === 'Object';
  return isWholeObject ? Object.keys(expected).length + 1 : 1;
}

/** Keys that select an operation on a shared endpoint, as in AWS, SOAP and JSON-RPC. */
const NAMES_OPERATION = /^(x-amz-target|soapaction|method|action|operation(name)?)$/i;

function addressCost(difference: Difference): number {
  if (difference.kind !== 'leaf') return 3;
  const { expected, template } = difference;
  const received = String(difference.received);
  if (template !== undefined) return 1.25 + 0.25 * pathDistance(template, received) ** 2;
  const sought =
    typeof expected === 'string'
      ? expected.replace(/^(begin|end|include|glob):|(?<=\/):\w+/g, '')
      : searchTermOf(expected);
  return sought === undefined ? 2 : 1.3 + 2.5 * missingShare(sought, received);
}

/**
 * A difference in a field that identifies the request, such as its path, costs more than differences in all other
 * fields.
 */
function costOf(field: string, difference: Difference): number {
  if (field === 'method') return 1.2;
  if (field === 'operationId') return 2;
  if (field === 'origin' || field === 'host') return 1.25 + 3 * (Math.min(1, sizeOf(difference)) - 0.6);
  if (field === 'path' || field === 'url') return addressCost(difference);
  const details = 0.4 - 0.2 / (1 + sizeOf(difference));
  if (field === 'graphql' && namesOtherOperation(difference)) return (difference.kind === 'leaf' ? 3 : 2) + details;
  const isOtherOperation =
    difference.kind === 'branch' && difference.children.some(([key]) => NAMES_OPERATION.test(String(key)));
  return details + (isOtherOperation ? 1 : 0);
}

/** Compares every field of the pattern. Unlike `matches`, this does not stop at the first difference. */
export function assess(pattern: CompiledPattern, reading: Reading): Assessment {
  reading.params = NO_PARAMS;
  let cost = 0;
  const fields = pattern.checks.map((check) => {
    let difference: Difference | undefined;
    try {
      difference = check.compare(reading);
    } catch (error) {
      // This predicate would normally not see this request, because an earlier field does not match. So it may throw.
      difference = refusal('a predicate', `It threw: ${(error as Error | undefined)?.message ?? error}`);
    }
    if (difference) cost += costOf(check.field, difference);
    return { field: check.field, difference };
  });
  return { fields, cost, reading };
}

export function differingFields({ fields }: Assessment): string[] {
  return [...new Set(fields.flatMap(({ field, difference }) => (difference ? [field] : [])))];
}

export interface Ranked<Item> extends Assessment {
  readonly item: Item;
}

/** Returns the `limit` closest items, closest first. If two are equally close, the earlier one comes first. */
export function closest<Item>(items: Iterable<Item>, limit: number, judge: (item: Item) => Assessment): Ranked<Item>[] {
  const best: Ranked<Item>[] = [];
  for (const item of items) {
    const { fields, cost, reading } = judge(item);
    if (best.length === limit && cost >= (best[limit - 1] as Assessment).cost) continue;
    best.splice(best.findLastIndex((other) => other.cost <= cost) + 1, 0, { item, fields, cost, reading });
    if (best.length > limit) best.pop();
  }
  return best;
}
