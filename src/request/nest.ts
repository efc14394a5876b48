import { setOwn } from './headers.ts';

const MAX_DEPTH = 32;
const BRACKETED = /^([^[\]]+)((?:\[[^[\]]*\])+)$/;

type Tree = Map<string, unknown>;

/** `a[0].b.c` as `a[0][b][c]`. */
function bracketDots(name: string): string {
  return name.replace(/(?<=\])\.[^[]+/g, (run) => `[${run.slice(1).replaceAll('.', '][')}]`);
}

function stepsOf(name: string, named: object): string[] {
  const [, root = name, rest] = BRACKETED.exec(bracketDots(name)) ?? [];
  // A dot is part of a name, unless the pattern has what stands before it.
  const dotted = !Object.hasOwn(named, root) && Object.hasOwn(named, root.split('.')[0] as string);
  return [...(dotted ? root.split('.') : [root]), ...(rest?.slice(1, -1).split('][') ?? [])];
}

/** False where the place is taken by something else. */
function place(tree: Tree, steps: readonly string[], value: unknown): boolean {
  let node: unknown = tree;
  for (const step of steps.slice(0, -1)) {
    if (node instanceof Map && !node.has(step)) node.set(step, new Map());
    node = node instanceof Map ? node.get(step) : undefined;
  }
  return node instanceof Map && !node.has(steps.at(-1)) && Boolean(node.set(steps.at(-1), value));
}

/** Only indices that count up from 0 make an array, so a large one costs nothing. */
function toData(node: unknown, isRoot = false): unknown {
  if (!(node instanceof Map)) return node;
  const indices = [...node.keys()].map((_, at) => String(at));
  if (!isRoot && indices.every((index) => node.has(index))) return indices.map((index) => toData(node.get(index)));
  const record: Record<string, unknown> = {};
  for (const [key, child] of node) setOwn(record, key, toData(child));
  return record;
}

/** Reads `a[b]=1`, `a[]=1` and `a[0][b]=1` of a form or query as nested data. A name that `named` has stays whole. */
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
