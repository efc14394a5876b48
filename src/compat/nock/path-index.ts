import { isRegExp } from '../../base/validation.ts';
import { urlOfTarget } from '../../request/url.ts';
import type { Declared, InterceptorState } from './state.ts';

/** One call of `reply()`. An interceptor that was given two replies has two entries. */
export interface Entry extends Declared {
  /** Rises with each entry. */
  readonly order: number;
}

/** The directories that a RegExp spells out after `^`, where no quantifier makes the last slash optional. */
const LITERAL_START = /^\^((?:\\\/|[\w-])*\\\/)(?![?*{])/;

/** A declared path, percent-encoded as the path of a call is. */
export function encodePath(path: string): string {
  return path.startsWith('/') && !path.includes('#') ? urlOfTarget('http://a', path).slice('http://a'.length) : path;
}

/** The whole path, or `^` and the directories that it must start with. */
function keyOf({ path, scope }: InterceptorState): string {
  if (scope.filterPath) return '^';
  if (typeof path === 'string') return encodePath(path);
  if (!isRegExp(path) || /[im]/.test(path.flags) || path.source.includes('|')) return '^';
  return `^${LITERAL_START.exec(path.source)?.[1]?.replaceAll('\\', '') ?? ''}`;
}

export function removeFrom<Item>(list: Item[], item: Item): void {
  const at = list.indexOf(item);
  if (at === 0) list.shift();
  else if (at > 0) list.splice(at, 1);
}

/** The interceptors of one origin by path, so that a request is compared only with those that could match it. */
export class PathIndex {
  private readonly lists = new Map<string, Entry[]>();
  private readonly listOf = new Map<Entry, Entry[]>();

  /** In the order declared. */
  entries(): Entry[] {
    return [...this.listOf.keys()];
  }

  get size(): number {
    return this.listOf.size;
  }

  add(entry: Entry): void {
    const key = keyOf(entry.state);
    const list = this.lists.get(key) ?? [];
    list.push(entry);
    this.lists.set(key, list);
    this.listOf.set(entry, list);
  }

  delete(entry: Entry): void {
    removeFrom(this.listOf.get(entry) ?? [], entry);
    this.listOf.delete(entry);
  }

  /** For when a scope has been given a path filter. */
  rebuild(): void {
    this.lists.clear();
    for (const entry of this.entries()) this.add(entry);
  }

  /** The oldest entry for this path that passes `test`. */
  find(path: string, test: (entry: Entry) => boolean): Entry | undefined {
    const found = [this.lists.get(path), this.lists.get('^')];
    for (let end = path.indexOf('/'); end >= 0; end = path.indexOf('/', end + 1))
      found.push(this.lists.get(`^${path.slice(0, end + 1)}`));
    const cursors = found.flatMap((list) => (list?.length ? [{ list, at: 0 }] : []));
    for (;;) {
      let oldest: (typeof cursors)[number] | undefined;
      for (const cursor of cursors)
        if ((cursor.list[cursor.at]?.order ?? Infinity) < (oldest?.list[oldest.at]?.order ?? Infinity)) oldest = cursor;
      const entry = oldest?.list[oldest.at++];
      if (!entry || test(entry)) return entry;
    }
  }
}
