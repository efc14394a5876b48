import { discriminatorOf } from '../schema/discriminator.ts';
import { inherits, targetOf } from '../schema/parts.ts';
import { argumentsOf } from '../schema/rules.ts';
import { membersOf, namesOf, type Schema, schemaOf } from '../schema/schema.ts';
import { Validator, type ValidatorOptions } from '../schema/validator.ts';
import { typesOf, type Variant, variantsOf } from '../schema/variants.ts';
import { numbers, texts } from './scalars.ts';

const DEEPEST = 14;
/** From this depth on, only what is required is made. */
const SPARSE_FROM = 3;
const MOST_ITEMS = 1000;
/** Stops the search in a schema whose required fields recurse endlessly. */
const MOST_CANDIDATES = 200_000;

/** For each discriminator, its field and the tags that name the branch which the variant has taken. */
function tagsOf(variant: Variant): Map<string, string[]> {
  const tags = new Map<string, string[]>();
  for (const owner of variant) {
    const discriminator = discriminatorOf(owner);
    if (!discriminator?.field) continue;
    const listed = owner.unions.flatMap((union) => union.members()).map(targetOf);
    const nodes = variant.filter((part) => part !== owner && !part.node.has('$ref'));
    const children = nodes.filter((part) => listed.includes(part) || inherits(part.node, owner));
    tags.set(discriminator.field, [
      ...nodes.flatMap(({ node }) => discriminator.mappedTags(node)),
      ...[...children, ...(listed.length ? [] : [owner])].flatMap(({ node }) => discriminator.tagsFor(node)),
    ]);
  }
  return tags;
}

/** Generates the same data for a schema on every run. Each part is validated, so the result is always valid. */
export class Sampler {
  private readonly options: ValidatorOptions;
  private readonly validator: Validator;
  private tried = 0;

  constructor(options: ValidatorOptions) {
    this.options = options;
    this.validator = new Validator(options);
  }

  /** Undefined if none was found. `skip` skips that many valid values, to generate unique items. */
  sample(schemas: readonly Schema[], depth = 0, skip = 0): unknown {
    if (depth > DEEPEST) return undefined;
    const isEnough = (variant: Variant): number => Number(depth >= SPARSE_FROM && typesOf(variant).includes('null'));
    const found = new Set<unknown>();
    for (const variant of variantsOf(schemas).toSorted((a, b) => isEnough(b) - isEnough(a)))
      for (const candidate of this.candidates(variant, depth, skip)) {
        if (++this.tried > MOST_CANDIDATES) return undefined;
        if (candidate === undefined || !this.validator.accepts(schemas, candidate)) continue;
        if (typeof candidate === 'object' || found.add(candidate).size > skip) return candidate;
      }
    return undefined;
  }

  private *candidates(variant: Variant, depth: number, skip: number): Iterable<unknown> {
    if (!skip)
      for (const { node } of variant) {
        const examples = node.get('examples');
        yield* [node.get('example'), ...(Array.isArray(examples) ? examples : []), node.get('default')].filter(
          (given) => given !== null,
        );
      }
    const [listed] = argumentsOf<unknown[]>(variant, 'enum');
    if (listed) yield* listed;
    const types = typesOf(variant);
    for (const type of types.length ? types : ['object', 'string', 'number']) {
      if (type === 'string') yield* texts(variant);
      else if (type === 'number' || type === 'integer') yield* numbers(variant);
      else if (type === 'boolean') yield* [true, false];
      else if (type === 'null') yield null;
      else
        for (const isFull of depth < SPARSE_FROM ? [true, false] : [false, true])
          yield type === 'array' ? this.list(variant, depth, isFull) : this.record(variant, depth, isFull, skip);
    }
  }

  private list(variant: Variant, depth: number, isFull: boolean): unknown[] | undefined {
    const lengths = variant.map(({ prefixItems = [], contains, minContains = 1 }) =>
      Math.max(prefixItems.length, contains ? minContains : 0),
    );
    const length = Math.min(
      MOST_ITEMS,
      Math.max(Number(isFull), ...argumentsOf<number>(variant, 'minItems'), ...lengths),
    );
    const isUnique = argumentsOf(variant, 'uniqueItems').length > 0;
    const items = Array.from({ length }, (_, at) => {
      const contained = variant.flatMap(({ contains, minContains = 1 }) =>
        contains && at < minContains ? schemaOf(contains) : [],
      );
      return this.sample([...membersOf(variant, at), ...contained], depth + 1, isUnique ? at : 0);
    });
    return items.includes(undefined) ? undefined : items;
  }

  private record(variant: Variant, depth: number, isFull: boolean, skip: number): object | undefined {
    const required = variant.flatMap((part) => part.required.filter(({ beside }) => !beside).map(({ name }) => name));
    const [names, tags] = [namesOf(variant), tagsOf(variant)];
    const fewest = Math.max(0, ...argumentsOf<number>(variant, 'minProperties'));
    const spare = Array.from({ length: Math.min(MOST_ITEMS, fewest - names.length) }, (_, at) => `key${at + 1}`);
    const entries: [string, unknown][] = [];
    for (const name of new Set([...(isFull ? names : []), ...required, ...tags.keys(), ...spare])) {
      const own = membersOf(variant, name);
      if (own.some((schema) => schema.marked(this.options.forbidden))) continue;
      const isRequired = required.includes(name);
      // A client would take a success that has an error for a failure.
      const isError = depth === 0 && /^errors?$/i.test(name);
      if (isError && !isRequired) continue;
      // Optional fields must not recurse endlessly.
      const below = isRequired || depth < SPARSE_FROM ? depth + 1 : DEEPEST;
      const preferred: unknown[] = tags.get(name) ?? (isError ? [null, false, [], ''] : []);
      let value = preferred.find((candidate) => this.validator.accepts(own, candidate));
      if (value === undefined) value = (skip ? this.sample(own, below, skip) : undefined) ?? this.sample(own, below);
      if (value !== undefined) entries.push([name, value]);
      else if (isRequired) return undefined;
    }
    return Object.fromEntries(entries);
  }
}
