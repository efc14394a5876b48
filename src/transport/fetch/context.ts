import type { Scope } from '../../engine/scope.ts';
import type { FetchArguments } from './arguments.ts';

type Fetch = typeof fetch;

/** The state that one fetch shares across its redirects. */
export interface FetchContext {
  readonly scope: Scope;
  readonly args: FetchArguments;
  readonly init: RequestInit;
  readonly network: Fetch;
  /**
   * True if the request comes from another client, such as XMLHttpRequest. It may have headers that fetch would reject.
   */
  readonly isRelayed: boolean;
  /** True if the first request goes to a port of this process. It is then sent for real, and is not recorded. */
  readonly isDirect?: boolean;
  /** Called once the body has been read. */
  onSent?(): void;
}
