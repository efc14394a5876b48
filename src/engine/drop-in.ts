import { Shared } from '../base/realm-state.ts';
import type { Site } from '../base/site.ts';
import type { Plan } from '../reply/plan.ts';
import type { WireRequest } from '../request/wire.ts';
import type { CallRecord, Miss } from './call.ts';
import type { Mock } from './mock.ts';

/**
 * What a drop-in says about the origin of a URL. It has mocks for it ('mocked'), or it lets requests reach the network
 * ('allowed'), or it blocks them ('refused'), or the user has given it no rule ('unlisted').
 */
export type HostRule = 'mocked' | 'allowed' | 'refused' | 'unlisted';

/**
 * A drop-in that shares the scope of the running test. It is asked before the test's own mocks, and its calls are the
 * test's calls. `Scope` is a type parameter, because scope.ts imports this file.
 */
export interface DropIn<Scope> {
  ruleFor(scope: Scope, url: string): HostRule;
  /**
   * Called when a node:http client starts a request for `target` on a connection to `origin`, which may be a proxy's.
   * True if the drop-in must see the whole request. It is then not passed through early, and its body ends where the
   * client ends it, whatever its content-length says.
   */
  claim(scope: Scope, client: object, origin: string, target: string): boolean;
  /** Whether the request may get a response, depending on a body that has not arrived yet. */
  mayAnswer(scope: Scope, head: Omit<WireRequest, 'body'>): boolean;
  /** Undefined if none of its mocks matches. `client` is the request object of a node:http client. */
  answer(scope: Scope, call: CallRecord, client: object | undefined): Plan | Promise<Plan> | undefined;
  /** Records and decides a call that nothing has matched. Undefined leaves that to the engine. */
  unmatched(scope: Scope, call: CallRecord, site: Site | undefined): Plan | Promise<Plan> | 'network' | undefined;
  /** Adds its own mocks and advice to the report of a miss. */
  extendMiss(scope: Scope, miss: Miss): Miss;
  /** The mocks that were declared in this test, or outside any test. */
  mocksOf(scope: Scope): readonly Mock[];
  /** If the library that it replaces is active too, says so and gives the fix. That fails the test. */
  describeConflict(): string | undefined;
}

export const activeDropIn: Shared<DropIn<never>> = new Shared('drop-in');
