import type { Questions } from '../messages.ts';
import type { EnvOwner } from './types.ts';

export function answersOf({ core: { engine, Exchange }, currentScope }: EnvOwner): Questions {
  /** The child sends a request on this answer alone. An msw handler does its own matching, which may differ from its pattern. */
  const isSure = (isPassthrough: (exchange: InstanceType<typeof Exchange>) => boolean): boolean => {
    const exchange = new Exchange(currentScope());
    const { scope } = exchange;
    exchange.finish();
    return isPassthrough(exchange) && !scope.hooks.refuse && !scope.mocks().some(({ handler }) => handler);
  };
  return {
    skipsInterception: (url, opensSocket) => engine.skipsInterception(currentScope(), url, opensSocket),
    isOwnSocketPath: (path) => engine.isOwnSocketPath(path),
    mockOwner(address) {
      const owner = engine.mockOwner(currentScope(), address);
      return owner?.kind === 'mock' ? owner.label() : undefined;
    },
    isOriginPassedThrough(origin) {
      const scope = currentScope();
      return !scope.hooks.refuse && engine.isOriginPassedThrough(scope, origin);
    },
    isPassthroughByUrl: (...args) => isSure((exchange) => exchange.isPassthroughByUrl(...args)),
    isPassthroughByHead: (head) =>
      engine.skipsInterception(currentScope(), head.url) || isSure((exchange) => exchange.isPassthroughByHead(head)),
    maxBodyBytes: () => currentScope().option('maxBodyBytes'),
    caughtUp: () => true,
  };
}
