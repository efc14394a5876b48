import { platform } from '#platform';
import type { Scope } from '../engine/scope.ts';

/** An intercepting library that is at work beside us, and where it takes requests. */
export interface OtherMock {
  readonly name: 'msw' | 'nock';
  readonly level: 'clients' | 'node:http' | 'sockets';
}

function nodeHttp(): typeof import('node:http') | undefined {
  return platform.isBrowser ? undefined : platform.host.process.getBuiltinModule('node:http');
}

/** Found by the marks that each version leaves, since none of them is imported. */
export function otherMock(): OtherMock | undefined {
  const http = nodeHttp();
  const registry: Map<symbol, { readyState: string }> | undefined = Reflect.get(
    globalThis,
    '__MSW_INTERCEPTORS_REGISTRY',
  );
  if (registry?.get(Symbol.for('socket-interceptor'))?.readyState === 'ACTIVE')
    return { name: http?.request.name === 'mockHttpRequest' ? 'msw' : 'nock', level: 'sockets' };
  const marks = Object.getOwnPropertySymbols(globalThis).map(({ description }) => description);
  if (marks.includes('nock-interceptor')) return { name: 'nock', level: 'clients' };
  if (marks.includes('fetch-interceptor') || marks.includes('setup-server')) return { name: 'msw', level: 'clients' };
  return http?.ClientRequest.name === 'OverriddenClientRequest' ? { name: 'nock', level: 'node:http' } : undefined;
}

/** The other mock that answers before this scope does. A named msw server is part of the scope, and a drop-in has its own rules. */
export function mockAhead(scope: Scope | undefined): OtherMock | undefined {
  const other = scope && !scope.routing.unmatched ? otherMock() : undefined;
  return other?.name === 'msw' && scope?.option('msw') ? undefined : other;
}

/** Whether the test declares anything with nearmiss. If not, it was written for another mock, which should get its requests. */
export function isInUse(scope: Scope): boolean {
  if (scope.routing.isBehindMsw?.()) return false;
  if (scope.dropIn?.mocksOf(scope).length) return true;
  const declares = (owner: Scope | undefined): unknown =>
    owner?.table.all.length || owner?.fallback || owner?.sources.length;
  return Boolean(
    declares(scope) || declares(scope.parent) || scope.option('msw') || scope.routing.unmatched || scope.hooks.refuse,
  );
}

/** Whether a DOM emulator's own fetch and XMLHttpRequest must run, because the other mock intercepts the node:http calls that they make. */
export function yieldsDomClients(scope: Scope): boolean {
  if (platform.isBrowser || isInUse(scope)) return false;
  return scope.routing.isBehindMsw?.() ?? (mockAhead(scope)?.level ?? 'clients') !== 'clients';
}
