import type { Socket } from 'node:net';
import { UsageError } from '../../base/errors.ts';
import { Patch } from '../../base/patch.ts';
import { builtin } from '../../base/platform/host.ts';
import { isPassthrough } from '../../engine/mock.ts';
import { matches } from '../../pattern/compiled.ts';
import { requestLine } from '../../report/call-line.ts';
import { Reading } from '../../request/reading.ts';
import { splitUrl, urlOfTarget } from '../../request/url.ts';
import { subscribe } from '../diagnostics.ts';
import { isOwnTraffic } from '../own-traffic/node.ts';
import type { FindScope, Installed } from '../types.ts';
import { undiciHeaders } from './undici.ts';

interface UndiciRequest {
  origin: string | URL;
  path: string;
  method: string;
  headers: object | string;
  onConnect?(abort: (reason: Error) => void): void;
  onRequestStart?(abort: (reason: Error) => void): void;
}

/** undici announces a connection just before it opens it, so the next `connect` of this tick is that one. */
function refuseNextConnection(error: Error): void {
  const patch = new Patch(
    builtin('node:net').Socket.prototype,
    'connect',
    () =>
      function (this: Socket): Socket {
        patch.restore();
        return this.destroy(error);
      },
  );
  void Promise.resolve().then(() => patch.restore());
}

/**
 * A dispatcher of the user's own (`new Agent()`, `new Pool()`) passes the global one by. Its requests cannot be mocked,
 * but undici announces them, so they are stopped before they connect, and fail the test.
 */
export function watchUndiciEscapes(find: FindScope): Installed[] {
  /** By origin, until the request connects or meets a connection that is already open. */
  const refused = new Map<string, Error>();
  const onCreate = subscribe('undici:request:create', ({ request }: { request: UndiciRequest }) => {
    const scope = find();
    if (!scope || !request.origin || scope.rules.unmatched) return;
    const url = urlOfTarget(String(request.origin).replace(/\/$/, ''), request.path);
    const policy = scope.option('onUnmatched');
    if (isOwnTraffic(url) || policy === 'passthrough' || policy === 'warn') return;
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
    const { origin } = splitUrl(url);
    refused.set(origin, error);
    request[hook] = (abort) => {
      refused.delete(origin);
      abort(error);
    };
  });
  const onConnect = subscribe(
    'undici:client:beforeConnect',
    ({ connectParams }: { connectParams: { protocol: string; host: string } }) => {
      const origin = `${connectParams.protocol}//${connectParams.host}`;
      const error = refused.get(origin);
      refused.delete(origin);
      if (error) refuseNextConnection(error);
    },
  );
  return [onCreate, onConnect];
}
