import type { WireRequest } from '../request/wire.ts';
import type { CallRecord } from './call.ts';

/** A request that is still in progress. */
export interface OpenExchange {
  readonly call: CallRecord | undefined;
  readonly isForwarded: boolean;
  /** Its index in `OpenExchanges.all`. */
  slot: number;
  readonly unfinished: (() => WireRequest) | undefined;
  dropIfStray(): void;
  drop(): void;
}

/**
 * This uses an array, not a Set. A Set that is filled and emptied for each request keeps finished exchanges in memory
 * until the next full garbage collection.
 */
export class OpenExchanges {
  /** In no order. */
  readonly all: OpenExchange[] = [];
  private busy = 0;
  private onIdle: (() => void)[] = [];

  add(exchange: OpenExchange): void {
    exchange.slot = this.all.push(exchange) - 1;
  }

  delete(exchange: OpenExchange): void {
    const last = this.all.pop() as OpenExchange;
    if (last === exchange) return;
    last.slot = exchange.slot;
    this.all[last.slot] = last;
  }

  /** Counts the exchanges that `flush()` waits for. */
  track(change: 1 | -1): void {
    this.busy += change;
    if (this.busy === 0 && this.onIdle.length) for (const resolve of this.onIdle.splice(0)) resolve();
  }

  /** Undefined when there is nothing to wait for. */
  whenIdle(): Promise<void> | undefined {
    return this.busy ? new Promise((resolve) => this.onIdle.push(resolve)) : undefined;
  }
}
