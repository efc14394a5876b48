import { captureSite, REQUEST_FRAMES, type Site, withSite } from '../base/site.ts';
import type { Content } from '../request/bytes.ts';
import { decompress, type WireRequest } from '../request/wire.ts';
import type { CallRecord } from './call.ts';
import { withParser } from './parsers.ts';
import { addReview } from './reviews.ts';
import { notifyListeners } from './routing.ts';
import type { Scope } from './scope.ts';
import { UNFINISHED } from './unfinished.ts';

// The steps that run once a request's body has arrived. `site` is where the request was made. It is passed in when the
// caller's stack is no longer available.

const CUT_BODY = {
  'too large': 'it is larger than maxBodyBytes, and only its start was kept',
  unfinished: UNFINISHED,
};

/** Why only the start of a body is known. */
export type Cut = keyof typeof CUT_BODY;

/** Applies the `parsers` option to a request. Throws if the parser throws. */
export function parsed({ parsers, wording }: Scope, wire: WireRequest, site: Site | undefined): WireRequest {
  try {
    return parsers.length ? withParser(wire, parsers, wording.requestLine) : wire;
  } catch (error) {
    throw withSite(error as Error, site ?? captureSite(REQUEST_FRAMES));
  }
}

export function showToSources(scope: Scope, call: CallRecord, site: Site | undefined): void {
  for (const source of scope.allSources()) {
    const siteOf = (): Site => site ?? captureSite(REQUEST_FRAMES);
    const review = source.watch?.(call, siteOf, scope.allSources(), scope.option('baseUrl'));
    if (review) addReview(scope, call, review);
  }
}

/** Adds the body to a passthrough that was recorded before its body had arrived. */
export function addBody(
  scope: Scope,
  call: CallRecord,
  body: Content,
  cut: Cut | undefined,
  site: Site | undefined,
): void {
  const plain = cut ? undefined : decompress({ ...call.wire, body, problem: undefined }, scope.option('maxBodyBytes'));
  Object.assign(call.wire, plain ?? { body, problem: CUT_BODY[cut ?? 'too large'] });
  try {
    if (plain) {
      Object.assign(call.wire, parsed(scope, call.wire, site));
      showToSources(scope, call, site);
    }
  } catch (error) {
    scope.report(error);
  }
  call.isUploading = false;
  notifyListeners(scope, call);
}
