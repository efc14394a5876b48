import { DocumentError } from '../document/document-error.ts';
import { type DocumentNode, perNode } from '../document/document-node.ts';
import { type Discriminator, discriminatorOf } from './discriminator.ts';
import { collectParts, inherits, originalOf, partsOf, targetOf } from './parts.ts';
import { ownMembers, type Rules } from './rules.ts';

/** A request has no `readOnly` field, and a reply no `writeOnly` one. */
export type Access = 'readOnly' | 'writeOnly';

/** A `oneOf` or `anyOf`, or the children of a schema that has a discriminator and neither of those. */
export interface Union {
  readonly owner: Rules;
  readonly rule: DocumentNode;
  readonly branches: readonly DocumentNode[];
  readonly discriminator: Discriminator | undefined;
  /** True if a value may also be only the owner, and none of the branches. */
  readonly isOptional: boolean;
}

function unionsOf(owner: Rules, parts: readonly Rules[]): Union[] {
  const own = discriminatorOf(owner);
  const isTaken = (branch: DocumentNode): boolean =>
    parts.includes(targetOf(branch) as Rules) && inherits(branch, owner);
  const unions = owner.unions.map((rule): Union => {
    const all = rule.members();
    const branches = all.filter((branch) => targetOf(branch) !== owner);
    // Spring writes the discriminator in the parent that the branches include, and not beside the `oneOf`.
    const inherited = (): Discriminator | undefined =>
      [
        ...parts,
        ...branches
          .flatMap(partsOf)
          .filter((part) => !part.unions.length || branches.every((branch) => inherits(branch, part))),
      ]
        .map(discriminatorOf)
        .find(Boolean);
    return { owner, rule, branches, discriminator: own ?? inherited(), isOptional: branches.length < all.length };
  });
  if (own && !parts.some((part) => part.unions.length))
    unions.push({ owner, rule: own.node, branches: own.children, discriminator: own, isOptional: true });
  // A child that includes its parent by `allOf` must not choose among the parent's children again.
  return unions.filter(({ branches }) => !branches.some(isTaken));
}

/** A schema with all that it includes. Each part is read when a value first reaches it. */
export class Schema {
  readonly node: DocumentNode;
  readonly parts: readonly Rules[];
  readonly documentErrors: readonly DocumentError[];
  /** The schema that applies this one to the same value, if that has fields which this one may require. */
  private readonly outer: Schema | undefined;
  private ownTarget: Schema | undefined;
  private nullParts: readonly Rules[] | undefined;
  private ownUnions: readonly Union[] | undefined;
  private readonly access: Partial<Record<Access, DocumentNode | null>> = {};
  private inner: Map<DocumentNode, Schema> | undefined;

  constructor(node: DocumentNode, outer?: Schema) {
    this.node = node;
    this.outer = outer;
    this.parts = partsOf(node);
    const documentErrors = this.parts.flatMap((part) => part.documentErrors);
    this.documentErrors =
      documentErrors.length || targetOf(node) ? documentErrors : [new DocumentError(node, 'its $ref is circular')];
  }

  /** What it refers to, if it is nothing but a `$ref`, and otherwise itself. All references then share their outcomes. */
  get target(): Schema {
    if (!this.ownTarget) {
      const { node, parts, outer, documentErrors } = this;
      const [included] = parts[0]?.includes ?? [];
      const isReference =
        included && !outer && !documentErrors.length && node.has('$ref') && node.members().length === 1;
      this.ownTarget = isReference ? schemaOf(included) : this;
    }
    return this.ownTarget;
  }

  /** A part that is `nullable` accepts null, whatever it includes. */
  partsFor(value: unknown): readonly Rules[] {
    if (value !== null) return this.parts;
    this.nullParts ??= collectParts(this.node, true);
    return this.nullParts;
  }

  get unions(): readonly Union[] {
    this.ownUnions ??= this.parts.flatMap((part) => unionsOf(part, this.parts));
    return this.ownUnions;
  }

  /** The keyword `readOnly` or `writeOnly`, if the outermost part that has it sets it. */
  marked(access: Access): DocumentNode | undefined {
    if (this.access[access] === undefined) {
      const owner = this.parts.find(({ node }) => node.has(access))?.node;
      this.access[access] = owner?.flag(access) ? owner.at(access) : null;
    }
    return this.access[access] ?? undefined;
  }

  /** One part may require a field that another part marks. */
  marksField(name: string, access: Access): boolean {
    const marks = ({ properties }: Rules): unknown => {
      const field = properties?.get(name);
      return field && schemaOf(field).marked(access);
    };
    return this.parts.some(marks) || this.outer?.marksField(name, access) === true;
  }

  /** A schema that this one applies to the same value, such as a branch. */
  applying(node: DocumentNode): Schema {
    this.inner ??= new Map();
    let schema = this.inner.get(node);
    if (!schema) {
      const isMarked = (name: string): boolean =>
        this.marksField(name, 'readOnly') || this.marksField(name, 'writeOnly');
      schema = this.outer || namesOf(this.parts).some(isMarked) ? new Schema(originalOf(node), this) : schemaOf(node);
      this.inner.set(node, schema);
    }
    return schema;
  }
}

export const schemaOf: (node: DocumentNode) => Schema = perNode((node) =>
  originalOf(node) === node ? new Schema(node) : schemaOf(originalOf(node)),
);

/** The schemas that some parts have for a field or an item. */
export function membersOf(parts: readonly Rules[], key: string | number): Schema[] {
  const own = parts.flatMap((part) => ownMembers(part, key));
  const keyword = typeof key === 'number' ? 'unevaluatedItems' : 'unevaluatedProperties';
  return (own.length ? own : parts.flatMap((part) => part[keyword] ?? [])).map(schemaOf);
}

export function namesOf(parts: readonly Rules[]): string[] {
  return [...new Set(parts.flatMap(({ properties }) => [...(properties?.keys() ?? [])]))];
}
