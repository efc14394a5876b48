import type { Reading } from '../request/reading.ts';
import type { Mock } from './mock.ts';
import type { Bucket } from './mock-table.ts';
import type { Scope } from './scope.ts';

/** Remembers how many mocks at the front are used up, so that a long queue of `once` mocks is not walked again. */
function firstUsable(scope: Scope, counted: Mock[]): number {
  if (!counted.length) return 0;
  let at = scope.usage.usedUpPrefixes.get(counted) ?? 0;
  while (at < counted.length && scope.isUsedUp(counted[at] as Mock)) at++;
  scope.usage.usedUpPrefixes.set(counted, at);
  return at;
}

/** The mocks that might answer, best first: counted ones in the order declared, then the latest declared. */
export class Candidates {
  private readonly scope: Scope;
  private readonly buckets: Bucket[] = [];
  private kind: 'counted' | 'unlimited' = 'counted';
  /** For each bucket, the place of its next mock of that kind. */
  private cursors: number[];

  constructor(scope: Scope, reading: Reading) {
    this.scope = scope;
    scope.parent?.table.collect(reading, this.buckets);
    scope.table.collect(reading, this.buckets);
    this.cursors = this.buckets.map(({ counted }) => firstUsable(scope, counted));
  }

  /** Merges the lists, which are each in the order declared, forwards (1) or backwards (-1). */
  private take(step: 1 | -1): Mock | undefined {
    const { buckets, cursors } = this;
    let best: Mock | undefined;
    let from = 0;
    for (let at = 0; at < buckets.length; at++) {
      const cursor = cursors[at] as number;
      const bucket = buckets[at] as Bucket;
      const mock = cursor < 0 ? undefined : (step > 0 ? bucket.counted : bucket.unlimited)[cursor];
      if (mock && (!best || (mock.id - best.id) * step < 0)) {
        best = mock;
        from = at;
      }
    }
    if (best) cursors[from] = (cursors[from] as number) + step;
    return best;
  }

  next(): Mock | undefined {
    if (this.kind === 'counted') {
      for (let mock = this.take(1); mock; mock = this.take(1)) if (!this.scope.isUsedUp(mock)) return mock;
      this.kind = 'unlimited';
      this.cursors = this.buckets.map(({ unlimited }) => unlimited.length - 1);
    }
    return this.take(-1);
  }
}
