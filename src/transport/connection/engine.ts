import type { Exchange } from '../../engine/exchange.ts';
import type { Scope } from '../../engine/scope.ts';
import type { Address } from './address.ts';
import type { Owner, RequestContext } from './request-context.ts';

/** What this transport asks about a test's mocks. In a child process, the answers come from the test's process. */
export interface Engine {
  createExchange(scope: Scope, context: RequestContext): Exchange;
  /** True for a request that goes to one of the test's own ports, and is not recorded. */
  skipsInterception(scope: Scope, url: string, opensSocket?: boolean): boolean;
  isOwnSocketPath(path: string): boolean;
  /** The mock that names this exact host and port: in its own pattern, or through `baseUrl`. */
  mockOwner(scope: Scope, address: Address): Owner | undefined;
  isOriginPassedThrough(scope: Scope, origin: string): boolean;
  isPassthroughByUrl(scope: Scope, method: string, url: string): boolean;
}
