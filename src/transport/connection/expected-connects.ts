import { platform } from '#platform';
import type { RequestContext } from './request-context.ts';

/** An HTTP client's word that it is about to connect. No other socket is touched. */
export interface ExpectedConnect {
  readonly port: number;
  isOpen(): boolean;
  /** For another mock that lets a request through: issues its requestContext. */
  readonly onBehalf?: () => RequestContext;
  /** For a connection that another mock may open before there is a request. */
  readonly isSpare?: boolean;
}

/** The expectedConnects of clients that connect later, each with the async context that it was given in. */
export class ExpectedConnects {
  private readonly contexts = new Map<ExpectedConnect, unknown>();
  private sweepAt = 0;

  add(expected: ExpectedConnect): void {
    if (this.contexts.size >= this.sweepAt) {
      for (const other of this.contexts.keys()) if (!other.isOpen()) this.contexts.delete(other);
      this.sweepAt = 2 * this.contexts.size + 1;
    }
    this.contexts.set(expected, platform.context());
  }

  /** Of several for one port, that of the test which is connecting. */
  find(port: number): ExpectedConnect | undefined {
    const rank = ([expected, context]: [ExpectedConnect, unknown]): number =>
      expected.isSpare ? 2 : Number(context !== platform.context());
    const fitting = [...this.contexts].filter(([expected]) => expected.port === port && expected.isOpen());
    return fitting.sort((a, b) => rank(a) - rank(b))[0]?.[0];
  }

  delete(expected: ExpectedConnect): void {
    this.contexts.delete(expected);
  }
}
