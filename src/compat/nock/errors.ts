import { UsageError } from '../../base/errors.ts';
import { builtin } from '../../base/platform/host.ts';
import { hostOf } from './origin.ts';
import type { NockRequest } from './request.ts';

// Suites assert on the names, codes and messages of these errors, so they are nock's. `details` follows the message.

export function noMatchError({ wire, headers, body }: NockRequest, details: string): Error {
  const shown = JSON.stringify({ method: wire.method, url: wire.url, headers, body: body || undefined }, null, 2);
  return Object.assign(new Error(`Nock: No match for request ${shown}${details}`), {
    code: 'ERR_NOCK_NO_MATCH',
    status: 404,
    statusCode: 404,
  });
}

export function netConnectError({ origin, path }: NockRequest, details: string): Error {
  return Object.assign(new Error(`Nock: Disallowed net connect for "${hostOf(origin)}${path}"${details}`), {
    name: 'NetConnectNotAllowedError',
    code: 'ENETUNREACH',
  });
}

export const REAL_NOCK =
  'The real nock is active beside nearmiss/compat/nock, so nearmiss does not see the requests that it answers or rejects. Some code still loads it, such as a require() that an alias does not reach, or a dependency with its own copy. Replace the package itself: see "The nock-alias package" in docs/migration.md.';

export function assertionError(message: string, stackStartFn: () => void): Error {
  const { AssertionError } = builtin('node:assert');
  return new AssertionError({ message, actual: false, expected: true, operator: '==', stackStartFn });
}

export function recordingError(what: string, more = ''): Error {
  return new UsageError(
    `${what} is not part of nearmiss/compat/nock. To record requests, use server.replay(): see docs/recordings.md.${more}`,
  );
}
