import type { DocumentNode } from '../document/document-node.ts';
import type { Flaw } from '../document/flaw.ts';
import type { Path } from '../finding.ts';
import type { Rules } from './rules.ts';
import type { Schema } from './schema.ts';

/** A broken rule. It is put into words only if it is reported, since most belong to a branch that was not meant. */
export interface Violation {
  readonly keyword: string;
  /** What the keyword asks for. */
  readonly argument?: unknown;
  readonly rule: DocumentNode;
  readonly value: unknown;
  /** From the value that was validated. */
  readonly path: Path;
  /** The object or array that has, or lacks, the value, with the parts that describe it. */
  readonly holder?: { readonly value: unknown; readonly parts: readonly Rules[] };
  /** There if the rule itself is what is broken. */
  readonly flaw?: Flaw;
}

export const HERE: Path = [];

const MOST_VIOLATIONS = 20;

/** What came of one value under one schema. */
export class Outcome {
  readonly violations: Violation[] = [];
  /** True if a rule was broken that `allow` or `partial` accepts. */
  isExcused = false;
  /** The branches and conditional schemas that apply to the value, each with the part that chose it. */
  applied: [Rules, Schema][] | undefined;

  /** Whether the value meets the schema as it is written. `oneOf`, `not` and `if` go by this, so an excuse never fails a call. */
  get fits(): boolean {
    return !this.violations.length && !this.isExcused;
  }

  /** True if only flaws of the document stand against the value. */
  get isUndecided(): boolean {
    return this.violations.length > 0 && this.violations.every(({ flaw }) => flaw);
  }

  get isFull(): boolean {
    return this.violations.length >= MOST_VIOLATIONS;
  }

  /** Takes in the outcome for the same value, or for its member `key`. */
  include(other: Outcome, key?: string | number, holder?: Violation['holder']): void {
    this.isExcused ||= other.isExcused;
    for (const violation of other.violations) {
      if (this.isFull) return;
      this.violations.push(
        key === undefined
          ? violation
          : { ...violation, path: [key, ...violation.path], holder: violation.holder ?? holder },
      );
    }
  }

  apply(owner: Rules, schema: Schema, outcome: Outcome): void {
    this.applied ??= [];
    this.applied.push([owner, schema]);
    this.include(outcome);
  }
}

/** What the code for one keyword asks of the validator. */
export interface Checker {
  /** A reply may leave out required fields. */
  readonly isPartial: boolean;
  check(schema: Schema, value: unknown, isBranch?: boolean): Outcome;
  /** Adds a violation, unless `allow` accepts it. */
  report(outcome: Outcome, violation: Violation): void;
  reportFlaw(outcome: Outcome, flaw: Flaw): void;
}
