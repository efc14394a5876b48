import type { Reading } from '../request/reading.ts';
import type { Mock } from './mock.ts';

/** Mocks that share a route, each list in the order declared. */
export class Bucket {
  readonly counted: Mock[] = [];
  readonly standing: Mock[] = [];
}

class RouteNode {
  /** Mocks whose path ends here, and those whose path goes on with a wildcard. */
  exact: Bucket | undefined;
  open: Bucket | undefined;
  children: Map<string | null, RouteNode> | undefined;

  child(segment: string | null): RouteNode {
    this.children ??= new Map();
    const node = this.children.get(segment) ?? new RouteNode();
    this.children.set(segment, node);
    return node;
  }

  collect(segments: readonly string[], depth: number, into: Bucket[]): void {
    if (this.open) into.push(this.open);
    if (depth === segments.length) {
      if (this.exact) into.push(this.exact);
    } else if (this.children) {
      this.children.get(segments[depth] as string)?.collect(segments, depth + 1, into);
      this.children.get(null)?.collect(segments, depth + 1, into);
    }
  }
}

/** Below this many mocks, testing each is cheaper than indexing them. */
const UNINDEXED = 4;

/** The mocks of one scope, indexed by path so that a request meets only those that could match. It only grows. */
export class MockTable {
  readonly all: Mock[] = [];
  private indexed = 0;
  private readonly anywhere = new Bucket();
  private absolute: RouteNode | undefined;
  private relative: RouteNode | undefined;

  private bucketFor(mock: Mock): Bucket {
    const route = mock.handler || this.all.length <= UNINDEXED ? undefined : mock.pattern.route?.();
    if (!route) return this.anywhere;
    const root = route.relative ? 'relative' : 'absolute';
    this[root] ??= new RouteNode();
    const node = route.segments.reduce((parent, segment) => parent.child(segment), this[root]);
    const slot = route.open ? 'open' : 'exact';
    node[slot] ??= new Bucket();
    return node[slot];
  }

  collect(reading: Reading, into: Bucket[]): void {
    for (; this.indexed < this.all.length; this.indexed++) {
      const mock = this.all[this.indexed] as Mock;
      this.bucketFor(mock)[mock.times ? 'counted' : 'standing'].push(mock);
    }
    into.push(this.anywhere);
    this.absolute?.collect(reading.canonicalPath.split('/'), 0, into);
    if (reading.relativePath !== undefined) this.relative?.collect(reading.relativePath.split('/'), 0, into);
  }
}
