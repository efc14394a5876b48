import { quote } from '../base/text.ts';
import { decodeLeniently } from '../request/url.ts';

export interface DocumentFile {
  /** As messages show it. */
  readonly name: string;
  readonly root: unknown;
  /** The file at a path that is relative to this one. */
  beside(path: string): DocumentFile;
}

/** A mistake in the document, which matters only once a call reaches it. */
export class Flaw extends Error {
  readonly spot: Spot;

  constructor(spot: Spot, problem: string) {
    super(problem);
    this.spot = spot;
  }
}

const MAX_HOPS = 50;

/** A value in a document, which knows its place. */
export class Spot {
  readonly value: unknown;
  private readonly file: DocumentFile;
  private readonly pointer: string;

  constructor(file: DocumentFile, value: unknown = file.root, pointer = '') {
    this.file = file;
    this.value = value;
    this.pointer = pointer;
  }

  get place(): string {
    return `${this.file.name}#${this.pointer}`;
  }

  get isObject(): boolean {
    return typeof this.value === 'object' && this.value !== null;
  }

  get(key: string): unknown {
    return this.isObject && Object.hasOwn(this.value as object, key)
      ? Reflect.get(this.value as object, key)
      : undefined;
  }

  text(key: string): string | undefined {
    const value = this.get(key);
    return typeof value === 'string' ? value : undefined;
  }

  at(key: string): Spot {
    return new Spot(
      this.file,
      this.get(key) ?? null,
      `${this.pointer}/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`,
    );
  }

  /** Of an object or a list. */
  entries(): [string, Spot][] {
    return this.isObject ? Object.keys(this.value as object).map((key) => [key, this.at(key)]) : [];
  }

  members(): Spot[] {
    return this.entries().map(([, member]) => member);
  }

  /** The schema with that `$anchor` or `$id`. */
  private search(key: string, name: string, seen = new Set<unknown>()): Spot | undefined {
    if (this.get(key) === name) return this;
    if (!this.isObject || seen.has(this.value)) return undefined;
    seen.add(this.value);
    for (const member of this.members()) {
      const found = member.search(key, name, seen);
      if (found) return found;
    }
    return undefined;
  }

  private rootOf(address: string): Spot {
    const own = new Spot(this.file);
    const named = address ? own.search('$id', address) : own;
    if (named) return named;
    if (/^([a-z][a-z\d+.-]+:|\/\/)/i.test(address))
      throw new Flaw(
        this,
        `it refers to ${quote(address)}, and a URL is never fetched. Save that file beside the document, and refer to it by its path`,
      );
    try {
      return new Spot(this.file.beside(decodeLeniently(address)));
    } catch (error) {
      throw new Flaw(this, (error as Error).message.replace(/\.$/, ''));
    }
  }

  /** What a reference that is written here names. */
  resolve(reference: string): Spot {
    const [address = '', fragment = ''] = reference.split('#');
    const root = this.rootOf(address);
    const steps = decodeLeniently(fragment).split('/').slice(1);
    const found = /^[^/]/.test(fragment)
      ? root.search('$anchor', fragment)
      : steps.reduce((spot, step) => spot.at(step.replaceAll('~1', '/').replaceAll('~0', '~')), root);
    if (!found || found.value === null) throw new Flaw(this, `it refers to ${quote(reference)}, which does not exist`);
    return found;
  }

  /** The end of a chain of references. */
  follow(): Spot {
    let spot: Spot = this;
    for (let hops = 0; spot.text('$ref') !== undefined; hops++) {
      if (hops > MAX_HOPS) throw new Flaw(this, 'its references lead in a circle');
      spot = spot.resolve(spot.text('$ref') as string);
    }
    return spot;
  }
}
