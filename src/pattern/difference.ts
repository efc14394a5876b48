/** Pass a function to compute the note only when a message needs it. */
type Note = string | (() => string | undefined);

/** One validation error from a schema. Its messages may quote request data, including secrets. */
export interface Issue {
  /** The keys that lead from the validated value to the rejected one. */
  readonly path: readonly string[];
  readonly message: string;
  /** If the text can also be parsed as a number, a boolean or JSON, this is the message for the parsed value. */
  readonly asData?: string | undefined;
  /** The type that the schema asked for, if JSON does not have it, such as `Date`. */
  readonly expectedClass?: string | undefined;
  /** How strongly this suggests that the request means another option of a union. A wrong literal weighs most. */
  readonly weight?: number;
  readonly isExtraKey?: boolean;
  /** For a union: the issues of each option. */
  readonly options?: readonly (readonly Issue[])[] | undefined;
  /** True if the library does not group the issues by option. Each item of `options` is then a single issue. */
  readonly areOptionsMixed?: boolean;
  /** Printed before the message, if the issue belongs to one option of a union. */
  readonly intro?: string;
}

/** One value that does not match. `undefined` on either side means absent. */
export interface Leaf {
  readonly kind: 'leaf';
  readonly expected: unknown;
  readonly received: unknown;
  /** Explains what the two values do not show. It may quote request data, so it is escaped when printed. */
  readonly note?: Note | undefined;
  /** True if there is no received value to show, as for a predicate on the whole request. */
  readonly opaque?: boolean;
  /** For a path: the pattern as it was written, with its `:name` and `*`. */
  readonly template?: string;
  /** For a schema: its validation errors for `received`. */
  readonly issues?: readonly Issue[];
}

/** An object or array in which only `children` differ. */
export interface Branch {
  readonly kind: 'branch';
  readonly expected: object;
  readonly children: readonly (readonly [key: string | number, difference: Difference])[];
  /** The whole received object. It is set if keys that the pattern does not name were ignored. */
  readonly others?: Readonly<Record<string, unknown>>;
  /** Arrays are compared by position. A report uses this to align the items when one is missing or extra. */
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

/** A mismatch with no received value to show, such as a predicate that returned false. `note` gives the reason. */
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

/** Returns roughly the number of values that differ. */
export function countLeaves(difference: Difference): number {
  return difference.kind === 'leaf'
    ? (difference.issues?.length ?? 1)
    : difference.children.reduce((sum, [, child]) => sum + countLeaves(child), 0);
}

/** Returns undefined if a candidate matches. Otherwise returns the smallest difference, as measured by `size`. */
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
