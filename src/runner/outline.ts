import type { TestName } from '../engine/source.ts';

/** A group or a test, as both runners keep them. */
export interface Outline {
  readonly name: string;
  readonly tasks?: readonly Outline[] | undefined;
  readonly children?: readonly Outline[] | undefined;
}

const known = new WeakMap<Outline, Map<Outline, TestName>>();

/** The names of all tests of a file, skipped ones too. */
export function namesOfTests(root: Outline): Map<Outline, TestName> {
  const names = known.get(root) ?? new Map<Outline, TestName>();
  const counts = new Map<string, number>();
  const visit = (node: Outline, titles: readonly string[]): void => {
    const members = node.tasks ?? node.children;
    for (const member of members ?? []) visit(member, [...titles, member.name]);
    if (members) return;
    const key = JSON.stringify(titles);
    const twin = counts.get(key) ?? 0;
    counts.set(key, twin + 1);
    names.set(node, { titles, twin });
  };
  if (!known.has(root)) visit(root, []);
  known.set(root, names);
  return names;
}
