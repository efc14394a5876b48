import { isOwnTraffic } from '#transports';
import { Reading } from '../request/reading.ts';
import type { Scope } from '../server/scope.ts';

/** True for a request that is none of our business: to a port of this process, or the runner's own. */
export function goesDirect(scope: Scope, url: string): boolean {
  if (!isOwnTraffic(url)) return false;
  const baseUrl = scope.option('baseUrl');
  const reading = new Reading({ method: 'GET', url, headers: [], body: undefined }, baseUrl);
  const isUnderBase = baseUrl !== undefined && reading.relativePath !== undefined && !isOurPort(scope, reading.origin);
  return !scope
    .mocks()
    .some(({ pattern }) => pattern.namesOrigin?.(reading) || (isUnderBase && pattern.route?.().relative));
}

function isOurPort(scope: Scope, origin: string): boolean {
  return [scope, scope.parent].some(
    (owner) => owner?.port?.number !== undefined && origin.endsWith(`:${owner.port.number}`),
  );
}
