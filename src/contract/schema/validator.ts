import type { AllowList } from '../allow.ts';
import type { DocumentError } from '../document/document-error.ts';
import type { DocumentNode } from '../document/document-node.ts';
import { type Kind, kindOf } from './assertions.ts';
import { type Checker, HERE, Outcome, type Violation } from './outcome.ts';
import { OutcomeCache } from './outcome-cache.ts';
import { partsOf } from './parts.ts';
import { ownMembers, type Rules } from './rules.ts';
import { type Access, type Schema, schemaOf } from './schema.ts';
import { checkUnion } from './unions.ts';
import { ValueKeys } from './value-keys.ts';

export interface ValidatorOptions {
  /** The fields that this direction of a call must not have. */
  readonly forbidden: Access;
  readonly isPartial: boolean;
  readonly allow: Pick<AllowList, 'hasRule'>;
  readonly ignoresDocumentErrors?: boolean;
}

type Container = Readonly<Record<string | number, unknown>>;

/** Shared, so that what is remembered of a large body stays small. */
const FITS = new Outcome();
const IGNORED = Object.assign(new Outcome(), { hasIgnoredViolation: true });

function hasType(types: readonly string[], value: unknown, kind: Kind): boolean {
  if (types.includes(kind)) return true;
  return kind === 'number' && types.includes('integer') && (typeof value === 'bigint' || Number.isInteger(value));
}

export function keysOf(value: object): Iterable<string | number> {
  return Array.isArray(value) ? value.keys() : Object.keys(value);
}

/**
 * Validates values against schemas. It caches outcomes by the identity of each value, so a value must not change
 * while the validator is in use.
 */
export class Validator implements Checker {
  readonly isPartial: boolean;
  private readonly options: ValidatorOptions;
  private readonly cache = new OutcomeCache();
  private ownKeys: ValueKeys | undefined;

  constructor(options: ValidatorOptions) {
    this.options = options;
    this.isPartial = options.isPartial;
  }

  get keys(): ValueKeys {
    this.ownKeys ??= new ValueKeys();
    return this.ownKeys;
  }

  accepts(schemas: readonly Schema[], value: unknown): boolean {
    return schemas.every((schema) => !this.check(schema, value).violations.length);
  }

  report(outcome: Outcome, violation: Violation): void {
    if (this.options.allow.hasRule(violation.rule)) outcome.hasIgnoredViolation = true;
    else outcome.violations.push(violation);
  }

  reportDocumentError(outcome: Outcome, documentError: DocumentError): void {
    if (this.options.ignoresDocumentErrors) outcome.hasIgnoredViolation = true;
    else
      this.report(outcome, {
        keyword: 'documentError',
        rule: documentError.rule,
        value: undefined,
        path: HERE,
        documentError,
      });
  }

  check(schema: Schema, value: unknown, isBranch = false): Outcome {
    const outcome = this.outcomeOf(schema.target, value, isBranch);
    return outcome.violations.length && this.options.allow.hasRule(schema.node) ? IGNORED : outcome;
  }

  private outcomeOf(schema: Schema, value: unknown, isBranch: boolean): Outcome {
    const kind = kindOf(value);
    const { cache } = this;
    // A branch is not evaluated again, since the outcome of its union is cached.
    const isCached = schema.unions.length > 0 || (!isBranch && (kind === 'object' || kind === 'array'));
    const start = cache.evaluations++;
    let outcome = isCached ? cache.get(schema, value) : undefined;
    if (outcome) return outcome;
    outcome = new Outcome();
    this.evaluate(schema, value, kind, outcome);
    if (outcome.fits && !outcome.applied) outcome = FITS;
    else if (outcome.violations.length && this.options.allow.hasRule(schema.node)) outcome = IGNORED;
    if (isCached) cache.set(schema, value, outcome, start);
    return outcome;
  }

  /** The parts that apply to a value, with those of the branches that were chosen for it. */
  partsApplied(schema: Schema, value: unknown): Rules[] {
    const inner = this.check(schema, value).applied ?? [];
    return [...new Set([...schema.parts, ...inner.flatMap(([, own]) => this.partsApplied(own, value))])];
  }

  private evaluate(schema: Schema, value: unknown, kind: Kind, outcome: Outcome): void {
    const parts = schema.partsFor(value);
    if (parts.length)
      for (const documentError of schema.documentErrors) this.reportDocumentError(outcome, documentError);
    const before = outcome.violations.length;
    for (const { node, types } of parts) {
      if (node.value === false) this.report(outcome, { keyword: 'false', rule: node, value, path: HERE });
      else if (types && !hasType(types, value, kind))
        this.report(outcome, { keyword: 'type', argument: types, rule: node.at('type'), value, path: HERE });
      // Nothing else is worth saying about a value of the wrong type.
      if (outcome.violations.length > before) return;
    }
    for (const part of parts) {
      for (const assertion of part.assertions) {
        if ((assertion.kind ?? kind) !== kind || assertion.holds(value as never, this)) continue;
        const { keyword, argument, rule } = assertion;
        this.report(outcome, { keyword, argument, rule, value, path: HERE });
      }
    }
    // Required fields are reported first, but a branch may excuse one, so the branches are chosen before.
    const ofBranches = this.checkInPlace(schema, parts, value, kind);
    if (kind === 'object') this.checkRequired(schema, value as Container, ofBranches, outcome);
    if (kind === 'object' || kind === 'array') this.checkMembers(parts, value as Container, outcome);
    if (ofBranches) outcome.include(ofBranches);
    outcome.applied = ofBranches?.applied;
    if (kind === 'object' || kind === 'array')
      for (const part of parts) {
        if (kind === 'array' && part.contains) this.checkContains(part, part.contains, value as unknown[], outcome);
        const rest = kind === 'array' ? part.unevaluatedItems : part.unevaluatedProperties;
        if (rest) this.checkUnevaluated(part, rest, value as Container, outcome);
      }
  }

