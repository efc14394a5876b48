import type { Outcome } from './outcome.ts';
import type { Schema } from './schema.ts';

/** An outcome that took more evaluations than this is kept until the validation ends. */
const CHEAP_EVALUATIONS = 200;
/** A cheaper outcome is kept until at least this many newer ones have been added. */
const RECENT_OUTCOMES = 1000;

type Outcomes = Map<Schema, Map<unknown, Outcome>>;

/**
 * Remembers the outcome for a schema and a value, because each branch of a union validates the same nested values.
 * Keeping every outcome of a large body costs more in garbage collection than it saves, so cheap ones are kept only
 * briefly. Computing one of those again takes a bounded number of steps, so the total time stays linear.
 */
export class OutcomeCache {
  /** The validator adds one for each value that it checks against a schema. */
  evaluations = 0;
  private readonly lasting: Outcomes = new Map();
  private recent: Outcomes = new Map();
  private older: Outcomes = new Map();
  private recentCount = 0;

  get(schema: Schema, value: unknown): Outcome | undefined {
    return (
      this.recent.get(schema)?.get(value) ?? this.older.get(schema)?.get(value) ?? this.lasting.get(schema)?.get(value)
    );
  }

  /** `start` is what `evaluations` was when the work on this outcome began. */
  set(schema: Schema, value: unknown, outcome: Outcome, start: number): void {
    const isCostly = this.evaluations - start > CHEAP_EVALUATIONS;
    if (!isCostly && ++this.recentCount > RECENT_OUTCOMES)
      [this.older, this.recent, this.recentCount] = [this.recent, new Map(), 0];
    const outcomes = isCostly ? this.lasting : this.recent;
    if (!outcomes.get(schema)?.set(value, outcome)) outcomes.set(schema, new Map([[value, outcome]]));
  }
}
