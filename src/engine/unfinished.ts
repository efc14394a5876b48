import type { Site } from '../base/site.ts';
import { viewOf } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import type { CallRecord } from './call.ts';
import { isMissByHead } from './early-routing.ts';
import { recordMiss } from './routing.ts';
import type { Scope } from './scope.ts';

export const UNFINISHED = 'the request ended before all of it was sent';

/**
 * A request is normally matched after its body has ended. So an unmatched request whose body never ends would go
 * unnoticed. This records it as unmatched, if no mock could match it with any body.
 */
export function recordIfStray(scope: Scope, sent: WireRequest, site: Site | undefined): CallRecord | undefined {
  if (!isMissByHead(scope, sent)) return undefined;
  const wire = { ...sent, problem: UNFINISHED };
  const option = scope.option('onUnmatched');
  try {
    if ((typeof option === 'function' ? option(viewOf(wire, {})) : option) !== 'fail') return undefined;
  } catch (error) {
    scope.report(error);
    return undefined;
  }
  const call = scope.record(wire);
  recordMiss(scope, call, undefined, site);
  return call;
}
