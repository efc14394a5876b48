import type { CallRecord } from '../../engine/call.ts';
import type { Scope } from '../../engine/scope.ts';
import { hasOwnServerMock, isLeftByConcurrentTest, isOfOtherRunningTest, isOwn } from './ownership.ts';
import type { Entry } from './path-index.ts';
import { isMatch } from './pattern.ts';
import type { Group } from './registry.ts';
import type { NockRequest } from './request.ts';

/** The oldest interceptor that matches, as in nock, among those that the requesting test may use. */
export function select(scope: Scope, call: CallRecord, request: NockRequest, { index }: Group): Entry | undefined {
  let hasServerMock: boolean | undefined;
  let hasLeftovers = false;
  function accepts(entry: Entry, takesLeftovers: boolean): boolean {
    if (isOwn(entry, scope)) return isMatch(entry.state, request);
    if (isOfOtherRunningTest(entry, scope)) return false;
    hasServerMock ??= !request.isLeftToServer && hasOwnServerMock(scope, call);
    if (hasServerMock) return false;
    if (takesLeftovers || !isLeftByConcurrentTest(entry, scope)) return isMatch(entry.state, request);
    hasLeftovers = true;
    return false;
  }
  request.isMatching = true;
  try {
    const first = index.find(request.pathname, (entry) => accepts(entry, false));
    return first ?? (hasLeftovers ? index.find(request.pathname, (entry) => accepts(entry, true)) : undefined);
  } finally {
    request.isMatching = false;
    if (hasServerMock) request.isLeftToServer = true;
  }
}
