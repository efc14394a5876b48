import { platform } from '#platform';
import type { Ticket } from './ticket.ts';

/** An HTTP client's word that it is about to connect. No other socket is touched. */
export interface Notice {
  readonly port: number;
  isOpen(): boolean;
  /** For another mock that lets a request through: issues its ticket. */
  readonly onBehalf?: () => Ticket;
  /** For a connection that another mock may open before there is a request. */
  readonly isSpare?: boolean;
}

/** The notices of clients that connect later, each with the async context that it was given in. */
export class Notices {
  private readonly contexts = new Map<Notice, unknown>();
  private sweepAt = 0;

  add(notice: Notice): void {
    if (this.contexts.size >= this.sweepAt) {
      for (const other of this.contexts.keys()) if (!other.isOpen()) this.contexts.delete(other);
      this.sweepAt = 2 * this.contexts.size + 1;
    }
    this.contexts.set(notice, platform.context());
  }

  /** Of several for one port, that of the test which is connecting. */
  find(port: number): Notice | undefined {
    const rank = ([notice, context]: [Notice, unknown]): number =>
      notice.isSpare ? 2 : Number(context !== platform.context());
    const fitting = [...this.contexts].filter(([notice]) => notice.port === port && notice.isOpen());
    return fitting.sort((a, b) => rank(a) - rank(b))[0]?.[0];
  }

  delete(notice: Notice): void {
    this.contexts.delete(notice);
  }
}
