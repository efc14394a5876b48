import { VerificationError } from '../../base/errors.ts';
import { withSite } from '../../base/site.ts';
import type { Scope } from '../../engine/scope.ts';
import { mockLine } from '../../report/mock-line.ts';
import { PLAIN } from '../../report/style.ts';
import type { NockRequest } from './request.ts';
import type { Declared } from './state.ts';

const warned = new WeakSet<object>();

function checkResult(scope: Scope, request: NockRequest, { mock }: Declared, result: unknown): void {
  if (result) return;
  const message = `${scope.wording.requestLine(request.wire)} was answered by ${mockLine(mock, PLAIN)}, although its async matcher function resolved to ${result === '' ? "''" : result}. As in nock, a promise always counts as a match. Make the function synchronous, and return true for a match.`;
  if (result !== undefined) scope.report(withSite(new VerificationError(message), mock.site));
  // A function that holds only assertions returns nothing, so this may be intended.
  else if (!warned.has(mock)) console.warn(`nearmiss: ${message}`);
  warned.add(mock);
}

/** A matcher's promise is truthy, so it matches whatever it resolves to. This keeps that from passing unnoticed. */
export function watchAsyncMatchers(scope: Scope, request: NockRequest, chosen: Declared | undefined): void {
  for (const [owner, promise] of request.promises.splice(0))
    promise.then(
      (result) => owner === chosen?.state && checkResult(scope, request, chosen, result),
      (error) => scope.report(error),
    );
}
