import { isOwnTraffic } from '#own-traffic';
import { platform } from '#platform';
import type { Mock } from '../engine/mock.ts';
import type { Scope } from '../engine/scope.ts';
import type { HeaderList } from '../request/headers.ts';
import { Reading } from '../request/reading.ts';
import { urlOfPort } from '../request/url.ts';
import { listenPort } from './listen-port.ts';

export function isListenPort(scope: Scope, url: string): boolean {
  const port = listenPort.find(scope)?.current?.number;
  return port !== undefined && url.startsWith(`${urlOfPort(port)}/`);
}

/** True for a request that no transport should take: to a port of this process, or the runner's own. */
export function skipsInterception(scope: Scope, url: string, opensSocket = false): boolean {
  // The port records it.
  if (isListenPort(scope, url)) return true;
  if (!isOwnTraffic(url) || (!platform.isBrowser && scope.routing.takesOwnPort?.(url))) return false;
  const rule = platform.isBrowser ? undefined : scope.dropIn?.ruleFor(scope, url);
  if (rule === 'mocked' || rule === 'refused') return false;
  const baseUrl = scope.option('baseUrl');
  const headers: HeaderList = opensSocket ? [['upgrade', 'websocket']] : [];
  const reading = new Reading({ method: 'GET', url, headers, body: undefined }, baseUrl);
  const isUnderBase = baseUrl !== undefined && reading.relativePath !== undefined;
  const namesOrigin = ({ pattern }: Mock): unknown =>
    pattern.namesOrigin?.(reading) || (isUnderBase && pattern.route?.().relative);
  if (scope.allSources().some((source) => source.namesOrigin?.(reading))) return false;
  return !scope.table.all.some(namesOrigin) && !scope.parent?.table.all.some(namesOrigin);
}
