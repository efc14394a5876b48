import type { CompiledPattern } from '../pattern/compiled.ts';
import { type Difference, refusal } from '../pattern/difference.ts';
import { commonPrefix, commonSuffix } from '../request/bytes.ts';
import { NO_PARAMS, type Reading } from '../request/reading.ts';

/** How a request compares with a pattern, field by field. */
export interface Assessment {
  readonly fields: readonly { readonly field: string; readonly difference: Difference | undefined }[];
  /** 0 for a match, and larger the less alike they are. */
  readonly cost: number;
}

/** From 0 (the same text) to 1, by what the two share at either end. */
function textDistance(a: string, b: string): number {
  const prefix = commonPrefix(a, b);
  return 1 - (prefix + commonSuffix(a, b, prefix)) / Math.max(a.length, b.length, 1);
}

/** About one for each value that differs, and less for a near miss such as 2 against "2". */
function sizeOf(difference: Difference): number {
  if (difference.kind === 'branch') return difference.children.reduce((sum, [, child]) => sum + sizeOf(child), 0);
  const { expected, received } = difference;
  const isScalar = (value: unknown): boolean =>
    value !== undefined && typeof value !== 'object' && typeof value !== 'function';
  if (isScalar(expected) && isScalar(received)) return 0.6 + 0.4 * textDistance(String(expected), String(received));
  const isWholeObject = typeof expected === 'object' && expected !== null && expected.constructor?.name === 'Object';
  return isWholeObject ? Object.keys(expected).length + 1 : 1;
}

function costOf(field: string, difference: Difference): number {
  if (field === 'method') return 1.2;
  if (field === 'origin' || field === 'host') return 1 + sizeOf(difference);
  // Another path is mostly another request altogether, unless it is nearly the same text.
  if (field === 'path' || field === 'url') return 1.5 + 7 * (Math.min(1, sizeOf(difference)) - 0.6);
  return 2 - 1 / (1 + sizeOf(difference));
}

/** Unlike `matches`, this goes on past the first difference. */
export function assess(pattern: CompiledPattern, reading: Reading): Assessment {
  reading.params = NO_PARAMS;
  let cost = 0;
  const fields = pattern.checks.map((check) => {
    let difference: Difference | undefined;
    try {
      difference = check.compare(reading);
    } catch (error) {
      // A predicate is now meeting requests that earlier fields had kept from it.
      difference = refusal('a predicate', `It threw: ${(error as Error | undefined)?.message ?? error}`);
    }
    if (difference) cost += costOf(check.field, difference);
    return { field: check.field, difference };
  });
  return { fields, cost };
}

export function differingFields({ fields }: Assessment): string[] {
  return [...new Set(fields.flatMap(({ field, difference }) => (difference ? [field] : [])))];
}

export interface Ranked<Item> extends Assessment {
  readonly item: Item;
}

/** The `limit` closest items, in one pass. Among equals the earlier wins. */
export function closest<Item>(items: Iterable<Item>, limit: number, judge: (item: Item) => Assessment): Ranked<Item>[] {
  const best: Ranked<Item>[] = [];
  for (const item of items) {
    const { fields, cost } = judge(item);
    if (best.length === limit && cost >= (best[limit - 1] as Assessment).cost) continue;
    best.splice(best.findLastIndex((other) => other.cost <= cost) + 1, 0, { item, fields, cost });
    if (best.length > limit) best.pop();
  }
  return best;
}
