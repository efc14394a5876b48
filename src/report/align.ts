import { platform } from '#platform';
import { type Branch, countLeaves, type Difference, leaf } from '../pattern/difference.ts';

/** After this many comparisons, alignment is abandoned and the two arrays are compared by index. */
const BUDGET = 200_000;

/** Aligns the items of two arrays, so that one missing or extra item does not make all later items differ. */
export function aligned(branch: Branch): Branch {
  if (!branch.list) return branch;
  const expected = branch.expected as readonly unknown[];
  const { received, differ } = branch.list;
  let spent = 0;
  const differAt = (a: number, b: number): Difference | undefined => {
    if (++spent > BUDGET + expected.length) throw new Error('The lists are unrelated.');
    return differ(expected[a], received[b]);
  };
  const sizeAt = (a: number, b: number): number => countLeaves(differAt(a, b) ?? leaf(0, 0));
  const rows: unknown[] = [];
  const children: [number, Difference][] = [];
  let [a, b] = [0, 0];
  const add = (difference: Difference | undefined, item?: unknown): void => {
    if (difference) children.push([rows.length, difference]);
    rows.push(item);
  };
  /** Handles the items between two matching runs, and pairs each with the most similar item on the other side. */
  const addGap = (endA: number, endB: number): void => {
    while (a < endA || b < endB) {
      const surplus = endA - a - (endB - b);
      if (b === endB || (surplus > 0 && sizeAt(a + 1, b) < sizeAt(a, b)))
        add(leaf(expected[a], undefined), expected[a++]);
      else if (a === endA || (surplus < 0 && sizeAt(a, b + 1) < sizeAt(a, b))) add(leaf(undefined, received[b++]));
      else add(differAt(a, b++), expected[a++]);
    }
  };
  try {
    platform.load('formatting').diffSequences(
      expected.length,
      received.length,
      (x, y) => !differAt(x, y),
      (length, startA, startB) => {
        addGap(startA, startB);
        for (; a < startA + length; b++) add(undefined, expected[a++]);
      },
    );
    addGap(expected.length, received.length);
  } catch {
    // The budget is used up, or a predicate threw on an item that it was not written for. Compare by index instead.
    return {
      ...branch,
      expected: Array.from({ length: Math.max(expected.length, received.length) }, (_, at) => expected[at]),
    };
  }
  return { kind: 'branch', expected: rows, children };
}
