import type { Site } from '../base/site.ts';
import { viewOf } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import type { CallRecord } from './call.ts';
import { isMissByHead } from './early-routing.ts';
import { recordMiss } from './routing.ts';
import type { Scope } from './scope.ts';

export const UNFINISHED = 'the request ended before all of it was sent';

/**
 * A request is matched once its body has ended, so a stray one that breaks off or stays open would never be noticed.
 * This records it, if no mock could have matched whatever the body is.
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
