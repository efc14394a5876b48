import { DocumentError, orDocumentError } from '../document/document-error.ts';
import { type DocumentNode, perNode } from '../document/document-node.ts';
import { section } from '../document/references.ts';
import { type Rules, rulesOf } from './rules.ts';

/** The schemas that the document lists by name, by their values. */
const componentsOf = perNode((root) => {
  const nodes = orDocumentError(() =>
    (root.has('swagger') ? section(root, 'definitions') : section(section(root, 'components'), 'schemas')).members(),
  );
  return new Map(
    (nodes instanceof DocumentError ? [] : nodes).filter(({ isObject }) => isObject).map((node) => [node.value, node]),
  );
});

export function components(root: DocumentNode): DocumentNode[] {
  return [...componentsOf(root).values()];
}

/** A parsed document may hold one object in many places, and even within itself. Such a schema is read once. */
export function originalOf(node: DocumentNode): DocumentNode {
  if (!node.isObject) return node;
  let original = node;
  for (const other of node.ancestry()) if (other.value === node.value) original = other;
  return componentsOf(node.root).get(node.value) ?? original;
}

/** The schema objects that always apply together: one, and all that it includes by `$ref` and `allOf`. */
export function collectParts(node: DocumentNode, forNull: boolean): Rules[] {
  const found = new Set<Rules>();
  const visit = (own: DocumentNode): void => {
    const rules = rulesOf(originalOf(own));
    if (found.has(rules) || (forNull && rules.isNullable)) return;
    found.add(rules);
    rules.includes.forEach(visit);
  };
  visit(node);
  return [...found];
}

export const partsOf: (node: DocumentNode) => Rules[] = perNode((node) => collectParts(node, false));

/** The schema object that a node stands for, behind any `$ref`. Undefined if the references lead nowhere. */
export function targetOf(node: DocumentNode): Rules | undefined {
  return partsOf(node).find((part) => !part.node.has('$ref'));
}

/** Whether a schema is, or includes, a schema object. */
export function inherits(node: DocumentNode, parent: Rules | undefined): boolean {
  return parent !== undefined && partsOf(node).includes(parent);
}
