import { platform } from '#platform';
import type { UnmatchedResult } from '../../engine/scope-options.ts';
import { compare } from '../../pattern/compare.ts';
import { failingPlan } from '../../reply/plan.ts';
import { requestLine } from '../../report/call-line.ts';
import { requestOf } from '../../request/web-request.ts';
import type { WireRequest } from '../../request/wire.ts';
import type { OnUnhandledCallback } from './adapters.ts';
import type { TextMatcher } from './pattern.ts';

/**
 * How to handle a request that no interceptor answers.
 *
 * @example await fetchMock.activate({ onUnhandledRequest: (_request, print) => print.error() })
 */
export type OnUnhandledRequest = 'error' | 'warn' | 'bypass' | OnUnhandledCallback;

/** Decides whether a request that no interceptor answers is rejected or sent to the network. */
export class NetConnect {
  hosts: TextMatcher | undefined;
  policy: OnUnhandledRequest = 'error';

  allows(url: string): boolean {
    return (
      this.policy === 'bypass' || (this.hosts !== undefined && !compare(this.hosts, new platform.web.URL(url).host))
    );
  }

  applyPolicy(url: string, request: () => Request, print: Parameters<OnUnhandledCallback>[1]): void {
    const { policy } = this;
    if (this.allows(url)) return;
    if (typeof policy === 'function') policy(request(), print);
    else print[policy === 'warn' ? 'warning' : 'error']();
  }

  unmatched(wire: WireRequest): UnmatchedResult {
    let isBlocked = false;
    this.applyPolicy(wire.url, () => requestOf(wire), {
      warning: () => console.warn(`Warning: no interceptor matched ${requestLine(wire)}, so it goes to the network.`),
      error() {
        isBlocked = true;
      },
    });
    if (!isBlocked) return { reply: undefined, handling: 'sent to the network' };
    return {
      reply: () => failingPlan(new TypeError(`Failed to fetch: no interceptor matched ${requestLine(wire)}`)),
      handling: 'rejected',
    };
  }
}
