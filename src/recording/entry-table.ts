import { isRecord } from '../base/validation.ts';
import type { Entry } from './entry.ts';
import { PLAIN_MASK } from './masks.ts';
import {
  type Blanks,
  detailsOf,
  haveSameDetails,
  type Keyed,
  LazyKeyed,
  type MatchKey,
  WHOLE_BODY,
} from './match-key.ts';
import { append, Series, type SeriesKind } from './series.ts';

/** The entries of one path that have the same method and origin, and masks under the same names. */
interface Template {
  /** The key of the first entry. */
  readonly key: MatchKey;
  readonly blanks: Blanks;
  /** How many names are masked. */
  readonly count: number;
  /** By `detailsOf`, unless there is only one. */
  readonly series: Series | Map<string, Series>;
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

function withBlankSegments(path: string, positions: readonly number[]): string {
  if (!positions.length) return path;
  return path
    .split('/')
    .map((segment, at) => (positions.includes(at) ? '?' : segment))
    .join('/');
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

/** `knownBlanks` lets the templates of a file share their sets of names. */
function templatesOf(entries: readonly Entry[], knownBlanks: Map<string, Blanks>): Template[] {
  const groups = grouped(entries, ({ key }) => JSON.stringify([key.method, key.origin, ...maskedNamesOf(key)]));
  const templates = [...groups].map(([signature, list]): Template => {
    const { key } = list[0] as Entry;
    let blanks = knownBlanks.get(signature);
    if (!blanks) {
      const [query, body, headers] = maskedNamesOf(key).map((names) => new Set(names));
      blanks = [query, body, headers];
      knownBlanks.set(signature, blanks);
    }
    const count = blanks.reduce((sum, names) => sum + (names?.size ?? 0), 0);
    const series = list.every((entry) => haveSameDetails(entry.key, key, blanks))
      ? new Series(list, 'masked')
      : seriesBy(list, 'masked', (entry) => detailsOf(entry.key, blanks));
    return { key, blanks, count, series };
  });
  return templates.sort((a, b) => a.count - b.count);
}

function seriesIn({ key: recorded, blanks, series }: Template, key: MatchKey): Series | undefined {
  if (recorded.method !== key.method || recorded.origin !== key.origin) return undefined;
  if (series instanceof Map) return series.get(detailsOf(key, blanks));
  return haveSameDetails(recorded, key, blanks) ? series : undefined;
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
  /** The entries with masks, by their path with each masked segment left blank. */
  private readonly templates = new Map<string, Template[]>();
  /** Those in which a mask may stand for several segments. */
  private readonly loosePaths: Series;

  constructor(entries: readonly Entry[]) {
    const [masked, plain]: [Entry[], Entry[]] = [[], []];
    for (const entry of entries) (PLAIN_MASK.test(entry.text) ? masked : plain).push(entry);
    const pathMasks = new Map<string, number[]>();
    const pathOf = ({ key }: Entry): string => {
      const positions = key.path.split('/').flatMap((segment, at) => (PLAIN_MASK.test(segment) ? at : []));
      pathMasks.set(String(positions), positions);
      return withBlankSegments(key.path, positions);
    };
    const knownBlanks = new Map<string, Blanks>();
    for (const [path, list] of grouped(masked, pathOf)) this.templates.set(path, templatesOf(list, knownBlanks));
    this.entries = entries;
    this.exact = seriesBy(plain, 'exact', ({ text }) => text);
    this.pathMasks = [...pathMasks.values()].sort((a, b) => a.length - b.length);
    this.loosePaths = new Series(
      masked.filter(({ slashes, key }) => slashes && PLAIN_MASK.test(key.path)),
      'unindexed',
    );
  }

  private search<Found>(request: Keyed, take: (series: Series) => Found | undefined): Found | undefined {
    const { key } = request;
    const exact = this.exact.size ? this.exact.get(request.text) : undefined;
    let found = exact && take(exact);
    if (found) return found;
    for (const positions of this.pathMasks) {
      for (const template of this.templates.get(withBlankSegments(key.path, positions)) ?? []) {
        const series = seriesIn(template, key);
        found = series && take(series);
        if (found) return found;
      }
    }
    return undefined;
  }

  /** Offers `take` each series that could answer a request, the one with the fewest masks first, until it takes one. */
  find<Found>(request: Keyed, take: (series: Series) => Found | undefined): Found | undefined {
    const found = this.search(request, take);
    if (found) return found;
    // Entries in format 1 or from another tool may lack the headers that name the operation.
    const bare = request.key.headers && new LazyKeyed({ ...request.key, headers: undefined });
    const takeOlder = (series: Series): Found | undefined => (series.entries[0]?.isFormat2 ? undefined : take(series));
    return (bare && this.search(bare, takeOlder)) ?? take(this.loosePaths);
  }
}
