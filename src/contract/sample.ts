import RandExp from 'randexp';
import { memberOf, namesOf, type Schema, type Schemas, typesOf } from './schemas.ts';

const DEEPEST = 14;
/** From this depth on, only what is required is made. */
const SPARSE_FROM = 3;
const MOST_ITEMS = 1000;
const OF_FORMAT: Record<string, string> = {
  date: '2020-01-01',
  time: '12:00:00Z',
  'date-time': '2020-01-01T12:00:00Z',
  duration: 'P1D',
  uri: 'https://example.com/',
  url: 'https://example.com/',
  email: 'user@example.com',
  hostname: 'example.com',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  uuid: '00000000-0000-4000-8000-000000000000',
  byte: 'c3RyaW5n',
  // Not checked, but a client would parse them.
  decimal: '1.5',
  int64: '1',
  currency: 'usd',
};

function valuesOf(way: readonly Schema[], keyword: string): number[] {
  return way.flatMap((schema) => (schema[keyword] === undefined ? [] : (schema[keyword] as number)));
}

function* texts(way: readonly Schema[], format: string | undefined): Iterable<string> {
  const [shortest, longest] = [
    Math.max(0, ...valuesOf(way, 'minLength')),
    Math.min(10_000, ...valuesOf(way, 'maxLength')),
  ];
  for (const word of [OF_FORMAT[format ?? ''] ?? 'string', 'other', 'third'])
    yield word.padEnd(shortest, 'x').slice(0, longest);
  for (const pattern of way.flatMap((schema) => (schema.pattern ?? schema.loosePattern ?? []) as string | [])) {
    let seed = 1;
    const generator = new RandExp(pattern);
    generator.randInt = (from, to) => {
      seed = (seed * 48_271) % 2_147_483_647;
      return from + (seed % (to - from + 1));
    };
    for (let round = 0; round < 60; round++)
      yield Object.assign(generator, { max: 3 + Math.ceil((shortest * round) / 30) })
        .gen()
        .padEnd(round % 2 ? shortest : 0, 'x');
  }
}

function numbers(way: readonly Schema[]): number[] {
  const low = Math.max(...valuesOf(way, 'minimum'), ...valuesOf(way, 'exclusiveMinimum'));
  const high = Math.min(...valuesOf(way, 'maximum'), ...valuesOf(way, 'exclusiveMaximum'));
  const [step = 1] = valuesOf(way, 'multipleOf');
  const near = [1, low, high].flatMap((start) =>
    [0, 1, -1, 2].map((offset) => Number(((Math.ceil(start / step) + offset) * step).toPrecision(15))),
  );
  return [...near, (low + high) / 2].filter(Number.isFinite);
}

/** Makes data that meets a schema, the same on every run. Each part is validated, so what it gives is never wrong. */
export class Sampler {
  private readonly schemas: Schemas;

  constructor(schemas: Schemas) {
    this.schemas = schemas;
  }

  /** Undefined if none was found. `skip` passes over that many, for items that must differ. */
  sample(list: readonly Schema[], depth = 0, skip = 0): unknown {
    if (depth > DEEPEST) return undefined;
    const ways = this.schemas.ways(list);
    const isEnough = (way: Schema[]): number => Number(depth >= SPARSE_FROM && typesOf(way).includes('null'));
    const found = new Set<string>();
    for (const way of ways.sort((a, b) => isEnough(b) - isEnough(a)))
      for (const candidate of this.candidates(way, depth, skip)) {
        if (candidate === undefined || !list.every((schema) => this.schemas.accepts(schema, candidate))) continue;
        if (typeof candidate === 'object' || found.add(JSON.stringify(candidate)).size > skip) return candidate;
      }
    return undefined;
  }

  private *candidates(way: readonly Schema[], depth: number, skip: number): Iterable<unknown> {
    const spots = way.map((schema) => this.schemas.spotOf(schema));
    if (!skip)
      for (const spot of spots)
        yield* [
          spot.get('example'),
          ...[spot.get('examples') ?? []].flat().filter(() => Array.isArray(spot.get('examples'))),
          spot.get('default'),
        ].filter((given) => given !== null);
    const listed = way.find((schema) => schema.enum ?? 'const' in schema);
    if (listed) return yield* listed.enum ?? [listed.const];
    const types = typesOf(way);
    for (const type of types.length ? types : ['object', 'string', 'number']) {
      if (type === 'string') yield* texts(way, spots.map((spot) => spot.text('format')).find(Boolean));
      else if (type === 'number' || type === 'integer') yield* numbers(way);
      else if (type === 'boolean') yield* [true, false];
      else if (type === 'null') yield null;
      else
        for (const isFull of depth < SPARSE_FROM ? [true, false] : [false, true])
          yield type === 'array' ? this.list(way, depth, isFull) : this.record(way, depth, isFull, skip);
    }
  }

  private list(way: readonly Schema[], depth: number, isFull: boolean): unknown[] | undefined {
    const length = Math.min(
      MOST_ITEMS,
      Math.max(Number(isFull), ...valuesOf(way, 'minItems'), ...way.map(({ prefixItems }) => prefixItems?.length ?? 0)),
    );
    const isUnique = way.some(({ uniqueItems }) => uniqueItems);
    const items = Array.from({ length }, (_, at) => this.sample(memberOf(way, at), depth + 1, isUnique ? at : 0));
    return items.includes(undefined) ? undefined : items;
  }

  private record(way: readonly Schema[], depth: number, isFull: boolean, skip: number): object | undefined {
    const required = way.flatMap((schema) => schema.required ?? []);
    const spare = Array.from(
      { length: Math.min(MOST_ITEMS, Math.max(0, ...valuesOf(way, 'minProperties')) - namesOf(way).length) },
      (_, at) => `key${at + 1}`,
    );
    const entries: [string, unknown][] = [];
    for (const name of new Set([...(isFull ? namesOf(way) : []), ...required, ...spare])) {
      const own = memberOf(way, name);
      const isRequired = required.includes(name);
      // What is optional must not lead on for ever.
      const below = isRequired || depth < SPARSE_FROM ? depth + 1 : DEEPEST;
      const value = (skip ? this.sample(own, below, skip) : undefined) ?? this.sample(own, below);
      if (value !== undefined) entries.push([name, value]);
      else if (isRequired) return undefined;
    }
    return Object.fromEntries(entries);
  }
}
