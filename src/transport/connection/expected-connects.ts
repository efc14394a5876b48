import { platform } from '#platform';
import type { Address } from './address.ts';
import type { RequestContext } from './request-context.ts';

/** An HTTP client has begun to open a socket for a request. */
export interface ExpectedConnect {
  /** The request's target, and the proxies that it may go through. */
  readonly addresses: readonly Address[];
  /** Whether the socket is for requests that are sure to go to the network. */
  readonly isForNetwork: boolean;
  isOpen(): boolean;
  /** True while the client's own connecting code is running. */
  isRunning?: boolean;
  readonly isUndici?: boolean;
  /** For another mock that lets a request through. Creates the context of that request. */
  readonly onBehalf?: () => RequestContext;
  /** For a connection that another mock may open before there is a request. */
  readonly isSpare?: boolean;
}

function isSame(needed: Address, { host, port, path }: Address, servername: string | undefined): boolean {
  if (needed.path || path) return needed.path === path;
  // A client that has resolved the name itself still gives it to TLS.
  return needed.port === port && (needed.host === host || needed.host === servername?.toLowerCase());
}

export class ExpectedConnects {
  /** Each with the async context in which it was added. */
  private readonly contexts = new Map<ExpectedConnect, unknown>();
  private sweepAt = 0;

  add(expected: ExpectedConnect): void {
    if (this.contexts.size >= this.sweepAt) {
      for (const other of this.contexts.keys()) if (!other.isOpen()) this.contexts.delete(other);
      this.sweepAt = 2 * this.contexts.size + 1;
    }
    this.contexts.set(expected, platform.context());
  }

  /** Of several that fit: the client that is running, else one of the test that is connecting, else the oldest. */
  private best(fits: (expected: ExpectedConnect) => unknown): ExpectedConnect | undefined {
    if (!this.contexts.size) return undefined;
    const open = [...this.contexts.keys()].filter((expected) => expected.isOpen() && fits(expected));
    const rank = (expected: ExpectedConnect): number =>
      expected.isSpare ? 3 : expected.isForNetwork ? 2 : Number(this.contexts.get(expected) !== platform.context());
    return open.findLast(({ isRunning }) => isRunning) ?? open.sort((a, b) => rank(a) - rank(b))[0];
  }

  find(address: Address, servername?: string): ExpectedConnect | undefined {
    return this.best(({ addresses }) => addresses.some((needed) => isSame(needed, address, servername)));
  }

  findUndici(): ExpectedConnect | undefined {
    return this.best(({ isUndici }) => isUndici);
  }

  delete(expected: ExpectedConnect): void {
    this.contexts.delete(expected);
  }
}
