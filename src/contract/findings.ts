import { clip } from '../base/text.ts';
import { isRecord } from '../base/validation.ts';
import { isAlike } from '../report/likeness.ts';
import { BOUNDS, memberOf, namesOf, type Schema, type Schemas, typesOf } from './schemas.ts';
import type { Spot } from './spot.ts';

export type Path = readonly (string | number)[];

/** One thing that is wrong with a call. */
export interface Finding {
  readonly path: Path;
  /** In words, such as "an integer". */
  readonly expected: string;
  readonly received: unknown;
  /** The rule that was broken. */
  readonly spot: Spot;
  readonly note?: string | undefined;
  /** How much it speaks against a branch being the one that was meant. */
  readonly weight?: number;
}

const MOST_FINDINGS = 20;
const WORDS: Record<string, string> = {
  minimum: 'at least %',
  maximum: 'at most %',
  exclusiveMinimum: 'more than %',
  exclusiveMaximum: 'less than %',
  multipleOf: 'a multiple of %',
  minLength: 'a length of at least %',
  maxLength: 'a length of at most %',
  minItems: 'at least % items',
  maxItems: 'at most % items',
  minProperties: 'at least % fields',
  maxProperties: 'at most % fields',
  uniqueItems: 'items that all differ',
  const: '%',
  format: 'text in the format %',
  pattern: 'text that matches %',
};

export function listOf(values: readonly unknown[]): string {
  const shown = values
    .slice(0, 8)
    .map((value) => clip(JSON.stringify(value), 60))
    .join(', ');
  return values.length > 1 ? `one of ${shown}${values.length > 8 ? ', …' : ''}` : shown;
}

function kindsOf(types: readonly string[]): string {
  return (
    types.map((type) => (type === 'null' ? type : `${/^[aio]/.test(type) ? 'an' : 'a'} ${type}`)).join(' or ') ||
    'a value'
  );
}

export function meant(name: string, known: readonly string[]): string | undefined {
  const found = known.find((other) => other !== name && isAlike(other, name));
  return found && `Did you mean ${JSON.stringify(found)}?`;
}

function membersOf(value: unknown): [string | number, unknown][] {
  return Array.isArray(value) ? [...value.entries()] : isRecord(value) ? Object.entries(value) : [];
}

/** The validator gives the verdict. This finds the few places that a person would blame for it. */
export class Explainer {
  private readonly schemas: Schemas;

  constructor(schemas: Schemas) {
    this.schemas = schemas;
  }

  explain(schema: Schema, value: unknown, path: Path): Finding[] {
    const { schemas } = this;
    if (schemas.accepts(schema, value)) return [];
    if (schema.$ref !== undefined) return this.explain(schemas.target(schema.$ref), value, path);
    const spot = schemas.spotOf(schema);
    const broken = (keyword: string, expected: string, weight = 1): Finding[] => [
      { path, expected, received: value, spot: spot.isObject ? spot.at(keyword) : spot, weight },
    ];
    const breaks = (keyword: string): boolean =>
      keyword in schema && !schemas.accepts({ [keyword]: schema[keyword] }, value);
    if (schema.hiddenAs) return broken(String(schema.hiddenAs), `nothing, as it is ${schema.hiddenAs}`);
    if (spot.value === false) return broken('', 'no such field');
    if (breaks('type')) return broken('type', kindsOf([schema.type ?? []].flat()));
    if (breaks('enum')) return broken('enum', listOf(schema.enum ?? []), schema.enum?.length === 1 ? 5 : 1);
    if (schema.loosePattern) return broken('pattern', `text that matches ${JSON.stringify(schema.loosePattern)}`);
    const own = ['const', 'format', 'pattern', 'uniqueItems', ...BOUNDS].find(
      (keyword) => keyword in WORDS && breaks(keyword),
    );
    if (own)
      return broken(
        own,
        (WORDS[own] as string).replace('%', () => JSON.stringify(schema[own])),
        own === 'const' ? 5 : 1,
      );
    const condition = schema.if && (schemas.accepts(schema.if as Schema, value) ? schema.then : schema.else);
    const found = [
      ...this.inMembers(schema, value, path),
      ...[...(schema.allOf ?? []), ...(condition ? [condition as Schema] : [])].flatMap((part) =>
        this.explain(part, value, path),
      ),
      ...['oneOf', 'anyOf'].filter(breaks).flatMap((keyword) => this.inBranches(schema, keyword, value, path)),
    ];
    // Several parts of a schema may object to one field.
    if (found.length)
      return [
        ...new Map(found.toReversed().map((finding) => [JSON.stringify(finding.path), finding])).values(),
      ].reverse();
    const keyword = Object.keys(schema).find((name) => !/^(additional|items)/.test(name) && breaks(name)) ?? 'type';
    return broken(keyword, `a value that meets "${keyword}"`);
  }

