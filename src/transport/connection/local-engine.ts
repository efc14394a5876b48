import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { isOriginPassedThrough, isPassthroughByUrl } from '../../engine/early-routing.ts';
import { Exchange } from '../../engine/exchange.ts';
import { isPassthrough } from '../../engine/mock.ts';
import type { Scope } from '../../engine/scope.ts';
import { mockLine } from '../../report/mock-line.ts';
import { PLAIN } from '../../report/style.ts';
import { isOwnSocketPath } from '../own-traffic/node.ts';
import { isListenPort, skipsInterception } from '../skips-interception.ts';
import { type Address, authorityOf, rootUrls } from './address.ts';
import type { Engine } from './engine.ts';
import type { Owner } from './request-context.ts';

function mockOwner(scope: Scope, address: Address): Owner | undefined {
  const authority = authorityOf(address);
  const urls = rootUrls(address);
  if (address.path || isListenPort(scope, urls[0] as string)) return undefined;
  const isBase = urls.some((url) => `${scope.option('baseUrl')}/`.startsWith(url));
  const mock = scope
    .mocks()
    .find(
      (mock) =>
        !isPassthrough(mock) &&
        (mock.pattern.authorities?.includes(authority) || (isBase && mock.pattern.route?.().relative)),
    );
  return mock && { kind: 'mock', label: () => `${mockLine(mock, PLAIN)},` };
}

export const LOCAL_ENGINE: Engine = {
  createExchange: (scope) => new Exchange(scope, captureSite(REQUEST_FRAMES)),
  skipsInterception,
  isOwnSocketPath,
  mockOwner,
  isOriginPassedThrough,
  isPassthroughByUrl,
};
