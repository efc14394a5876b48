import type { Reading } from '../request/reading.ts';
import { isPassthrough, type Mock } from './mock.ts';

const NONE: Mock[] = [];

/** Mocks that share a route, each list in the order declared. */
export class Bucket {
  counted = NONE;
  unlimited = NONE;

  add(mock: Mock): void {
    const kind = mock.times ? 'counted' : 'unlimited';
    if (this[kind] === NONE) this[kind] = [mock];
    else this[kind].push(mock);
  }
}

/** A node in the tree of path segments. It holds the mocks whose path ends at this node. */
class RouteNode extends Bucket {
  /** The mocks whose path continues with a wildcard after this node. */
  open: Bucket | undefined;
  private named: Map<string, RouteNode> | undefined;
  private any: RouteNode | undefined;

  child(segment: string | null): RouteNode {
    const node = (segment === null ? this.any : this.named?.get(segment)) ?? new RouteNode();
    if (segment === null) this.any = node;
    else this.named = (this.named ?? new Map()).set(segment, node);
    return node;
  }

  /** `from` is where the next segment of `path` starts. */
  collect(path: string, from: number, into: Bucket[]): void {
    if (this.open) into.push(this.open);
    if (from > path.length) return void into.push(this);
    const slash = path.indexOf('/', from);
    const end = slash < 0 ? path.length : slash;
    this.named?.get(path.slice(from, end))?.collect(path, end + 1, into);
    this.any?.collect(path, end + 1, into);
  }
}

/** Below this many mocks, testing each is cheaper than indexing them. */
const UNINDEXED = 4;

/**
 * The mocks of one scope, indexed by path, so that a request is compared only with those that could match. Mocks can be
 * added, but not removed.
 */
export class MockTable {
  readonly all: Mock[];
  private indexed = 0;
  private scanned = 0;
  private foundPassthrough = false;
  private readonly anywhere = new Bucket();
  private absolute: RouteNode | undefined;
  private relative: RouteNode | undefined;

  constructor(all: Mock[]) {
    this.all = all;
  }

  get hasPassthrough(): boolean {
    for (; !this.foundPassthrough && this.scanned < this.all.length; this.scanned++)
      this.foundPassthrough = isPassthrough(this.all[this.scanned] as Mock);
    return this.foundPassthrough;
  }

  private bucketFor(mock: Mock): Bucket {
    const route = mock.handler || this.all.length <= UNINDEXED ? undefined : mock.pattern.route?.();
    if (!route) return this.anywhere;
    const root = route.relative ? 'relative' : 'absolute';
    this[root] ??= new RouteNode();
    const node = route.segments.reduce((parent, segment) => parent.child(segment), this[root]);
    if (!route.open) return node;
    node.open ??= new Bucket();
    return node.open;
  }

  collect(reading: Reading, into: Bucket[]): void {
    for (; this.indexed < this.all.length; this.indexed++) {
      const mock = this.all[this.indexed] as Mock;
      this.bucketFor(mock).add(mock);
    }
    into.push(this.anywhere);
    this.absolute?.collect(reading.canonicalPath, 0, into);
    if (reading.relativePath !== undefined) this.relative?.collect(reading.relativePath, 0, into);
  }
}
