import { platform } from '#platform';
import { quote } from '../../base/text.ts';
import { decodeLeniently } from '../../request/url.ts';
import { DocumentError } from './document-error.ts';
import { type DocumentFile, DocumentNode, perNode } from './document-node.ts';

const MAX_HOPS = 50;
/** Stands for the address of a file, so that relative `$id`s can be resolved as URLs. */
const FILE_URI = 'file:///document';

const filesOf = perNode((root) => new Map<DocumentFile, DocumentNode>([[root.file, root]]));

function topOf(file: DocumentFile, root: DocumentNode): DocumentNode {
  const files = filesOf(root);
  if (!files.has(file)) files.set(file, new DocumentNode(file, root));
  return files.get(file) as DocumentNode;
}

/** The nearest schema with an `$id`, or else the file. References are relative to it (JSON Schema 2020-12, 8.2.1). */
function resourceOf(node: DocumentNode): DocumentNode {
  return !node.parent || /^[^#]/.test(node.text('$id') ?? '') ? node : resourceOf(node.parent);
}

function join(address: string, base: string): string {
  const { URL } = platform.web;
  return URL.canParse(address, base) ? new URL(address, base).href.replace(/#$/, '') : address;
}

function uriOf(node: DocumentNode): string {
  const resource = resourceOf(node);
  return join(resource.text('$id') ?? '', resource.parent ? uriOf(resource.parent) : FILE_URI);
}

/** The schemas of a file that have an `$id` or an anchor. */
const identifiedIn = perNode((top) => {
  const [found, seen] = [[] as DocumentNode[], new Set<unknown>()];
  const visit = (node: DocumentNode): void => {
    seen.add(node.value);
    if (node.text('$id') ?? node.text('$anchor') ?? node.text('$dynamicAnchor')) found.push(node);
    for (const [key, value] of Object.entries(node.value as object))
      if (typeof value === 'object' && value !== null && !seen.has(value)) visit(node.at(key));
  };
  if (top.isObject) visit(top);
  return found;
});

/** The schemas in the file of `from` that have that anchor. */
export function anchorsOf(from: DocumentNode, name: string): DocumentNode[] {
  return identifiedIn(topOf(from.file, from.root)).filter(
    (node) => node.get('$anchor') === name || node.get('$dynamicAnchor') === name || node.get('$id') === `#${name}`,
  );
}

function resourceAt(from: DocumentNode, address: string): DocumentNode {
  const uri = join(address, uriOf(from));
  const named = [...new Set([from.file, ...filesOf(from.root).keys()])]
    // A relative address means something in its own file only.
    .filter((file) => file === from.file || !uri.startsWith('file:'))
    .flatMap((file) => identifiedIn(topOf(file, from.root)))
    .find((node) => node.get('$id') === address || (resourceOf(node) === node && uriOf(node) === uri));
  if (named) return named;
  if (/^([a-z][a-z\d+.-]+:|\/\/)/i.test(address))
    throw new DocumentError(
      from,
      `it refers to ${quote(address)}, but nearmiss does not download references. Save that file next to the document, and refer to it by its path`,
    );
  try {
    return topOf(from.file.beside(decodeLeniently(address)), from.root);
  } catch (error) {
    throw new DocumentError(from, (error as Error).message.replace(/\.$/, ''));
  }
}

function atPointer(start: DocumentNode, pointer: string, hops: number): DocumentNode | undefined {
  const steps = pointer.split('/').slice(1);
  const node = steps.reduce((at, step) => member(at, step.replaceAll('~1', '/').replaceAll('~0', '~'), hops), start);
  return node.exists ? node : undefined;
}

/** What a reference that is written at `from` names. */
export function resolve(from: DocumentNode, reference: string, hops = 0): DocumentNode {
  if (hops > MAX_HOPS) throw new DocumentError(from, 'its $ref is circular');
  const [address = '', ...rest] = reference.split('#');
  const fragment = decodeLeniently(rest.join('#'));
  const resource = address ? resourceAt(from, address) : resourceOf(from);
  let found: DocumentNode | undefined;
  if (/^[^/]/.test(fragment)) {
    const anchors = anchorsOf(resource, fragment);
    found = anchors.find((node) => resourceOf(node) === resource) ?? anchors[0];
  } else {
    // Generators give a schema an `$id`, and still write its references from the top of the file.
    found = atPointer(resource, fragment, hops + 1) ?? atPointer(topOf(resource.file, from.root), fragment, hops + 1);
  }
  if (!found) throw new DocumentError(from, `it refers to ${quote(reference)}, which does not exist`);
  return found;
}

/** The end of a chain of references. */
export function follow(node: DocumentNode, hops = 0): DocumentNode {
  const reference = node.text('$ref');
  return reference === undefined ? node : follow(resolve(node, reference, hops), hops + 1);
}

/** A key of the node itself, or else of what it refers to. Documents that are split into files use `$ref` anywhere. */
export function member(node: DocumentNode, key: string, hops = 0): DocumentNode {
  const reference = node.has(key) ? undefined : node.text('$ref');
  return reference === undefined ? node.at(key) : member(resolve(node, reference, hops), key, hops + 1);
}

/** Creates no node for an absent key. That saves time in loops over every operation. */
export function hasMember(node: DocumentNode, key: string): boolean {
  return node.has(key) || (node.has('$ref') && member(node, key).exists);
}

/** The map or list under a key, wherever it is written. */
export function section(node: DocumentNode, key: string): DocumentNode {
  return follow(member(node, key));
}
