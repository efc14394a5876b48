import { DocumentError } from '../document/document-error.ts';
import type { DocumentNode } from '../document/document-node.ts';
import { kindOf } from './assertions.ts';
import type { Discriminator } from './discriminator.ts';
import { type Checker, HERE, Outcome, type Violation } from './outcome.ts';
import { inherits, partsOf, targetOf } from './parts.ts';
import { argumentsOf, type Rules } from './rules.ts';
import { namesOf, type Schema, type Union } from './schema.ts';

interface Attempt {
  readonly node: DocumentNode;
  readonly schema: Schema;
  readonly outcome: Outcome;
}

function partsTried({ schema, outcome }: Attempt): Rules[] {
  return [schema, ...(outcome.applied ?? []).map(([, inner]) => inner)].flatMap((own) => own.parts);
}

/** The fields of the value that a branch names. */
function fieldsNamed(attempt: Attempt, value: unknown): string[] {
  return namesOf(partsTried(attempt)).filter((name) => Object.hasOwn(Object(value), name));
}

/**
 * With `partial`, a branch accepts almost any object: `{ id, email: 5 }` would pass as Stripe's deleted customer. So a
 * branch is dropped if another one declares the same fields of the value and more, and fails only in those extra fields.
 */
function hasCloserBranch(attempt: Attempt, others: readonly Attempt[], value: object): boolean {
  if (attempt.outcome.violations.length) return false;
  const isWhole = partsTried(attempt).every(({ required }) => required.every(({ name }) => Object.hasOwn(value, name)));
  if (isWhole) return false;
  const own = fieldsNamed(attempt, value);
  return others.some((other) => {
    const { violations } = other.outcome;
    const named = violations.length ? fieldsNamed(other, value) : [];
    const isFurther = ({ path: [name] }: Violation): boolean =>
      named.includes(name as string) && !own.includes(name as string);
    return named.length > own.length && own.every((name) => named.includes(name)) && violations.every(isFurther);
  });
}

/** Lower is closer. A nested violation costs less, a wrong constant costs more, and each declared field lowers the cost. */
function costOf(attempt: Attempt, value: unknown): number {
  const weightOf = ({ keyword, argument, path }: Violation): number =>
    path.length > 1 ? 0.5 : keyword === 'enum' && (argument as unknown[]).length === 1 ? 5 : 1;
  const faults = attempt.outcome.violations.reduce((sum, violation) => sum + weightOf(violation), 0);
  return faults - 0.3 * fieldsNamed(attempt, value).length;
}

/** The field whose constant every branch refuses, as one violation that lists them all. */
function sharedConstant(attempts: readonly Attempt[], rule: DocumentNode): Violation | undefined {
  const refusals = attempts.map(({ outcome }) =>
    outcome.violations.filter(({ keyword, path }) => keyword === 'enum' && path.length < 2),
  );
  for (const first of refusals[0] ?? []) {
    const same = refusals.map((list) => list.find(({ path }) => path[0] === first.path[0]));
    if (same.every(Boolean)) return { ...first, rule, argument: same.flatMap((violation) => violation?.argument) };
  }
  return undefined;
}

/** Decides one union for one value. */
class UnionCheck {
  private readonly checker: Checker;
  private readonly schema: Schema;
  private readonly union: Union;
  private readonly value: unknown;
  private readonly outcome: Outcome;

  constructor(checker: Checker, schema: Schema, union: Union, value: unknown, outcome: Outcome) {
    this.checker = checker;
    this.schema = schema;
    this.union = union;
    this.value = value;
    this.outcome = outcome;
  }

  run(): void {
    const { discriminator, branches, isOptional } = this.union;
    const isTagged = discriminator && kindOf(this.value) === 'object';
    const named = isTagged ? this.named(discriminator) : [];
    if (named.some((node) => this.schema.parts.some((part) => part === targetOf(node)))) return;
    if (named.length) this.choose(this.attempt(named));
    else if (!isOptional) {
      const attempts = this.attempt(branches);
      if (!isTagged || !this.refusesTag(discriminator, attempts)) this.choose(attempts);
    }
  }

  private attempt(nodes: readonly DocumentNode[]): Attempt[] {
    return nodes.map((node) => {
      const schema = this.schema.applying(node);
      return { node, schema, outcome: this.checker.check(schema, this.value, true) };
    });
  }

  private report(keyword: string, argument: unknown): void {
    this.checker.report(this.outcome, { keyword, argument, rule: this.union.rule, value: this.value, path: HERE });
  }

