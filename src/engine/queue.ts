import type { Wait } from './wait.ts';

/** What has arrived, of which each wait takes one that no earlier wait took. */
export class Queue<Item extends object> {
  readonly items: Item[] = [];
  readonly taken = new Set<Item>();
  private readonly listeners = new Set<(item: Item | undefined) => void>();
  /** All before this are taken, so that a wait for each of many does not read them again. */
  private firstFree = 0;

  /** With no item, it tells the waits that nothing more will come. */
  announce(item?: Item): void {
    if (item) this.items.push(item);
    for (const listener of this.listeners) listener(item);
  }

  /** `takeFrom` is for an item with several parts. It takes one, and says whether that was the last. */
  taking(
    fits: (item: Item) => boolean,
    takeFrom?: (item: Item) => boolean,
  ): Pick<Wait<Item | undefined, never>, 'listeners' | 'findMade' | 'test'> {
    const { items, taken, listeners } = this;
    const test = (item: Item | undefined): boolean => {
      if (!item || taken.has(item) || !fits(item)) return false;
      if (takeFrom?.(item) ?? true) taken.add(item);
      return true;
    };
    const findMade = (): Item | undefined => {
      while (taken.has(items[this.firstFree] as Item)) this.firstFree++;
      for (let at = this.firstFree; at < items.length; at++) if (test(items[at])) return items[at];
      return undefined;
    };
    return { listeners, findMade, test };
  }
}
