import { DocumentError, orDocumentError } from '../document/document-error.ts';
import { type DocumentNode, perNode } from '../document/document-node.ts';
import { resolve } from '../document/references.ts';
import { components, inherits, partsOf, targetOf } from './parts.ts';
import { argumentsOf, type Rules, rulesOf } from './rules.ts';

/** The name of a schema in `components`, or of the file that it fills. */
export function schemaName(node: DocumentNode): string | undefined {
  const isNamed = (own: DocumentNode): boolean =>
    !own.parent?.parent || /^(schemas|\$defs|definitions)$/.test(own.parent.key);
  const target = targetOf(node)?.node;
  const named = [node, target].find((own) => own && isNamed(own));
  return named && (named.parent ? named.key : named.file.name.replace(/.*\/|\.\w+$/g, ''));
}

/** Says which schema an object is meant to meet, by the value of one field: its tag. */
export class Discriminator {
  readonly node: DocumentNode;
  /** The schema object that it is written in. */
  readonly owner: Rules;
  readonly field: string;
  private mapped: Map<string, DocumentNode | DocumentError> | undefined;
  private including: DocumentNode[] | undefined;

  constructor(owner: DocumentNode) {
    this.node = owner.at('discriminator');
    this.owner = rulesOf(owner);
    // In Swagger it is only the name of the field.
    this.field = owner.text('discriminator') ?? this.node.text('propertyName') ?? '';
  }

  private targetAt(entry: DocumentNode): DocumentNode | DocumentError {
    const reference = String(entry.value);
    const named = (name: string): DocumentNode | undefined => components(entry.root).find(({ key }) => key === name);
    const target = named(reference) ?? orDocumentError(() => resolve(entry, reference));
    // Bundlers move a schema into `components`, and leave its old path in the mapping.
    return (target instanceof DocumentError && named(reference.replace(/.*\/|\.(ya?ml|json)$/g, ''))) || target;
  }

  get mapping(): ReadonlyMap<string, DocumentNode | DocumentError> {
    this.mapped ??= new Map(
      this.node
        .at('mapping')
        .members()
        .map((entry) => [entry.key, this.targetAt(entry)]),
    );
    return this.mapped;
  }

  /** The schemas that extend the owner: those of the mapping, or else all that include it by `allOf`. */
  get children(): DocumentNode[] {
    const mapped = [...this.mapping.values()].filter((node): node is DocumentNode => !(node instanceof DocumentError));
    return (this.mapping.size ? mapped : this.subtypes).filter((node) => targetOf(node) !== this.owner);
  }

  private get subtypes(): DocumentNode[] {
    this.including ??= components(this.node.root).filter((node) => node.has('allOf') && inherits(node, this.owner));
    return this.including;
  }

  tagOf(value: unknown): string | undefined {
    const tag: unknown = Object(value)[this.field];
    return /^(string|number|boolean)$/.test(typeof tag) ? String(tag) : undefined;
  }

  /** The values that a schema allows as its tag, if it lists them. */
  listedTags(node: DocumentNode): string[] | undefined {
    const lists = partsOf(node)
      .flatMap(({ properties }) => properties?.get(this.field) ?? [])
      .flatMap((field) => argumentsOf<unknown[]>(partsOf(field), 'enum'))
      .map((list) => list.map(String));
    return lists.length ? lists.reduce((all, list) => all.filter((tag) => list.includes(tag))) : undefined;
  }

  mappedTags(node: DocumentNode): string[] {
    return [...this.mapping]
      .filter(([, target]) => !(target instanceof DocumentError) && targetOf(target) === targetOf(node))
      .map(([tag]) => tag);
  }

  /** The tags that name a schema: those of the mapping, or else its name, as its own field spells that. */
  readonly tagsFor: (node: DocumentNode) => string[] = perNode((node) => {
    const mapped = this.mappedTags(node);
    if (mapped.length) return mapped;
    const name = targetOf(node)?.node.text('x-ms-discriminator-value') ?? schemaName(node);
    const listed = this.listedTags(node);
    if (!listed) return name === undefined ? [] : [name];
    return listed.length === 1 ? listed : listed.filter((tag) => tag.toLowerCase() === name?.toLowerCase());
  });

  /** The schemas that a tag names, among `branches` and those that extend them. */
  select(tag: string, branches: readonly DocumentNode[]): DocumentNode[] | DocumentError {
    const mapped = this.mapping.get(tag);
    if (mapped instanceof DocumentError) return mapped;
    if (mapped) return [branches.find((branch) => targetOf(branch) === targetOf(mapped)) ?? mapped];
    const named = (nodes: readonly DocumentNode[]): DocumentNode[] =>
      nodes.filter((node) => this.tagsFor(node).includes(tag) || (schemaName(node) === tag && !this.listedTags(node)));
    // Jackson and System.Text.Json often send "cat" for the class Cat, and their generators write no mapping.
    const inOtherCase = (): DocumentNode[] =>
      branches.filter((node) => !this.listedTags(node) && this.tagsFor(node)[0]?.toLowerCase() === tag.toLowerCase());
    const found = named(branches);
    return found.length ? found : ([inOtherCase(), named(this.subtypes)].find(({ length }) => length) ?? []);
  }

  /** The schema for an object whose tag is missing or names nothing (OpenAPI 3.2). */
  get fallback(): DocumentNode | DocumentError | undefined {
    return this.node.has('defaultMapping') ? this.targetAt(this.node.at('defaultMapping')) : undefined;
  }
}

const discriminatorAt = perNode((owner) => new Discriminator(owner));

export function discriminatorOf({ node }: Rules): Discriminator | undefined {
  return node.has('discriminator') ? discriminatorAt(node) : undefined;
}
