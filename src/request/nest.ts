import { setOwn } from './headers.ts';

const MAX_DEPTH = 32;
const BRACKETED = /^([^[\]]+)((?:\[[^[\]]*\])+)$/;

type Tree = Map<string, unknown>;

/** Rewrites `a[0].b.c` as `a[0][b][c]`. */
function bracketDots(name: string): string {
  return name.replace(/(?<=\])\.[^[]+/g, (run) => `[${run.slice(1).replaceAll('.', '][')}]`);
}

function stepsOf(name: string, named: object): string[] {
  const [, root = name, rest] = BRACKETED.exec(bracketDots(name)) ?? [];
  // A dot separates levels only if the pattern has the key before the dot. Otherwise it is part of the name.
  const dotted = !Object.hasOwn(named, root) && Object.hasOwn(named, root.split('.')[0] as string);
  return [...(dotted ? root.split('.') : [root]), ...(rest?.slice(1, -1).split('][') ?? [])];
}

/** Sets a value at a path. Returns false if that path conflicts with a value that is already there. */
function place(tree: Tree, steps: readonly string[], value: unknown): boolean {
  let node: unknown = tree;
  for (const step of steps.slice(0, -1)) {
    if (node instanceof Map && !node.has(step)) node.set(step, new Map());
    node = node instanceof Map ? node.get(step) : undefined;
  }
  return node instanceof Map && !node.has(steps.at(-1)) && Boolean(node.set(steps.at(-1), value));
}

/** Keys form an array only if they are 0, 1, 2 and so on. So `a[999999]=1` does not allocate a huge array. */
function toData(node: unknown, isRoot = false): unknown {
  if (!(node instanceof Map)) return node;
  const indices = [...node.keys()].map((_, at) => String(at));
  if (!isRoot && indices.every((index) => node.has(index))) return indices.map((index) => toData(node.get(index)));
  const record: Record<string, unknown> = {};
  for (const [key, child] of node) setOwn(record, key, toData(child));
  return record;
}

/**
 * Converts form or query keys such as `a[b]`, `a[]` and `a[0][b]` to nested data. `named` is the pattern's object. A
 * key that appears literally in it is not split.
 */
export function nest(flat: Readonly<Record<string, unknown>>, named: object): Record<string, unknown> {
  const isNested = (name: string): boolean => /[[.]/.test(name) && !Object.hasOwn(named, name);
  const names = Object.keys(flat);
  if (!names.some(isNested)) return flat;
  const tree: Tree = new Map(names.filter((name) => !isNested(name)).map((name) => [name, flat[name]]));
  for (const name of names.filter(isNested)) {
    const steps = stepsOf(name, named);
    const values = steps.includes('') ? [flat[name]].flat() : [flat[name]];
    const stepsAt = (at: number): string[] =>
      steps.map((step, depth) => step || String(depth === steps.indexOf('') ? at : 0));
    if (steps.length > MAX_DEPTH || !values.every((value, at) => place(tree, stepsAt(at), value)))
      tree.set(name, flat[name]);
  }
  return toData(tree, true) as Record<string, unknown>;
}
