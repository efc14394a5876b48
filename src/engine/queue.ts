import type { Wait } from './wait.ts';

/** The items that have arrived, such as sockets or messages. Each is returned by at most one wait. */
export class Queue<Item extends object> {
  readonly items: Item[] = [];
  readonly taken = new Set<Item>();
  private readonly listeners = new Set<(item: Item | undefined) => void>();
  /** All items before this index are taken. Skipping them keeps a long series of waits from being quadratic. */
  private firstFree = 0;

  /** Adds an item, and tells the pending waits. Without an item, it tells them that no more will arrive. */
  announce(item?: Item): void {
    if (item) this.items.push(item);
    for (const listener of this.listeners) listener(item);
  }

  /**
   * Returns the parts of a `Wait` that take the first free item that `fits`. For an item with several parts, `takeFrom`
   * takes one part, and returns true if that was the last.
   */
  waitParts(
    fits: (item: Item) => boolean,
    takeFrom?: (item: Item) => boolean,
  ): Pick<Wait<Item | undefined, never>, 'listeners' | 'findExisting' | 'test'> {
    const { items, taken, listeners } = this;
    const test = (item: Item | undefined): boolean => {
      if (!item || taken.has(item) || !fits(item)) return false;
      if (takeFrom?.(item) ?? true) taken.add(item);
      return true;
    };
    const findExisting = (): Item | undefined => {
      while (taken.has(items[this.firstFree] as Item)) this.firstFree++;
      for (let at = this.firstFree; at < items.length; at++) if (test(items[at])) return items[at];
      return undefined;
    };
    return { listeners, findExisting, test };
  }
}
