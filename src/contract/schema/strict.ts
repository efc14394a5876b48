import type { AllowList } from '../allow.ts';
import type { Path } from '../finding.ts';
import type { Violation } from './outcome.ts';
import { partsOf } from './parts.ts';
import { membersOf, type Schema } from './schema.ts';
import { keysOf, type Validator } from './validator.ts';

const MOST_FIELDS = 20;

/** For `strict`: the fields that no schema of an object names, where those name any and say nothing of others. */
export function unnamedFields(validator: Validator, allow: AllowList, schema: Schema, data: unknown): Violation[] {
  const found: Violation[] = [];
  const path: Path[number][] = [];
  const visit = (schemas: readonly Schema[], value: unknown): void => {
    if (typeof value !== 'object' || value === null || !schemas.length) return;
    if (schemas.some(({ node }) => allow.hasRule(node))) return;
    const applied = schemas.flatMap((own) => validator.partsApplied(own, value));
    // A field that only a condition names is no misspelling, whether or not the condition holds.
    const conditional = applied.flatMap((part) =>
      [part.then ?? [], part.else ?? [], part.dependentSchemas ?? []].flat(),
    );
    const parts = [...new Set([...applied, ...conditional.flatMap(partsOf)])];
    // With no branch chosen, the union has been reported or allowed, and nobody knows which fields belong.
    const isOpen = schemas.some(
      (own) => own.unions.some(({ isOptional }) => !isOptional) && !validator.check(own, value).applied,
    );
    const rule = isOpen ? undefined : parts.find(({ properties }) => properties?.size)?.node.at('properties');
    for (const key of keysOf(value)) {
      if (found.length >= MOST_FIELDS) return;
      const [members, member] = [[...new Set(membersOf(parts, key))], Reflect.get(value, key)];
      path.push(key);
      if (members.length || !rule || typeof key === 'number') visit(members, member);
      else if (!allow.hasRule(rule))
        found.push({ keyword: 'false', rule, value: member, path: [...path], holder: { value, parts } });
      path.pop();
    }
  };
  visit([schema], data);
  return found;
}