  private inMembers(schema: Schema, value: unknown, path: Path): Finding[] {
    const found: Finding[] = [];
    const known = namesOf([schema]);
    const missing = isRecord(value) ? (schema.required ?? []).filter((name) => !Object.hasOwn(value, name)) : [];
    for (const name of missing) {
      const slip = Object.keys(value as object).find((key) => !known.includes(key) && isAlike(key, name));
      const expected = kindsOf([...new Set(this.schemas.ways(memberOf([schema], name)).flatMap(typesOf))]);
      const note = slip && `There is ${JSON.stringify(slip)} in its place.`;
      found.push({
        path: [...path, name],
        expected,
        received: undefined,
        spot: this.schemas.spotOf(schema).at('required'),
        note,
      });
    }
    for (const [key, member] of membersOf(value)) {
      const isExtra = typeof key === 'string' && !known.includes(key);
      if (found.length >= MOST_FINDINGS) break;
      if (isExtra && missing.some((name) => isAlike(key, name))) continue;
      const own = memberOf([schema], key).flatMap((part) => this.explain(part, member, [...path, key]));
      found.push(
        ...own.map((finding) =>
          isExtra && finding.spot.value === false ? { ...finding, note: meant(key, known) } : finding,
        ),
      );
    }
    return found;
  }

  /** The branch that a discriminator names. */
  private named(spot: Spot, branches: readonly Schema[], value: unknown): Schema | undefined {
    const discriminator = spot.at('discriminator');
    const tag: unknown = Object(value)[discriminator.text('propertyName') ?? ''];
    if (typeof tag !== 'string') return undefined;
    const wanted = (discriminator.at('mapping').text(tag) ?? tag).split('/').at(-1);
    return branches.find((branch) => this.schemas.spotOf(branch).text('$ref')?.split('/').at(-1) === wanted);
  }

  private inBranches(schema: Schema, keyword: string, value: unknown, path: Path): Finding[] {
    const { schemas } = this;
    const [branches, owner] = [schema[keyword] as Schema[], schemas.spotOf(schema)];
    const whole = { path, received: value, spot: owner.at(owner.get(keyword) ? keyword : 'type') };
    const fitting = branches.filter((branch) => schemas.accepts(branch, value)).length;
    if (fitting > 1) return [{ ...whole, expected: `a value that fits one branch, and not ${fitting}` }];
    const named = this.named(owner, branches, value);
    const typesIn = (branch: Schema): string[][] => schemas.ways([branch]).map(typesOf);
    const ofKind = branches.filter((branch) =>
      typesIn(branch).some((type) => !type.length || schemas.accepts({ type }, value)),
    );
    if (!ofKind.length) return [{ ...whole, expected: kindsOf([...new Set(branches.flatMap(typesIn).flat())]) }];
    // A fault deep within speaks less against a branch, and each field that it names speaks for it.
    const costOf = (branch: Schema, findings: Finding[]): number =>
      findings.reduce((sum, { weight = 1, path: own }) => sum + (own.length > path.length + 1 ? 0.5 : weight), 0) -
      0.3 * namesOf(schemas.ways([branch]).flat()).filter((name) => Object.hasOwn(Object(value), name)).length;
    const ranked = (named ? [named] : ofKind).map((branch) => {
      const findings = this.explain(branch, value, path);
      return { findings, cost: costOf(branch, findings) };
    });
    return ranked.sort((a, b) => a.cost - b.cost)[0]?.findings ?? [];
  }

  /** For `strict`: the fields that no schema of an object names, where those name any and say nothing of others. */
  unnamed(list: readonly Schema[], value: unknown, path: Path): Finding[] {
    if (typeof value !== 'object' || value === null || !list.length) return [];
    const { schemas } = this;
    const direct = schemas.ways(list, (branch) => schemas.accepts(branch, value)).flat();
    const conditional = direct.flatMap(
      (schema) =>
        [schema.then ?? [], schema.else ?? [], Object.values(schema.dependentSchemas ?? {})].flat() as Schema[],
    );
    const way = [...new Set([...direct, ...conditional.flatMap((schema) => schemas.ways([schema]).flat())])];
    const [known, owner] = [namesOf(way), way.find(({ properties }) => Object.keys(properties ?? {}).length)];
    return membersOf(value).flatMap(([key, member]): Finding[] => {
      const own = memberOf(way, key);
      if (own.length || !owner || typeof key === 'number') return this.unnamed(own, member, [...path, key]);
      return [
        {
          path: [...path, key],
          expected: 'no such field',
          received: member,
          spot: schemas.spotOf(owner).at('properties'),
          note: meant(key, known),
        },
      ];
    });
  }
}
