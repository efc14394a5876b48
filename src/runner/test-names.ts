import type { TestName } from '../engine/source.ts';

/** A group or a test, as both runners keep them. */
export interface TestNode {
  readonly name: string;
  readonly tasks?: readonly TestNode[] | undefined;
  readonly children?: readonly TestNode[] | undefined;
}

const known = new WeakMap<TestNode, Map<TestNode, TestName>>();

/** The names of all tests of a file, skipped ones too. */
export function namesOfTests(root: TestNode): Map<TestNode, TestName> {
  const names = known.get(root) ?? new Map<TestNode, TestName>();
  const counts = new Map<string, number>();
  const visit = (node: TestNode, titles: readonly string[]): void => {
    const members = node.tasks ?? node.children;
    for (const member of members ?? []) visit(member, [...titles, member.name]);
    if (members) return;
    const key = JSON.stringify(titles);
    const duplicateIndex = counts.get(key) ?? 0;
    counts.set(key, duplicateIndex + 1);
    names.set(node, { titles, duplicateIndex });
  };
  if (!known.has(root)) visit(root, []);
  known.set(root, names);
  return names;
}
