import { platform } from '#platform';
import { isUrlMatcher, readFilter } from '../fetch-mock-shared/checks.ts';
import { isDone } from '../fetch-mock-shared/respond.ts';
import type { Router, RouteSource } from '../fetch-mock-shared/router.ts';
import { patternOf } from './pattern.ts';
import type { CallHistoryFilter, CallLog, RouteName, UserRouteConfig } from './types.ts';

export interface Route extends RouteSource {
  /** The value of `route` in a call log. `modifyRoute` updates this object instead of replacing it. */
  readonly handle: NonNullable<CallLog['route']>;
  readonly response: unknown;
  /** Callbacks that resume the routes whose `waitFor` option names this route. */
  readonly waiters: (() => void)[];
}

export interface CallHistory {
  readonly callLogs: CallLog[];
  calls(filter?: CallHistoryFilter, options?: UserRouteConfig): CallLog[];
  called(filter?: CallHistoryFilter, options?: UserRouteConfig): boolean;
  lastCall(filter?: CallHistoryFilter, options?: UserRouteConfig): CallLog | undefined;
  done(routeNames?: RouteName | RouteName[]): boolean;
  flush(waitForResponseMethods?: boolean): Promise<void>;
  clear(): void;
}

export function historyOf(router: Router<Route, CallLog>): CallHistory {
  const calls: CallHistory['calls'] = (filter, options) => {
    let among: ((log: CallLog) => boolean) | undefined;
    let criteria = options;
    const kind = readFilter(filter);
    if (kind)
      among = ({ route }) =>
        'name' in kind ? route?.config.name === kind.name : !route?.config.isFallback === kind.isMatched;
    else if (isUrlMatcher(filter)) criteria = { url: filter, ...options };
    else if (typeof filter === 'function') criteria = { matcherFunction: filter, ...options };
    else if (typeof filter === 'object') criteria = { ...filter, ...options };
    return router.logs(criteria && patternOf({ response: 'ok', allowRelativeUrls: true, ...criteria }), among);
  };
  const flush: CallHistory['flush'] = async (waitForResponseMethods) => {
    await Promise.allSettled(router.logs().flatMap((log) => log.pendingPromises));
    if (!waitForResponseMethods) return;
    // Give the code under test one tick to start reading the bodies.
    await platform.nextLoopTick();
    await flush();
  };
  return {
    get callLogs() {
      return router.logs();
    },
    calls,
    called: (filter, options) => calls(filter, options).length > 0,
    lastCall: (filter, options) => calls(filter, options).at(-1),
    done(routeNames) {
      const routes = router.routes.filter(({ name }) => !routeNames || [routeNames].flat().includes(name as string));
      return routes
        .map(({ name, handle, repeat }) =>
          isDone(name, router.logs(undefined, (log) => log.route === handle).length, repeat),
        )
        .every(Boolean);
    },
    flush,
    clear: () => router.clearHistory(),
  };
}
