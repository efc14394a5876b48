import type { CompiledPattern, Key } from '../pattern/compiled.ts';
import type { CallRecord } from './call.ts';
import type { Scope } from './scope.ts';

/** Below this many calls, testing each is cheaper than indexing them. */
const UNINDEXED = 32;

/** Indexes a scope's calls by the value of one key. Each lookup first adds the calls that are new. */
class Index {
  private readonly byValue = new Map<string | null, CallRecord[]>();
  private size = 0;

  find(scope: Scope, key: Key): CallRecord[][] {
    for (; this.size < scope.calls.length; this.size++) {
      const call = scope.calls[this.size] as CallRecord;
      // A passthrough may be recorded before its body has arrived. It is filed under null, which every lookup includes.
      const value = call.wire.body === undefined && call.wire.method !== 'GET' ? null : key.read(scope.read(call));
      if (value !== undefined && !this.byValue.get(value)?.push(call)) this.byValue.set(value, [call]);
    }
    return [this.byValue.get(key.value) ?? [], this.byValue.get(null) ?? []];
  }
}

const indexes = new WeakMap<readonly CallRecord[], Map<string, Index>>();

/**
 * Returns the calls that could match, in order. Without an index, waiting after each of many requests would be
 * quadratic.
 */
export function likelyCalls(scope: Scope, pattern: CompiledPattern): readonly CallRecord[] {
  const { calls } = scope;
  if (calls.length <= UNINDEXED) return calls;
  const known = indexes.get(calls) ?? new Map<string, Index>();
  indexes.set(calls, known);
  const found = pattern.keys
    .flatMap((keys) => keys())
    .map((key) => {
      if (!known.has(key.name)) known.set(key.name, new Index());
      return (known.get(key.name) as Index).find(scope, key);
    });
  const size = (lists: CallRecord[][]): number => lists.reduce((sum, { length }) => sum + length, 0);
  const [fewest] = found.sort((a, b) => size(a) - size(b));
  return fewest ? fewest.flat().sort((a, b) => a.number - b.number) : calls;
}
