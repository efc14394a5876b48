import type { Site } from '../../../base/site.ts';
import type { Exchange } from '../../../engine/exchange.ts';
import type { Scope } from '../../../engine/scope.ts';
import type { Content } from '../../../request/bytes.ts';
import type { Engine } from '../../connection/engine.ts';
import type { childServers } from '../../own-traffic/node.ts';
import type { ReplyEvent } from '../messages.ts';

/** The parts of the core that this bundle uses. Copies of them would lack the core's state and its sandbox. */
export interface Core {
  readonly engine: Engine;
  readonly Exchange: typeof Exchange;
  readonly childServers: typeof childServers;
  /** The `process` that the test sees. Under Jest it is a copy. */
  readonly testProcess: Pick<NodeJS.Process, 'env'>;
}

/** The test, file or `createServer()` that has made an env. */
export interface EnvOwner {
  readonly core: Core;
  /** Where `env()` was called. */
  readonly site: Site;
  /** The scope that a request belongs to, if it comes now. */
  currentScope(): Scope;
  /** True for a scope that ends before the env does. That is a test, if the env belongs to its file. */
  outlives(scope: Scope): boolean;
  /** The async context in which user code runs for a request of this scope. */
  contextOf(scope: Scope): unknown;
}

export type SendReply = (event: ReplyEvent, content?: Content) => void;
