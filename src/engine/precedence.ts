import type { Reading } from '../request/reading.ts';
import type { Mock } from './mock.ts';
import type { Bucket } from './mock-table.ts';
import type { Scope } from './scope.ts';

/** Merges lists that are each in the order declared, from `cursors` on, forwards (1) or backwards (-1). */
function takeNext(lists: readonly Mock[][], cursors: number[], step: 1 | -1): Mock | undefined {
  let best: Mock | undefined;
  let from = 0;
  for (let at = 0; at < lists.length; at++) {
    const cursor = cursors[at] as number;
    const mock = cursor < 0 ? undefined : lists[at]?.[cursor];
    if (mock && (!best || (mock.id - best.id) * step < 0)) {
      best = mock;
      from = at;
    }
  }
  if (best) cursors[from] = (cursors[from] as number) + step;
  return best;
}

/** Remembers how many mocks at the front are used up, so that a long queue of `once` mocks is not walked again. */
function firstUsable(scope: Scope, counted: Mock[]): number {
  let at = scope.spent.get(counted) ?? 0;
  while (at < counted.length && scope.isUsedUp(counted[at] as Mock)) at++;
  scope.spent.set(counted, at);
  return at;
}

/** The mocks that might answer, best first: counted ones in the order declared, then the latest declared. */
export function* candidates(scope: Scope, reading: Reading): Generator<Mock, void> {
  const buckets: Bucket[] = [];
  scope.parent?.table.collect(reading, buckets);
  scope.table.collect(reading, buckets);
  const counted: Mock[][] = [];
  const standing: Mock[][] = [];
  for (const bucket of buckets) {
    if (bucket.counted.length) counted.push(bucket.counted);
    if (bucket.standing.length) standing.push(bucket.standing);
  }
  const fronts = counted.map((list) => firstUsable(scope, list));
  for (let mock = takeNext(counted, fronts, 1); mock; mock = takeNext(counted, fronts, 1)) {
    if (!scope.isUsedUp(mock)) yield mock;
  }
  const backs = standing.map((list) => list.length - 1);
  for (let mock = takeNext(standing, backs, -1); mock; mock = takeNext(standing, backs, -1)) yield mock;
}
