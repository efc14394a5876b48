import { isRecord } from '../base/validation.ts';
import type { Entry } from './entry.ts';
import { PLAIN_MASK } from './masks.ts';
import { type Blanks, detailsOf, type MatchKey, textOf, WHOLE_BODY } from './match-key.ts';
import { append, Series, type SeriesKind } from './series.ts';

/** The entries of one route that have masks under the same names. */
interface Template {
  readonly blanks: Blanks;
  readonly count: number;
  readonly series: Map<string, Series>;
}

function addMaskedNames(value: unknown, name: string, names: Set<string>): void {
  if (typeof value === 'string' && PLAIN_MASK.test(value)) names.add(name);
  else if (Array.isArray(value)) for (const item of value) addMaskedNames(item, name, names);
  else if (isRecord(value)) for (const key of Object.keys(value)) addMaskedNames(value[key], key, names);
}

function maskedNamesOf({ query, body, headers }: MatchKey): string[][] {
  return [query, body, headers].map((field) => {
    const names = new Set<string>();
    addMaskedNames(field, WHOLE_BODY, names);
    return [...names].sort();
  });
}

function routeOf({ method, origin, path }: MatchKey, blank: readonly number[]): string {
  const shown = blank.length ? path.split('/').map((segment, at) => (blank.includes(at) ? '?' : segment)) : [path];
  return `${method} ${origin}${shown.join('/')}`;
}

function grouped(entries: readonly Entry[], keyOf: (entry: Entry) => string): Map<string, Entry[]> {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) append(groups, keyOf(entry), entry);
  return groups;
}

function seriesBy(entries: readonly Entry[], kind: SeriesKind, keyOf: (entry: Entry) => string): Map<string, Series> {
  const series = new Map<string, Series>();
  for (const [key, list] of grouped(entries, keyOf)) series.set(key, new Series(list, kind));
  return series;
}

function templatesOf(entries: readonly Entry[]): Template[] {
  const templates = [...grouped(entries, ({ key }) => JSON.stringify(maskedNamesOf(key)))].map(([signature, list]) => {
    const [query, body, headers] = (JSON.parse(signature) as string[][]).map((names) => new Set(names));
    const blanks: Blanks = [query, body, headers];
    const count = blanks.reduce((sum, names) => sum + (names?.size ?? 0), 0);
    return { blanks, count, series: seriesBy(list, 'masked', ({ key }) => detailsOf(key, blanks)) };
  });
  return templates.sort((a, b) => a.count - b.count);
}

/**
 * Finds entries without a scan. It goes by where the file has masks, and not by what is judged a secret today,
 * so a file matches in the same way in every release.
 */
export class EntryTable {
  readonly entries: readonly Entry[];
  private readonly exact: Map<string, Series>;
  /** Each way in which segments of a path are masked, as their positions. Fewer come first. */
  private readonly pathMasks: number[][];
  private readonly routes = new Map<string, Template[]>();
  /** Those in which a mask may stand for several segments. */
  private readonly loosePaths: Series;

  constructor(entries: readonly Entry[]) {
    const [masked, plain]: [Entry[], Entry[]] = [[], []];
    for (const entry of entries) (PLAIN_MASK.test(entry.text) ? masked : plain).push(entry);
    const pathMasks = new Map<string, number[]>();
    const routeOfEntry = ({ key }: Entry): string => {
      const positions = key.path.split('/').flatMap((segment, at) => (PLAIN_MASK.test(segment) ? at : []));
      pathMasks.set(String(positions), positions);
      return routeOf(key, positions);
    };
    for (const [route, list] of grouped(masked, routeOfEntry)) this.routes.set(route, templatesOf(list));
    this.entries = entries;
    this.exact = seriesBy(plain, 'exact', ({ text }) => text);
    this.pathMasks = [...pathMasks.values()].sort((a, b) => a.length - b.length);
    this.loosePaths = new Series(
      masked.filter(({ slashes, key }) => slashes && PLAIN_MASK.test(key.path)),
      'unindexed',
    );
  }

  private search<Found>(key: MatchKey, text: string, take: (series: Series) => Found | undefined): Found | undefined {
    const exact = this.exact.size ? this.exact.get(text) : undefined;
    let found = exact && take(exact);
    for (const positions of this.pathMasks) {
      for (const { blanks, series } of found ? [] : (this.routes.get(routeOf(key, positions)) ?? [])) {
        const masked = series.get(detailsOf(key, blanks));
        found ||= masked && take(masked);
      }
    }
    return found;
  }

  /** Offers `take` each series that could answer a request, the one with the fewest masks first, until it takes one. */
  find<Found>(key: MatchKey, text: string, take: (series: Series) => Found | undefined): Found | undefined {
    const found = this.search(key, text, take);
    if (found) return found;
    const bare = key.headers && { ...key, headers: undefined };
    const takeOlder = (series: Series): Found | undefined => (series.entries[0]?.isFormat2 ? undefined : take(series));
    return (bare && this.search(bare, textOf(bare), takeOlder)) ?? take(this.loosePaths);
  }
}
