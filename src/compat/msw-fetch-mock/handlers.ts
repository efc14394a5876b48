import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import type { Mock } from '../../engine/mock.ts';
import type { Scope } from '../../engine/scope.ts';
import { matches } from '../../pattern/compiled.ts';
import { Reading } from '../../request/reading.ts';
import { wireUrl } from '../../request/url.ts';
import { isExempt } from '../../transport/exemption.ts';
import { relay, relayHandler } from '../../transport/msw/bridge.ts';

// Wraps an interceptor in an msw handler. This is needed when the engine cannot run the handlers of the user's msw.

/**
 * The type that msw-fetch-mock uses to build handlers. The drop-in does not use it, and exports it only so that
 * existing imports compile.
 *
 * @example const buildErrorResponse: HandlerFactory['buildErrorResponse'] = () => Response.error()
 */
export interface HandlerFactory {
  createHandler(method: string, urlPattern: string | RegExp, handle: (request: Request) => unknown): unknown;
  buildResponse(status: number, body: unknown, headers?: Headers): Response;
  buildErrorResponse(): Response;
}

interface Head {
  readonly method: string;
  readonly url: string | URL;
  readonly headers: Iterable<[string, string]>;
}

/** Whether the mock would answer the request. If `body` is omitted, the body is not checked. */
function answers(scope: Scope, mock: Mock, { method, url, headers }: Head, body?: ArrayBuffer): boolean {
  if (scope.isUsedUp(mock) || !scope.table.all.includes(mock)) return false;
  const wire = {
    method: method.toUpperCase(),
    url: wireUrl(new platform.web.URL(url)),
    headers: [...headers],
    body: body && new Uint8Array(body),
  };
  if (isExempt(wire.method, wire.url)) return false;
  const checks = mock.pattern.checks.filter(({ field }) => body || field !== 'body');
  return matches({ ...mock.pattern, checks }, new Reading(wire));
}

export function handlerOf(scope: Scope, mock: Mock): object {
  return relayHandler(async (request) =>
    answers(scope, mock, request, await request.clone().arrayBuffer()) ? relay(scope, request) : undefined,
  );
}

interface LegacyRequest extends Head {
  arrayBuffer(): Promise<ArrayBuffer>;
}

type Transformer = unknown;

type LegacyResolver = (
  request: LegacyRequest,
  respond: ((...transformers: Transformer[]) => unknown) & { networkError(message: string): never },
  context: Record<'status' | 'set' | 'body', (...args: unknown[]) => Transformer>,
) => Promise<unknown>;

export function legacyHandlerOf(scope: Scope, mock: Mock, rest: object): object {
  const resolver: LegacyResolver = async (request, respond, context) => {
    const body = await request.arrayBuffer();
    if (!answers(scope, mock, request, body)) return undefined;
    const init = { method: request.method, headers: [...request.headers], body: body.byteLength ? body : null };
    const response = await relay(scope, new (ambient('Request'))(String(request.url), init));
    if (response.type === 'error') respond.networkError('Failed to fetch');
    const text = await response.text();
    return respond(
      context.status(response.status, response.statusText),
      context.set(Object.fromEntries(response.headers)),
      ...(text ? [context.body(text)] : []),
    );
  };
  const handler = (rest as { all(path: string, resolver: LegacyResolver): object }).all('*', resolver);
  // msw 1 warns if a handler matches and then returns no response. So the handler must match only what it will answer.
  return Object.assign(handler, { predicate: (request: Head) => answers(scope, mock, request) });
}
