import { emptyRules, type Rules } from './rules.ts';
import type { Schema, Union } from './schema.ts';

/** One way to meet some schemas: the parts that all apply once a branch of each union is chosen. */
export type Variant = readonly Rules[];

const MOST_VARIANTS = 256;

function combine(left: readonly Variant[], right: readonly Variant[]): Variant[] {
  const rows = left.slice(0, Math.ceil(MOST_VARIANTS / right.length));
  return rows.flatMap((a) => right.map((b) => [...a, ...b])).slice(0, MOST_VARIANTS);
}

const known = new WeakMap<Schema, readonly Variant[]>();

function expand(schema: Schema): readonly Variant[] {
  let variants = known.get(schema);
  if (variants) return variants;
  const ofUnion = ({ branches, isOptional }: Union): Variant[] => [
    ...branches.flatMap((branch) => expand(schema.applying(branch))),
    ...(isOptional ? [[]] : []),
  ];
  variants = schema.unions.map(ofUnion).reduce(combine, [schema.parts]);
  if (schema.parts.some(({ isNullable }) => isNullable))
    variants = [...variants, [{ ...emptyRules(schema.node), types: ['null'] }]];
  known.set(schema, variants);
  return variants;
}

/** For converting text, generating data and writing messages. The list may be truncated, so validation does not use it. */
export function variantsOf(schemas: readonly Schema[]): readonly Variant[] {
  return schemas.length === 1 ? expand(schemas[0] as Schema) : schemas.map(expand).reduce(combine, [[]]);
}

/** The types that a variant allows, as far as its keywords tell. Empty for any. */
export function typesOf(variant: Variant): string[] {
  const lists = variant.flatMap(({ types }) => (types ? [types] : []));
  const allows = (type: string) => (list: string[]) =>
    list.includes(type) || (type === 'integer' && list.includes('number'));
  if (lists.length) return [...new Set(lists.flat())].filter((type) => lists.every(allows(type)));
  if (variant.some((part) => part.properties ?? part.required[0] ?? part.additionalProperties)) return ['object'];
  return variant.some((part) => part.items ?? part.prefixItems) ? ['array'] : [];
}
