import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import type { Site } from '../base/site.ts';
import { hasMethod } from '../base/validation.ts';
import type { MockDefinition } from '../engine/mock.ts';
import { isLinkHandler, type LinkHandler } from '../engine/msw-handlers.ts';
import { type CompiledPattern, emptyPattern } from '../pattern/compiled.ts';
import { leaf } from '../pattern/difference.ts';
import { copyBytes } from '../request/bytes.ts';
import { asSocketUrl, offeredProtocols } from '../request/handshake.ts';
import { authoritiesOf } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';
import { IS_HANDSHAKE, upgradePlan } from './declare.ts';
import { maySendCode, type Socket } from './socket.ts';

type Listener = (event: object) => unknown;

function urlOf(wire: WireRequest): URL {
  return new platform.web.URL(asSocketUrl(wire.url, wire));
}

function paramsOf(handler: LinkHandler, wire: WireRequest): Record<string, string> | undefined {
  const url = urlOf(wire);
  const { match } = handler.parse({ url, resolutionContext: { baseUrl: url.origin } });
  return match.matches ? { ...match.params } : undefined;
}

function clientOf(socket: Socket): object {
  const { channel, api, call } = socket;
  const listeners = { message: new Map<Listener, boolean>(), close: new Map<Listener, boolean>() };
  const dispatch = (type: keyof typeof listeners, fields: object): void => {
    let isStopped = false;
    const ignore = (): void => {};
    const event = {
      type,
      ...fields,
      preventDefault: ignore,
      stopPropagation: ignore,
      stopImmediatePropagation: () => (isStopped = true),
    };
    for (const [listener, once] of [...listeners[type]]) {
      if (isStopped) return;
      if (once) listeners[type].delete(listener);
      // @mswjs/socket.io-binding reads `this`.
      socket.runUserCode(() => listener.call(client, event));
    }
  };
  socket.listeners.push(({ data }) =>
    dispatch('message', { data: typeof data === 'string' ? data : copyBytes(data).buffer }),
  );
  void api.closed.then((closed) => dispatch('close', { ...closed, wasClean: closed.code !== 1006 }));
  // As in msw, what is sent to a closed client is lost: a broadcast also goes to those.
  const send = (data: unknown): unknown =>
    hasMethod(data, 'arrayBuffer')
      ? (data.arrayBuffer() as Promise<unknown>).then(send)
      : channel.isOpen && api.send(data);
  const removeEventListener = (type: keyof typeof listeners, listener: Listener): unknown =>
    listeners[type]?.delete(listener);
  const client = {
    id: Math.random().toString(16).slice(2),
    url: urlOf(call.wire),
    send,
    close: (code = 1000, reason?: string) => (maySendCode(code) ? api.close(code, reason) : api.terminate()),
    addEventListener(type: keyof typeof listeners, listener: Listener, options?: AddEventListenerOptions) {
      listeners[type]?.set(listener, Boolean(options?.once));
      options?.signal?.addEventListener('abort', () => removeEventListener(type, listener));
    },
    removeEventListener,
  };
  return client;
}

function noRealServer(): never {
  throw new UsageError(
    'Under nearmiss, a ws.link handler cannot connect to the real server. To reach it, use server.passthrough(url).',
  );
}

const SERVER = {
  connect: noRealServer,
  send: noRealServer,
  close: noRealServer,
  addEventListener() {},
  removeEventListener() {},
};

const HANDLER = Symbol.for('nearmiss.link');

/** As in msw, every handler whose link matches gets the connection. */
async function connect(socket: Socket): Promise<void> {
  const { scope, call } = socket;
  const connection = { client: clientOf(socket), server: SERVER, info: { protocols: offeredProtocols(call.wire) } };
  const own = scope
    .mocks()
    .filter(({ pattern }) => HANDLER in pattern)
    .reverse();
  const handlers = new Set([
    ...own.map(({ pattern }) => Reflect.get(pattern, HANDLER)),
    ...(scope.option('msw')?.listHandlers() ?? []),
  ]);
  const matching = [...handlers].filter(isLinkHandler).filter((handler) => paramsOf(handler, call.wire));
  for (const mock of own)
    if (mock !== call.mock && matching.includes(Reflect.get(mock.pattern, HANDLER))) scope.usage.add(mock);
  await Promise.all(matching.map((handler) => handler.run(connection, { baseUrl: urlOf(call.wire).origin })));
}

export function mockOfLink(
  handler: LinkHandler,
  site: Site = { stack: `    at ${handler.callFrame}` },
): MockDefinition {
  const pattern: CompiledPattern = Object.assign(emptyPattern(handler.url), {
    target: handler.url,
    authorities: typeof handler.url === 'string' ? authoritiesOf(handler.url) : undefined,
    [HANDLER]: handler,
  });
  pattern.checks.push(IS_HANDSHAKE, {
    field: 'url',
    compare(reading) {
      const params = paramsOf(handler, reading.wire);
      reading.params = params ?? {};
      return params ? undefined : leaf(handler.url, asSocketUrl(reading.origin + reading.path, reading.wire));
    },
  });
  return { pattern, site, reply: (wire) => upgradePlan(wire, connect) };
}
