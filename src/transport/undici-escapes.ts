import { UsageError } from '../errors.ts';
import { matches } from '../pattern/compiled.ts';
import { requestLine } from '../report/call-line.ts';
import { Reading } from '../request/reading.ts';
import { urlOfTarget } from '../request/url.ts';
import { isPassthrough } from '../server/mock.ts';
import { subscribe } from './diagnostics.ts';
import { isOwnPort } from './own-ports.ts';
import type { FindScope, Installed } from './types.ts';
import { undiciHeaders } from './undici.ts';

interface UndiciRequest {
  origin: string | URL;
  path: string;
  method: string;
  headers: object | string;
  onConnect?(abort: (reason: Error) => void): void;
  onRequestStart?(abort: (reason: Error) => void): void;
}

/**
 * A dispatcher of the user's own (`new Agent()`, `new Pool()`) passes the global one by. Its requests cannot be mocked,
 * but undici announces them, so they are stopped before a byte of them is sent, and fail the test.
 */
export function watchUndiciEscapes(find: FindScope): Installed {
  return subscribe('undici:request:create', ({ request }: { request: UndiciRequest }) => {
    const scope = find();
    if (!scope || !request.origin || scope.rules.unmatched) return;
    const url = urlOfTarget(String(request.origin).replace(/\/$/, ''), request.path);
    const policy = scope.option('onUnmatched');
    if (isOwnPort(url) || policy === 'passthrough' || policy === 'warn') return;
    const wire = {
      method: request.method,
      url,
      headers: undiciHeaders(typeof request.headers === 'object' ? request.headers : null),
      body: undefined,
    };
    const error = new UsageError(
      `${requestLine(wire)} was sent through an undici dispatcher that nearmiss does not reach. In tests use the global dispatcher, ` +
        'set before the test starts, or point the client at server.listen(). To let it out, name it in server.passthrough().',
    );
    try {
      const reading = new Reading(wire, scope.option('baseUrl'));
      if (scope.mocks().some((mock) => isPassthrough(mock) && matches(mock.pattern, reading))) return;
    } catch (thrown) {
      scope.report(thrown);
    }
    scope.report(error);
    const hook = request.onConnect ? 'onConnect' : 'onRequestStart';
    request[hook] = (abort) => abort(error);
  });
}
