import { platform } from '#platform';
import { Patch } from '../../base/patch.ts';
import { PASSTHROUGH_HEADER } from '../../engine/msw-handlers.ts';
import { runningTests } from '../../engine/running-tests.ts';
import type { Scope } from '../../engine/scope.ts';
import { markAsSubject } from '../../engine/subject.ts';
import type { MswServer } from '../../engine/types.ts';
import { isHandshake } from '../../request/handshake.ts';
import { headerValue, withoutHeaders } from '../../request/headers.ts';
import { wireUrl } from '../../request/url.ts';
import { isExempt } from '../exemption.ts';
import { fetchThrough } from '../fetch/fetch.ts';
import { rememberBypass } from '../fetch/msw-bypass.ts';
import { skipsInterception } from '../skips-interception.ts';
import type { Installed } from '../types.ts';
import { keepWebSocket } from './websocket.ts';

const BRIDGE = Symbol.for('nearmiss.msw-bridge');

interface Bridge {
  /** The scopes that have this msw server as their `msw` option, oldest first. */
  readonly owners: Scope[];
  readonly patches: Installed[];
}

/**
 * Whether this is one of our own passthroughs, which msw has intercepted again on its way to the network. A browser has
 * no async context to mark it with, so there it is recognised by its method and URL.
 */
function isBeingForwarded(scope: Scope, method: string, url: string): boolean {
  return (
    isExempt(method, url) ||
    (platform.isBrowser &&
      scope.exchanges.all.some(
        ({ isForwarded, call }) =>
          isForwarded && !call?.response && call?.wire.method === method && call.wire.url === url,
      ))
  );
}

/** Answers a request that msw has intercepted, using the scope's mocks. */
export async function relay(scope: Scope, request: Request): Promise<Response> {
  const url = wireUrl(new platform.web.URL(request.url));
  // This 302 is how a handler tells msw to pass a request through. A WebSocket handshake is always passed through,
  // because only our connection transport, which runs after msw, can serve it.
  if (
    isHandshake({ headers: [...request.headers] }) ||
    skipsInterception(scope, url) ||
    isBeingForwarded(scope, request.method, url)
  ) {
    return new Response(null, { status: 302, headers: { [PASSTHROUGH_HEADER]: 'passthrough' } });
  }
  try {
    const { status, statusText, headers, body } = await fetchThrough(
      () => scope,
      request,
      { redirect: 'manual' },
      undefined,
      'relay',
    );
    // The body is already decompressed. Remove the headers that would make msw decompress it again.
    const isInflated = headerValue([...headers], 'content-encoding') !== undefined;
    return new Response(body, {
      status,
      statusText,
      headers: withoutHeaders([...headers], isInflated ? /^content-(encoding|length)$/i : /^$/) as [string, string][],
    });
  } catch {
    // msw would turn a thrown error into a 500. The scope has already recorded any error that must fail the test.
    return Response.error();
  }
}

function scopeOf({ owners }: Bridge, forRequest: boolean): Scope | undefined {
  const owner = owners.at(-1);
  const lifecycle = runningTests.get();
  if (!owner?.hooks.isReported || !lifecycle) return owner;
  return forRequest ? lifecycle.forRequest() : lifecycle.current();
}

/** Creates a handler for msw 2 and 3. If `answer` returns nothing, msw tries its next handler. */
export function relayHandler(answer: (request: Request) => Promise<Response | undefined> | undefined): object {
  const handler = {
    kind: 'request',
    __kind: 'RequestHandler',
    info: { header: 'nearmiss' },
    // What msw calls on every handler.
    ...Object.fromEntries(['log', 'reset', 'restore', 'dispose'].map((name) => [name, () => {}])),
    async run({ request, requestId }: { request: Request; requestId: string }): Promise<object | null> {
      const response = await answer(request);
      return response ? { handler, request, requestId, parsedResult: {}, response } : null;
    },
  };
  return handler;
}

/** Adds our catch-all handler to an msw server, and keeps it first when the user adds or resets handlers. */
function attach(msw: MswServer): Bridge {
  const bridge: Bridge = { owners: [], patches: [] };
  const catchAll = relayHandler((request) => {
    const scope = scopeOf(bridge, true);
    return scope?.option('msw') === msw ? relay(scope, request) : undefined;
  });
  const putFirst = msw.use.bind(msw, catchAll as never);
  const thenPutFirst =
    (original: unknown) =>
    (...handlers: unknown[]): void => {
      Reflect.apply(original as () => void, msw, handlers);
      putFirst();
    };
  const withoutOurs = (original: unknown) => (): object[] =>
    Reflect.apply(original as () => object[], msw, []).filter((handler) => handler !== catchAll);
  bridge.patches.push(
    new Patch(msw, 'use', thenPutFirst),
    new Patch(msw, 'resetHandlers', thenPutFirst),
    new Patch(msw, 'listHandlers', withoutOurs),
    new Patch(msw, BRIDGE, () => bridge),
    ...keepWebSocket(msw),
  );
  (Reflect.get(msw, 'events') as { on(name: string, listener: unknown): void } | undefined)?.on(
    'request:start',
    rememberBypass,
  );
  putFirst();
  return bridge;
}

/**
 * Connects the user's msw server until the scope ends. It then hands its requests to us, and can be passed to `expect`.
 */
export function bridgeMsw(msw: MswServer, scope: Scope): void {
  const bridge: Bridge = Reflect.get(msw, BRIDGE) ?? attach(msw);
  bridge.owners.push(scope);
  markAsSubject(msw, () => scopeOf(bridge, false) ?? scope);
  scope.cleanups.add(() => {
    bridge.owners.splice(bridge.owners.indexOf(scope), 1);
    if (!bridge.owners.length) for (const patch of bridge.patches) patch.restore();
  });
}