  /** The keywords that apply other schemas to the same value. Undefined if there are none. */
  private checkInPlace(schema: Schema, parts: readonly Rules[], value: unknown, kind: Kind): Outcome | undefined {
    if (!schema.unions.length && !parts.some((part) => part.not ?? part.if ?? part.dependentSchemas)) return undefined;
    const outcome = new Outcome();
    for (const union of schema.unions) if (parts.includes(union.owner)) checkUnion(this, schema, union, value, outcome);
    for (const part of parts) {
      const apply = (node: DocumentNode | undefined): void =>
        node && outcome.apply(part, schema.applying(node), this.check(schema.applying(node), value));
      const fits = (node: DocumentNode): boolean => {
        const own = this.check(schemaOf(node), value);
        if (own.isUndecided) outcome.include(own);
        return own.fits;
      };
      if (part.not && fits(part.not)) this.report(outcome, { keyword: 'not', rule: part.not, value, path: HERE });
      if (part.if) (fits(part.if) ? [part.if, part.then] : [part.else]).forEach(apply);
      if (kind === 'object')
        part.dependentSchemas?.filter(({ key }) => Object.hasOwn(value as object, key)).forEach(apply);
    }
    return outcome;
  }

  private checkRequired(schema: Schema, value: Container, ofBranches: Outcome | undefined, outcome: Outcome): void {
    const { parts } = schema;
    const { forbidden } = this.options;
    for (const { required } of parts)
      for (const { name, rule, beside } of required) {
        if (Object.hasOwn(value, name) || (beside !== undefined && !Object.hasOwn(value, beside))) continue;
        if (schema.marksField(name, forbidden)) continue;
        if (ofBranches?.applied?.some(([, branch]) => branch.marksField(name, forbidden))) continue;
        const holder = { value, parts };
        if (this.isPartial) outcome.hasIgnoredViolation = true;
        else
          this.report(outcome, { keyword: 'required', argument: beside, rule, value: undefined, path: [name], holder });
      }
  }

  private checkMembers(parts: readonly Rules[], value: Container, outcome: Outcome): void {
    const { forbidden } = this.options;
    const holder = { value, parts };
    for (const key of keysOf(value)) {
      if (outcome.isFull) return;
      this.cache.evaluations++;
      for (const part of parts) {
        const isField = typeof key === 'string';
        if (isField && part.propertyNames) this.checkName(part.propertyNames, key, value[key], outcome);
        for (const node of ownMembers(part, key)) {
          const schema = schemaOf(node);
          const rule = isField && node !== part.additionalProperties && schema.marked(forbidden);
          if (rule) this.report(outcome, { keyword: forbidden, rule, value: value[key], path: [key] });
          outcome.include(this.check(schema, value[key]), key, holder);
        }
      }
    }
  }

  private checkName(rule: DocumentNode, name: string, value: unknown, outcome: Outcome): void {
    const own = this.check(schemaOf(rule), name);
    const [violation] = own.violations;
    if (!violation || violation.documentError) outcome.include(own);
    else this.report(outcome, { keyword: 'propertyNames', argument: violation, rule, value, path: [name] });
  }

  private checkContains(part: Rules, rule: DocumentNode, items: readonly unknown[], outcome: Outcome): void {
    const { minContains: least = 1, maxContains: most = Infinity } = part;
    const outcomes = items.map((item) => this.check(schemaOf(rule), item));
    const undecided = outcomes.find(({ isUndecided }) => isUndecided);
    const count = outcomes.filter(({ fits }) => fits).length;
    if (undecided) outcome.include(undecided);
    else if (count < least || count > most) {
      const argument = count < least ? `at least ${least}` : `at most ${most}`;
      this.report(outcome, { keyword: 'contains', argument, rule, value: items, path: HERE });
    }
  }

  /** `unevaluated…` sees the part that it stands in, what that includes, and their branches (JSON Schema 2020-12, 11). */
  private checkUnevaluated(part: Rules, rest: DocumentNode, value: Container, outcome: Outcome): void {
    const own = partsOf(part.node);
    const branches = (outcome.applied ?? []).filter(([owner]) => own.includes(owner));
    const parts = [...own, ...branches.flatMap(([, branch]) => this.partsApplied(branch, value))];
    const keyword = rest.key as 'unevaluatedItems' | 'unevaluatedProperties';
    if (parts.some((other) => other !== part && other[keyword])) return;
    for (const key of keysOf(value)) {
      const evaluates = (other: Rules): unknown =>
        ownMembers(other, key).length ||
        (typeof key === 'number' && other.contains && this.check(schemaOf(other.contains), value[key]).fits);
      if (!parts.some(evaluates)) outcome.include(this.check(schemaOf(rest), value[key]), key, { value, parts });
    }
  }
}
