import type { CallRecord } from './call.ts';
import { FeatureState, type ScopeFeature } from './feature-state.ts';
import type { Scope } from './scope.ts';
import type { Review } from './source.ts';

/** The checks that sources, such as contracts, run on calls after their replies. */
class Reviews implements ScopeFeature {
  readonly pending = new Map<Review, CallRecord>();
  private readonly scope: Scope;

  constructor(scope: Scope) {
    this.scope = scope;
  }

  run(): void {
    const open = new Set(this.scope.exchanges.all.map(({ call }) => call));
    for (const [review, call] of this.pending) {
      for (const error of review()) this.scope.report(error);
      if (!open.has(call)) this.pending.delete(review);
    }
  }

  beforeResetCalls(): void {
    this.run();
  }
}

const reviews = new FeatureState('reviews', (scope: Scope) => new Reviews(scope));

export function addReview(scope: Scope, call: CallRecord, review: Review): void {
  reviews.of(scope).pending.set(review, call);
}

/** Reports what is wrong with the calls so far. A call that is still open is checked again next time. */
export function runReviews(scope: Scope): void {
  reviews.find(scope)?.run();
}
