import type { DocumentError } from '../document/document-error.ts';
import type { DocumentNode } from '../document/document-node.ts';
import type { Path } from '../finding.ts';
import type { Rules } from './rules.ts';
import type { Schema } from './schema.ts';

/** A failed rule. Its message is built only if it is reported, since most come from union branches that are discarded. */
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
  /** Set if the rule itself is invalid. */
  readonly documentError?: DocumentError;
}

export const HERE: Path = [];

const MOST_VIOLATIONS = 20;

/** The result of validating one value against one schema. */
export class Outcome {
  readonly violations: Violation[] = [];
  /** True if a rule was broken that `allow` or `partial` accepts. */
  hasIgnoredViolation = false;
  /** The branches and conditional schemas that apply to the value, each with the part that chose it. */
  applied: [Rules, Schema][] | undefined;

  /** Whether the value is valid without `allow` or `partial`. `oneOf`, `not` and `if` use this, so those options never fail a call. */
  get fits(): boolean {
    return !this.violations.length && !this.hasIgnoredViolation;
  }

  /** True if the only violations are errors in the document, so the value may be valid. */
  get isUndecided(): boolean {
    return this.violations.length > 0 && this.violations.every(({ documentError }) => documentError);
  }

  get isFull(): boolean {
    return this.violations.length >= MOST_VIOLATIONS;
  }

  /** Merges in the outcome for the same value, or for its member `key`. */
  include(other: Outcome, key?: string | number, holder?: Violation['holder']): void {
    this.hasIgnoredViolation ||= other.hasIgnoredViolation;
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
  reportDocumentError(outcome: Outcome, documentError: DocumentError): void;
}
