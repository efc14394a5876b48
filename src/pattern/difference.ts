/** A function puts off the work until a message needs it. */
type Note = string | (() => string | undefined);

/** One value that does not match. `undefined` on either side means absent. */
export interface Leaf {
  readonly kind: 'leaf';
  readonly expected: unknown;
  readonly received: unknown;
  /** Explains what the two values do not show. It may quote request data, so it is escaped when printed. */
  readonly note?: Note | undefined;
  /** A predicate on the whole request has no value to show as received. */
  readonly opaque?: boolean;
}

/** An object or array in which only `children` differ. */
export interface Branch {
  readonly kind: 'branch';
  readonly expected: object;
  readonly children: readonly (readonly [key: string | number, difference: Difference])[];
}

export type Difference = Leaf | Branch;

export function leaf(expected: unknown, received: unknown, note?: Note): Leaf {
  return { kind: 'leaf', expected, received, note };
}

export function refusal(expected: unknown, note: string): Leaf {
  return { kind: 'leaf', expected, received: undefined, note, opaque: true };
}

export function branch(expected: object, children: Branch['children'] | undefined): Branch | undefined {
  return children?.length ? { kind: 'branch', expected, children } : undefined;
}
