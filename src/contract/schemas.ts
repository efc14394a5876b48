import { format as formats, type Schema as LibrarySchema, validate } from '@cfworker/json-schema';
import { quote } from '../base/text.ts';
import { Flaw, type Spot } from './spot.ts';

/** JSON Schema 2020-12, into which every dialect of OpenAPI is put. */
export interface Schema {
  $ref?: string;
  type?: string | string[];
  properties?: Record<string, Schema>;
  patternProperties?: Record<string, Schema>;
  additionalProperties?: Schema;
  required?: string[];
  items?: Schema;
  prefixItems?: Schema[];
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  enum?: unknown[];
  not?: Schema;
  [keyword: string]: unknown;
}

export interface Reading {
  /** A request has no `readOnly` field, and a reply no `writeOnly` one. */
  readonly hidden: 'readOnly' | 'writeOnly';
  readonly isPartial: boolean;
  /** From OpenAPI 3.1 on, what stands beside a `$ref` counts. */
  readonly hasSiblings: boolean;
}

export const BOUNDS = [
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'minLength',
  'maxLength',
  'minItems',
  'maxItems',
  'minProperties',
  'maxProperties',
  'minContains',
  'maxContains',
];
const AS_THEY_ARE = ['const', 'uniqueItems', 'dependentRequired'];
const ONE = [
  'items',
  'additionalProperties',
  'not',
  'if',
  'then',
  'else',
  'contains',
  'propertyNames',
  'unevaluatedProperties',
  'unevaluatedItems',
];
const LISTS = ['allOf', 'anyOf', 'oneOf', 'prefixItems'];
const MAPS = ['properties', 'patternProperties', 'dependentSchemas'];
const TYPES = /^(string|number|integer|boolean|object|array|null)$/;
const FORMATS = /^(date|time|date-time|duration|uri|uri-reference|email|hostname|ipv4|ipv6|uuid)$/;
const MOST_STEPS = 3_000_000;
const MOST_WAYS = 64;
const NONE: ReadonlySet<string> = new Set();

function compiles(pattern: string, flags: string): boolean {
  try {
    return Boolean(new RegExp(pattern, flags));
  } catch {
    return false;
  }
}

/** Undefined where it leads nowhere, which is told only if a value gets there. */
function followed(spot: Spot): Spot | undefined {
  try {
    return spot.follow();
  } catch {
    return undefined;
  }
}

/** The schemas of a document as one side of a call must meet them. References are read when a value reaches them. */
export class Schemas {
  private readonly reading: Reading;
  private readonly made = new Map<unknown, Schema>();
  private readonly spots = new WeakMap<Schema, Spot>();
  private readonly targets: (() => Schema)[] = [];
  private readonly lookup = new Proxy({}, { get: (_, id) => this.target(String(id)) });
  private steps = 0;
  private start: Spot | undefined;

  constructor(reading: Reading) {
    this.reading = reading;
  }

  spotOf(schema: Schema): Spot {
    return this.spots.get(schema) ?? (this.start as Spot);
  }

  /** Runs one check, which must end whatever the document holds. */
  within<Result>(spot: Spot, run: (schema: Schema) => Result): Result {
    [this.steps, this.start] = [0, spot];
    try {
      return run(this.of(spot));
    } catch (error) {
      if (error instanceof RangeError)
        throw new Flaw(spot, 'its schemas hold each other without end, or the value is too deep');
      throw error;
    }
  }

  accepts(schema: Schema, value: unknown): boolean {
    return validate(value, schema as LibrarySchema, '2020-12', this.lookup, true).valid;
  }

  target(id: string): Schema {
    if (++this.steps > MOST_STEPS) throw new Flaw(this.start as Spot, 'its schemas multiply too far to be checked');
    return (this.targets[Number(id)] as () => Schema)();
  }

  private later(make: () => Schema): Schema {
    let schema: Schema | undefined;
    return { $ref: String(this.targets.push(() => (schema ??= make())) - 1) };
  }

