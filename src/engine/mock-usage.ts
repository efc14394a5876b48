import { isPassthrough, type Mock } from './mock.ts';

/** How often each mock has answered in one scope. It is not kept on the mocks, so that each test sees the file's mocks unused. */
export class MockUsage {
  /** For each list of counted mocks, how many at its front are used up. */
  readonly usedUpPrefixes = new Map<readonly Mock[], number>();
  private readonly counts = new Map<Mock, number>();
  private started: WeakSet<Mock> | undefined;

  count(mock: Mock): number {
    return mock.usage?.count ?? this.counts.get(mock) ?? 0;
  }

  add(mock: Mock, change: 1 | -1 = 1): void {
    this.counts.set(mock, this.count(mock) + change);
    if (change < 0) this.usedUpPrefixes.clear();
  }

  /** For a mock that answers several times before it counts as used, as an msw handler with a generator does. */
  markStarted(mock: Mock): void {
    this.started ??= new WeakSet();
    this.started.add(mock);
  }

  isUsedUp(mock: Mock): boolean {
    return mock.times !== undefined && this.count(mock) >= mock.times;
  }

  isPending(mock: Mock): boolean {
    if (mock.usage) return mock.usage.isPending;
    return !isPassthrough(mock) && !this.started?.has(mock) && this.count(mock) < (mock.times ?? 1);
  }

  forget(mocks: readonly Mock[], except: readonly Mock[] = []): void {
    if (this.counts.size) for (const mock of mocks) if (!except.includes(mock)) this.counts.delete(mock);
  }

  clear(): void {
    this.counts.clear();
  }
}
