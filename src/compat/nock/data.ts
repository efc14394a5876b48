import { isPlainObject, isRecord, isRegExp, nameOf } from '../../base/validation.ts';
import { compare, testRegExp } from '../../pattern/compare.ts';
import type { Difference } from '../../pattern/difference.ts';
import { setOwn } from '../../request/headers.ts';

export function isPlainRecord(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && isPlainObject(value);
}

const isContainer = (value: unknown): value is Record<string, unknown> => Array.isArray(value) || isPlainRecord(value);

const ownValue = (owner: unknown, key: string | number): unknown =>
  isContainer(owner) && Object.hasOwn(owner, key) ? owner[key] : undefined;

export function mapLeaves(value: unknown, change: (leaf: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, change));
  if (!isPlainRecord(value)) return change(value);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapLeaves(item, change)]));
}

/** A larger index makes an object, so that a request cannot ask for a huge array. */
const INDEX = /^\d{1,4}$/;

/** Reads the keys `a[b]` and `a.b` of the top level as nested data. Keys that contradict each other stay flat. */
function unfold(flat: unknown): unknown {
  if (!isPlainRecord(flat) || !Object.keys(flat).some((key) => /[[.]/.test(key))) return flat;
  const root: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(flat)) {
    const steps = key.replace(/\[([^[\]]+)\]/g, '.$1').split('.');
    let node: unknown = root;
    for (const [at, step] of steps.entries()) {
      if (!isContainer(node) || (Array.isArray(node) && !INDEX.test(step))) return flat;
      const next = steps[at + 1];
      // A copy, because a later key may add to it.
      if (next === undefined)
        setOwn(
          node,
          step,
          mapLeaves(value, (leaf) => leaf),
        );
      else if (ownValue(node, step) === undefined) setOwn(node, step, INDEX.test(next) ? [] : {});
      node = node[step];
    }
  }
  return root;
}

/** Rewrites the declared leaves that mean something else in nock than in our own patterns. */
function asPattern(declared: unknown, received: unknown): unknown {
  if (isRegExp(declared)) {
    // nock tests a RegExp on the text of any value, such as a number.
    const isOther = received !== undefined && typeof received !== 'string';
    return isOther && testRegExp(declared, String(printable(received))) ? received : declared;
  }
  if (Array.isArray(declared)) return Array.from(declared, (item, at) => asPattern(item, ownValue(received, at)));
  if (isPlainRecord(declared) && !('asymmetricMatch' in declared))
    return Object.fromEntries(
      Object.entries(declared).map(([key, item]) => [key, asPattern(item, ownValue(received, key))]),
    );
  // A Date, a function or an asymmetric matcher. Nothing in a request equals a symbol.
  return Object(declared) === declared ? Symbol(`${nameOf(declared)}, which nock cannot match`) : declared;
}

/** A request may hold an object with its own `toString` key, which `String()` would fail on. */
function printable(value: unknown): unknown {
  return Array.isArray(value) ? value.map(printable) : isPlainRecord(value) ? '[object Object]' : value;
}

/** Compares a declared query or body with that of a request, by nock's rules. */
export function compareData(declared: unknown, sent: unknown): Difference | undefined {
  const received = unfold(sent);
  return compare(asPattern(unfold(declared), received), received);
}
