export interface DocumentFile {
  /** As messages show it. */
  readonly name: string;
  /** Relative to the file that `contract()` was given, for which it is empty. */
  readonly path: string;
  readonly content: unknown;
  /** The file at a path that is relative to this one. */
  beside(path: string): DocumentFile;
}

/** A value in a document, with its location. Each location has one node, so nodes are compared by identity. */
export class DocumentNode {
  readonly file: DocumentFile;
  /** The top of the file that `contract()` was given. */
  readonly root: DocumentNode;
  readonly parent: DocumentNode | undefined;
  readonly key: string;
  /** Undefined where the document has nothing. */
  readonly value: unknown;
  private children: Map<string, DocumentNode> | undefined;

  constructor(file: DocumentFile, root?: DocumentNode, parent?: DocumentNode, key = '') {
    this.file = file;
    this.root = root ?? this;
    this.parent = parent;
    this.key = key;
    this.value = parent ? parent.get(key) : file.content;
  }

  /** RFC 6901. */
  get pointer(): string {
    return this.parent ? `${this.parent.pointer}/${this.key.replaceAll('~', '~0').replaceAll('/', '~1')}` : '';
  }

  /** As messages show it. */
  get location(): string {
    return `${this.file.name}#${this.pointer}`;
  }

  /** YAML gives null for a key with no value, and some generators write null for what they leave out. */
  get exists(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  get isObject(): boolean {
    return typeof this.value === 'object' && this.value !== null;
  }

  get(key: string): unknown {
    return this.isObject && Object.hasOwn(this.value as object, key)
      ? (this.value as Record<string, unknown>)[key]
      : undefined;
  }

  has(key: string): boolean {
    return (this.get(key) ?? null) !== null;
  }

  text(key: string): string | undefined {
    const value = this.get(key);
    return typeof value === 'string' ? value : undefined;
  }

  /** Also true for the text "true", and for the words that were booleans in YAML 1.1. */
  flag(key: string): boolean {
    const value = this.get(key);
    return value === true || (typeof value === 'string' && /^(true|yes|on)$/i.test(value));
  }

  at(key: string): DocumentNode {
    this.children ??= new Map();
    let child = this.children.get(key);
    if (!child) {
      child = new DocumentNode(this.file, this.root, this, key);
      this.children.set(key, child);
    }
    return child;
  }

  /** Of an object or a list. */
  members(): DocumentNode[] {
    return this.isObject ? Object.keys(this.value as object).map((key) => this.at(key)) : [];
  }

  /** This node, then its parent, and so on to the top of its file. */
  *ancestry(): Iterable<DocumentNode> {
    for (let node: DocumentNode | undefined = this; node; node = node.parent) yield node;
  }
}

/** Computes something once for each node. */
export function perNode<Value>(compute: (node: DocumentNode) => Value): (node: DocumentNode) => Value {
  const known = new WeakMap<DocumentNode, Value>();
  return (node) => {
    let value = known.get(node);
    if (value === undefined) {
      value = compute(node);
      known.set(node, value);
    }
    return value;
  };
}
