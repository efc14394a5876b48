import type { Scope } from '../../engine/scope.ts';
import type { FetchArguments } from './arguments.ts';

type Fetch = typeof fetch;

/** What every hop of one fetch shares. */
export interface FetchContext {
  readonly scope: Scope;
  readonly args: FetchArguments;
  readonly init: RequestInit;
  readonly network: Fetch;
  /** The request of another client, which may hold what fetch would refuse. */
  readonly isRelayed: boolean;
  /** Whether the first hop is for a port of this process, and goes unrecorded. */
  readonly isDirect?: boolean;
  /** Called once the body has been read. */
  onSent?(): void;
}