  of(spot: Spot): Schema {
    if (!spot.isObject) return this.placed(spot.value === false ? { not: {} } : {}, spot);
    // By reference, so that a circle ends and a flaw waits for a value.
    if (!this.made.has(spot.value))
      this.made.set(
        spot.value,
        this.placed(
          this.later(() => this.translate(spot, NONE)),
          spot,
        ),
      );
    return this.made.get(spot.value) as Schema;
  }

  private placed(schema: Schema, spot: Spot): Schema {
    this.spots.set(schema, spot);
    return schema;
  }

  private isHidden(property: Spot): boolean {
    const { hidden } = this.reading;
    return property.get(hidden) === true || followed(property)?.get(hidden) === true;
  }

  /** One part of an `allOf` may require what another hides. */
  private hiddenIn(spot: Spot | undefined, names: Set<string>, seen = new Set<unknown>()): Set<string> {
    if (!spot || seen.has(spot.value)) return names;
    seen.add(spot.value);
    for (const [name, property] of spot.at('properties').entries()) if (this.isHidden(property)) names.add(name);
    for (const part of spot.at('allOf').members()) this.hiddenIn(followed(part), names, seen);
    return names;
  }

  /** A parent that lists its children under `oneOf` is, to each of them, only its other keywords. */
  private part(child: Spot, part: Spot, hidden: ReadonlySet<string>): Schema {
    const parent = followed(part);
    const listsChild = (keyword: string): unknown =>
      parent
        ?.at(keyword)
        .members()
        .some((other) => followed(other)?.value === child.value);
    const without = ['oneOf', 'anyOf'].find(listsChild);
    return parent && (without || hidden.size)
      ? this.later(() => this.translate(parent, hidden, without))
      : this.of(part);
  }

  private translate(spot: Spot, inherited: ReadonlySet<string>, without?: string): Schema {
    const reference = spot.text('$ref');
    const schema = this.placed(
      reference === undefined || this.reading.hasSiblings ? this.keywords(spot, inherited, without) : {},
      spot,
    );
    if (reference !== undefined) schema.allOf = [this.of(spot.resolve(reference)), ...(schema.allOf ?? [])];
    const isNullable = spot.get('nullable') === true || spot.get('x-nullable') === true;
    return isNullable ? this.placed({ anyOf: [schema, { type: 'null' }] }, spot) : schema;
  }

  private keywords(spot: Spot, inherited: ReadonlySet<string>, without: string | undefined): Schema {
    const schema: Schema = {};
    const has = (keyword: string): boolean => spot.get(keyword) !== undefined && keyword !== without;
    const hidden = this.hiddenIn(spot, new Set(inherited));
    for (const keyword of AS_THEY_ARE.filter(has)) schema[keyword] = spot.get(keyword);
    for (const keyword of BOUNDS) if (typeof spot.get(keyword) === 'number') schema[keyword] = spot.get(keyword);
    if (spot.get('exclusiveMinimum') === true) schema.exclusiveMinimum = schema.minimum;
    if (spot.get('exclusiveMaximum') === true) schema.exclusiveMaximum = schema.maximum;
    for (const keyword of ONE.filter(has)) schema[keyword] = this.of(spot.at(keyword));
    for (const keyword of LISTS.filter(has))
      schema[keyword] = spot
        .at(keyword)
        .members()
        .map((member) => (keyword === 'allOf' ? this.part(spot, member, hidden) : this.of(member)));
    for (const keyword of MAPS.filter(has)) {
      const read = (member: Spot): Schema =>
        keyword === 'properties' && this.isHidden(member)
          ? this.placed({ not: {}, hiddenAs: this.reading.hidden }, member)
          : this.of(member);
      schema[keyword] = Object.fromEntries(
        spot
          .at(keyword)
          .entries()
          .map(([name, member]) => [name, read(member)]),
      );
    }
    const [required, options] = [spot.get('required'), spot.get('enum')];
    if (Array.isArray(required) && !this.reading.isPartial)
      schema.required = required.map(String).filter((name) => !hidden.has(name));
    // Without their required fields, several branches would fit.
    if (this.reading.isPartial && schema.oneOf) {
      schema.allOf = [...(schema.allOf ?? []), this.placed({ anyOf: schema.oneOf }, spot)];
      delete schema.oneOf;
    }
    this.addType(spot, schema);
    // YAML reads an unquoted 1 or true among texts as a number or a boolean.
    if (Array.isArray(options))
      schema.enum = schema.type === 'string' ? options.map((item) => (item === null ? item : String(item))) : options;
    this.addPattern(spot, schema);
    return schema;
  }

