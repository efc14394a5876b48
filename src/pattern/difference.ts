/** A function puts off the work until a message needs it. */
type Note = string | (() => string | undefined);

/** One complaint of a schema. Its messages may quote request data, secrets included. */
export interface Issue {
  /** The keys that lead from the validated value to the rejected one. */
  readonly path: readonly string[];
  readonly message: string;
  /** For text that is also a number, a boolean or JSON: the message for that value. */
  readonly asData?: string | undefined;
}

/** One value that does not match. `undefined` on either side means absent. */
export interface Leaf {
  readonly kind: 'leaf';
  readonly expected: unknown;
  readonly received: unknown;
  /** Explains what the two values do not show. It may quote request data, so it is escaped when printed. */
  readonly note?: Note | undefined;
  /** A predicate on the whole request has no value to show as received. */
  readonly opaque?: boolean;
  /** For a path: the pattern as it was written, with its `:name` and `*`. */
  readonly template?: string;
  /** For a schema: what it found in `received`. */
  readonly issues?: readonly Issue[];
}

/** An object or array in which only `children` differ. */
export interface Branch {
  readonly kind: 'branch';
  readonly expected: object;
  readonly children: readonly (readonly [key: string | number, difference: Difference])[];
  /** The received object, where keys that the pattern does not name were ignored. */
  readonly others?: Readonly<Record<string, unknown>>;
  /** For an array, which was compared by position: what a report needs to line the items up. */
  readonly list?: {
    readonly received: readonly unknown[];
    differ(expected: unknown, received: unknown): Difference | undefined;
  };
}

export type Difference = Leaf | Branch;

export function leaf(expected: unknown, received: unknown, note?: Note): Leaf {
  return { kind: 'leaf', expected, received, note };
}

export function schemaLeaf(expected: unknown, [issues, received]: [Issue[], unknown]): Leaf | undefined {
  return issues.length ? { kind: 'leaf', expected, received, issues } : undefined;
}

export function refusal(expected: unknown, note: string): Leaf {
  return { kind: 'leaf', expected, received: undefined, note, opaque: true };
}

export function branch(
  expected: object,
  children: Branch['children'] | undefined,
  more?: Pick<Branch, 'others' | 'list'>,
): Branch | undefined {
  return children?.length ? { kind: 'branch', expected, children, ...more } : undefined;
}

/** About one for each value that differs. */
export function countLeaves(difference: Difference): number {
  return difference.kind === 'leaf'
    ? (difference.issues?.length ?? 1)
    : difference.children.reduce((sum, [, child]) => sum + countLeaves(child), 0);
}

/** Undefined if one of the candidates matches, else the difference of the one that came closest by `size`. */
export function closestOf<Item>(
  candidates: readonly Item[],
  differ: (item: Item) => Difference | undefined,
  size: (difference: Difference) => number = countLeaves,
): Difference | undefined {
  let best: Difference | undefined;
  for (const candidate of candidates) {
    const difference = differ(candidate);
    if (!difference) return undefined;
    if (!best || size(difference) < size(best)) best = difference;
  }
  return best;
}