  /** The schemas that the value's tag names. A parent's discriminator may know of more than this union takes. */
  private named(discriminator: Discriminator): DocumentNode[] {
    const { branches, owner } = this.union;
    const tag = discriminator.tagOf(this.value);
    const selected = tag === undefined ? [] : discriminator.select(tag, branches);
    const found = selected instanceof DocumentError || selected.length ? selected : (discriminator.fallback ?? []);
    if (found instanceof DocumentError) {
      this.checker.reportDocumentError(this.outcome, found);
      return [];
    }
    const isTaken = (node: DocumentNode): boolean => branches.some((branch) => inherits(node, targetOf(branch)));
    return [found].flat().filter((node) => discriminator.owner === owner || isTaken(node));
  }

  /** Reports a tag that selects no branch, unless a branch matches without the tag and does not contradict it. */
  private refusesTag(discriminator: Discriminator, attempts: readonly Attempt[]): boolean {
    const tag = discriminator.tagOf(this.value);
    const fitting = attempts.filter(({ outcome }) => !outcome.violations.length);
    const isContradicted = ({ node }: Attempt): boolean => {
      if (tag === undefined || discriminator.listedTags(node)) return false;
      const selected = discriminator.select(tag, this.union.branches);
      if (selected instanceof DocumentError) return false;
      return (
        discriminator.mappedTags(node).length > 0 ||
        (selected.length > 0 && partsOf(node).includes(discriminator.owner))
      );
    };
    const isAmbiguous =
      this.union.rule.key === 'oneOf' &&
      !this.checker.isPartial &&
      fitting.filter(({ outcome }) => outcome.fits).length > 1;
    const tags = attempts.map(({ node }) => discriminator.tagsFor(node));
    const isTagWrong = fitting.length
      ? isAmbiguous || fitting.every(isContradicted)
      : tag !== undefined && tags.every(({ length }) => length);
    if (!isTagWrong || !tags.flat().length) return false;
    const refusal = new Outcome();
    const { field, node: rule } = discriminator;
    this.checker.report(refusal, {
      keyword: 'enum',
      argument: tags.flat(),
      rule,
      value: Object(this.value)[field],
      path: [field],
    });
    this.outcome.include(refusal);
    return refusal.violations.length > 0;
  }

  private choose(all: readonly Attempt[]): void {
    const { outcome, union, checker, value } = this;
    const mayLackFields = checker.isPartial && kindOf(value) === 'object';
    const attempts = mayLackFields
      ? all.filter((own) => own.outcome.fits || !hasCloserBranch(own, all, value as object))
      : all;
    const apply = (attempt: Attempt): void => outcome.apply(union.owner, attempt.schema, attempt.outcome);
    const exact = attempts.filter((attempt) => attempt.outcome.fits);
    const fitting = exact.length ? exact : attempts.filter((attempt) => !attempt.outcome.violations.length);
    const undecided = attempts.filter((attempt) => attempt.outcome.isUndecided);
    const isExclusive = union.rule.key === 'oneOf';
    if (isExclusive && exact.length > 1) {
      // A partial reply may lack the fields that would tell the branches apart.
      if (checker.isPartial) outcome.hasIgnoredViolation = true;
      else
        this.report(
          'oneOf',
          exact.map(({ node }) => node),
        );
    }
    fitting.forEach(apply);
    if (isExclusive || !fitting.length) undecided.forEach(apply);
    if (fitting.length || undecided.length) return;

    const isOfKind = ({ outcome: own }: Attempt): boolean =>
      !own.violations.some(({ keyword, path }) => !path.length && (keyword === 'type' || keyword === 'branches'));
    const ofKind = attempts.length > 1 ? attempts.filter(isOfKind) : attempts;
    const hasConstants = ({ schema }: Attempt): boolean => argumentsOf(schema.parts, 'enum').length > 0;
    const isChoice = ofKind.length > 1 || attempts.filter(hasConstants).length > 1;
    const constant = isChoice ? sharedConstant(ofKind, union.rule) : undefined;
    if (!ofKind.length || constant?.path.length === 0)
      this.report(
        'branches',
        attempts.map(({ schema }) => schema),
      );
    else if (constant) checker.report(outcome, constant);
    else {
      const costs = ofKind.map((attempt) => (ofKind.length > 1 ? costOf(attempt, this.value) : 0));
      apply(ofKind[costs.indexOf(Math.min(...costs))] as Attempt);
    }
  }
}

/** Adds the verdict of a union to `outcome`. If no branch fits, only the closest one is blamed. */
export function checkUnion(checker: Checker, schema: Schema, union: Union, value: unknown, outcome: Outcome): void {
  new UnionCheck(checker, schema, union, value, outcome).run();
}
