import RandExp from 'randexp';
import { inJavaScript } from '../schema/patterns.ts';
import { argumentsOf } from '../schema/rules.ts';
import type { Variant } from '../schema/variants.ts';

const UUID = '00000000-0000-4000-8000-000000000000';
const OF_FORMAT = new Map(
  Object.entries({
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
    uuid: UUID,
    // Not checked, but a client would parse them.
    uuid4: UUID,
    guid: UUID,
    byte: 'c3RyaW5n',
    decimal: '1.5',
    int64: '1',
    currency: 'usd',
  }),
);

/** Texts that may meet a variant, plainest first. */
export function* texts(variant: Variant): Iterable<string> {
  const shortest = Math.max(0, ...argumentsOf<number>(variant, 'minLength'));
  const longest = Math.min(10_000, ...argumentsOf<number>(variant, 'maxLength'));
  const format = variant.map(({ node }) => node.text('format')).find(Boolean);
  for (const word of [OF_FORMAT.get(format ?? '') ?? 'string', 'other', 'third'])
    yield word.padEnd(shortest, 'x').slice(0, longest);
  for (const pattern of argumentsOf<string>(variant, 'pattern')) {
    let seed = 1;
    const generator = new RandExp(inJavaScript(pattern).source);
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

/** Numbers that may meet a variant, plainest first. */
export function numbers(variant: Variant): number[] {
  const limits = (...keywords: string[]): number[] =>
    keywords.flatMap((keyword) => argumentsOf<number>(variant, keyword));
  const low = Math.max(...limits('minimum', 'exclusiveMinimum'));
  const high = Math.min(...limits('maximum', 'exclusiveMaximum'));
  const [step = 1] = limits('multipleOf');
  const near = [1, low, high].flatMap((start) =>
    [0, 1, -1, 2].map((offset) => Number(((Math.ceil(start / step) + offset) * step).toPrecision(15))),
  );
  return [...near, (low + high) / 2].filter(Number.isFinite);
}
