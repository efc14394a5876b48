import { readFilter } from '../fetch-mock-shared/checks.ts';
import { isDone } from '../fetch-mock-shared/respond.ts';
import type { Router } from '../fetch-mock-shared/router.ts';
import { type CallLog, normalizeUrl } from './call-log.ts';
import { compileRoute, configOf, type Route } from './pattern.ts';
import type { FetchMockStatic, InspectionFilter, InspectionOptions, MockCall } from './types.ts';

type Inspection = Pick<
  FetchMockStatic,
  'calls' | 'called' | 'lastCall' | 'lastUrl' | 'lastOptions' | 'lastResponse' | 'done'
>;

function asCall({ url, options, request, identifier, isUnmatched, response }: CallLog): MockCall {
  return Object.assign([url, options] as [string, RequestInit | undefined], {
    request,
    identifier,
    isUnmatched,
    response,
  });
}

/**
 * Returns a response whose body can be read again. If it was already read, the same method returns its earlier result.
 */
function rereadable({ response, reads = {} }: CallLog): Response | undefined {
  if (!response?.bodyUsed) return response?.clone();
  return Object.assign(
    response,
    Object.fromEntries(Object.entries(reads).map(([method, result]) => [method, () => result])),
  );
}

export function inspectionOf(router: Router<Route, CallLog>, owner: () => FetchMockStatic): Inspection {
  const logs = (filter?: InspectionFilter, options?: InspectionOptions): CallLog[] => {
    let among = (_log: CallLog): boolean => true;
    let matcher: unknown = '*';
    const kind =
      readFilter(filter) ??
      (filter && router.routes.some(({ name }) => name === filter) ? { name: filter } : undefined);
    if (kind) among = (log) => ('name' in kind ? log.identifier === kind.name : !log.isUnmatched === kind.isMatched);
    else if (filter !== undefined) {
      matcher = filter === '*' ? filter : normalizeUrl(filter);
      if (router.routes.some(({ identifier }) => identifier === matcher)) among = (log) => log.identifier === matcher;
    }
    const criteria = typeof options === 'string' ? { method: options } : options;
    const pattern =
      criteria || matcher !== '*' ? compileRoute(configOf(matcher, 'ok', criteria), owner()).pattern : undefined;
    return router.logs(pattern, (log) => !log.isHidden && among(log));
  };
  const lastCall: Inspection['lastCall'] = (filter, options) => logs(filter, options).slice(-1).map(asCall)[0];
  return {
    calls: (filter, options) => logs(filter, options).map(asCall),
    called: (filter, options) => logs(filter, options).length > 0,
    lastCall,
    lastUrl: (filter, options) => lastCall(filter, options)?.[0],
    lastOptions: (filter, options) => lastCall(filter, options)?.[1],
    lastResponse: (filter, options) => logs(filter, options).slice(-1).map(rereadable)[0],
    done(filter) {
      const { routes } = router;
      const identifiers = filter && filter !== true ? [filter] : routes.map(({ identifier }) => identifier);
      const repeatOf = (wanted: unknown): number | undefined =>
        routes.find(({ identifier }) => identifier === wanted)?.repeat;
      return identifiers
        .map((identifier) => isDone(identifier, logs(identifier as InspectionFilter).length, repeatOf(identifier)))
        .every(Boolean);
    },
  };
}
