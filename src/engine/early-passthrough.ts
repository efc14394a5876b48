import { matches } from '../pattern/compiled.ts';
import type { HeaderList } from '../request/headers.ts';
import { Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import { isPassthrough } from './mock.ts';
import { Candidates } from './precedence.ts';
import type { Scope } from './scope.ts';

// A passthrough is more faithful the earlier it is known, so transports ask before they have the whole request.

const URL_FIELDS = ['method', 'url', 'origin', 'host', 'path', 'params', 'query'];
const HEAD_FIELDS = [...URL_FIELDS, 'headers', 'cookies'];

function passesUnmatched(scope: Scope): boolean {
  const policy = scope.option('onUnmatched');
  if (policy !== 'passthrough' && policy !== 'warn') return false;
  const answersMore =
    scope.fallback ?? scope.parent?.fallback ?? scope.option('msw') ?? scope.routing.unmatched ?? scope.allSources()[0];
  return !answersMore;
}

/** Whether the request is sure to be passed through, whatever its other fields turn out to be. */
function isDecidedBy(fields: readonly string[], scope: Scope, head: Omit<WireRequest, 'body'>): boolean {
  const isDefault = passesUnmatched(scope);
  const hasPassthrough = scope.table.hasPassthrough || scope.parent?.table.hasPassthrough;
  if ((!isDefault && !hasPassthrough) || scope.routing.choose) return false;
  const reading = new Reading({ ...head, body: undefined }, scope.option('baseUrl'));
  const candidates = new Candidates(scope, reading);
  for (let mock = candidates.next(); mock; mock = candidates.next()) {
    const checks = mock.pattern.checks.filter(({ field }) => fields.includes(field));
    try {
      if (!matches({ ...mock.pattern, checks }, reading)) continue;
    } catch {
      // The error is reported when the whole request is matched.
      return false;
    }
    if (!isPassthrough(mock)) return false;
    if (checks.length === mock.pattern.checks.length) return true;
  }
  return isDefault;
}

export function isPassthroughByUrl(scope: Scope, method: string, url: string, upgrade?: unknown): boolean {
  // A ws:// pattern matches only a handshake.
  const headers: HeaderList = upgrade ? [['upgrade', String(upgrade)]] : [];
  return isDecidedBy(URL_FIELDS, scope, { method: method.toUpperCase(), url, headers });
}

export function isPassthroughByHead(scope: Scope, head: Omit<WireRequest, 'body'>): boolean {
  return isDecidedBy(HEAD_FIELDS, scope, head);
}