  private addType(spot: Spot, schema: Schema): void {
    const types = [spot.get('type') ?? []]
      .flat()
      .map(String)
      .filter((type) => type !== 'file');
    const unknown = types.find((type) => !TYPES.test(type));
    if (unknown !== undefined) throw new Flaw(spot.at('type'), `${quote(unknown)} is no type of JSON Schema`);
    if (types.length) schema.type = types.length > 1 ? types : (types[0] as string);
    if (FORMATS.test(spot.text('format') ?? '')) schema.format = spot.text('format');
  }

  private addPattern(spot: Spot, schema: Schema): void {
    const pattern = spot.text('pattern');
    if (pattern === undefined) return;
    if (compiles(pattern, 'u')) return void Object.assign(schema, { pattern });
    if (!compiles(pattern, ''))
      throw new Flaw(spot.at('pattern'), `${quote(pattern)} is no regular expression of JavaScript`);
    // The validator compiles with the u flag, which refuses needless escapes. A format of our own does not.
    const name = `pattern ${pattern}`;
    formats[name] ??= (text) => new RegExp(pattern).test(text);
    schema.allOf = [...(schema.allOf ?? []), this.placed({ format: name, loosePattern: pattern }, spot)];
  }

  /** Each way to meet the schemas: a list of those that then all apply, with one branch chosen wherever there are several. */
  ways(schemas: readonly Schema[], chooses: (branch: Schema) => boolean = () => true): Schema[][] {
    const both = (left: Schema[][], right: Schema[][]): Schema[][] =>
      left.flatMap((a) => right.map((b) => [...a, ...b])).slice(0, MOST_WAYS);
    const expand = (schema: Schema): Schema[][] => {
      if (schema.$ref !== undefined) return expand(this.target(schema.$ref));
      const choices = [schema.anyOf, schema.oneOf].map((branches) => branches?.filter(chooses).flatMap(expand));
      return [...(schema.allOf ?? []).map(expand), ...choices].reduce<Schema[][]>(
        (all, more) => (more?.length ? both(all, more) : all),
        [[schema]],
      );
    };
    return schemas.map(expand).reduce(both, [[]]);
  }
}

/** The types that one way allows, as far as its keywords tell. */
export function typesOf(way: readonly Schema[]): string[] {
  const lists = way.flatMap(({ type }) => (type ? [[type].flat()] : []));
  const allows = (type: string) => (list: string[]) =>
    list.includes(type) || (type === 'integer' && list.includes('number'));
  if (lists.length) return [...new Set(lists.flat())].filter((type) => lists.every(allows(type)));
  if (way.some((schema) => schema.properties ?? schema.required ?? schema.additionalProperties)) return ['object'];
  return way.some((schema) => schema.items ?? schema.prefixItems) ? ['array'] : [];
}

/** The schemas of one way that apply to a field or an item. */
export function memberOf(way: readonly Schema[], key: string | number): Schema[] {
  return way.flatMap<Schema>((schema) => {
    if (typeof key === 'number') return schema.prefixItems?.[key] ?? schema.items ?? [];
    const patterned = Object.entries(schema.patternProperties ?? {}).flatMap(([pattern, member]) =>
      new RegExp(pattern).test(key) ? [member] : [],
    );
    const named = schema.properties && Object.hasOwn(schema.properties, key) ? [schema.properties[key] as Schema] : [];
    return named.length + patterned.length ? [...named, ...patterned] : (schema.additionalProperties ?? []);
  });
}

export function namesOf(way: readonly Schema[]): string[] {
  return [...new Set(way.flatMap(({ properties }) => Object.keys(properties ?? {})))];
}
