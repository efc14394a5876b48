import type http from 'node:http';
import { platform } from '#platform';
import type { HttpListeners, Requesters } from '../libraries/http.ts';
import { builtin, requireInHost } from '../platform/host.ts';
import { captureSite, REQUEST_FRAMES } from '../report/site.ts';
import { chunksOf } from '../request/chunks.ts';
import { type HeaderList, pairUp } from '../request/headers.ts';
import { Exchange } from '../server/exchange.ts';
import { NETWORK } from '../server/routing.ts';
import { goesDirect } from './direct.ts';
import { mswResponse } from './http-response.ts';
import { comesThroughMsw, type HttpTarget, httpTargetOf, plainArguments, urlOfTarget } from './http-target.ts';
import { isMswCarrying } from './msw.ts';
import { isOwnSocketPath } from './own-ports.ts';
import { Patch } from './patch.ts';
import type { FindScope, Installed } from './types.ts';

type Library = typeof import('../libraries/http.ts');
type Protocol = keyof Requesters;
type Requester = (...args: unknown[]) => http.ClientRequest;

const started = new WeakMap<http.ClientRequest, { exchange: Exchange; origin: string }>();

/** From the head as it was written, which alone has repeated headers and those that Node adds. */
function headersOf(client: http.ClientRequest): HeaderList {
  const lines = String(Reflect.get(client, '_header')).split('\r\n').slice(1, -2);
  return lines.map((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 1).trim()]);
}

function listenersOf(library: Library): HttpListeners {
  return {
    async request(client, { request, controller }) {
      const { exchange, origin } = started.get(client) as { exchange: Exchange; origin: string };
      try {
        const head = { method: client.method, url: urlOfTarget(origin, client.path), headers: headersOf(client) };
        // Later, because msw's parser is still on the stack, and the client answers by writing to it.
        if (client.getHeader('expect') === '100-continue') void platform.nextTurn().then(() => client.emit('continue'));
        const hasBody = head.headers.some(
          ([name, value]) => /^transfer-encoding$/i.test(name) || (/^content-length$/i.test(name) && value !== '0'),
        );
        // msw gives a GET no body, but keeps the stream.
        const body = hasBody
          ? await exchange.upload(head, chunksOf(request.body ?? library.getClientRequestBodyStream(request)))
          : undefined;
        if (exchange.isOver) throw new Error('The request was destroyed before it was sent.');
        const answer = await exchange.answer({ ...head, body });
        if (answer !== NETWORK) return void controller.respondWith(mswResponse(answer, client));
        // msw writes the head again from these, and Headers would have merged or dropped some.
        Object.defineProperty(request, 'headers', { value: { entries: () => head.headers, has: () => false } });
        client.once('response', (response) =>
          exchange.recordHead(response.statusCode ?? 0, pairUp(response.rawHeaders)),
        );
        await controller.passthrough();
      } catch (error) {
        // msw's errorWith ignores errors from a test sandbox, and emits the others twice.
        client.destroy(error as Error);
        await new Promise(() => {});
      }
    },
    response(client, { response, isMockedResponse }) {
      const exchange = started.get(client)?.exchange;
      if (!exchange || !response.body || (isMockedResponse && exchange.isOver)) return;
      // msw keeps its own copy of every response, which must be drained or it grows without bound.
      const drain = async (copy: ReadableStream<Uint8Array>): Promise<void> => {
        if (!isMockedResponse) await new Promise((resolve) => client.once('response', resolve));
        const reader = copy.getReader();
        for (let part = await reader.read(); !part.done; part = await reader.read())
          if (!isMockedResponse) exchange.recordChunk(part.value);
      };
      drain(response.body).catch(() => {});
    },
  };
}

function watch(client: http.ClientRequest, exchange: Exchange): void {
  let failure: unknown;
  // msw's socket "connects" only once there is a reply, and some clients wait for that before they write or time out.
  client.prependOnceListener('socket', (socket) => Reflect.set(socket, 'connecting', false));
  client.on(builtin('node:events').errorMonitor as never, (error: unknown) => {
    failure ??= error;
  });
  client.once('close', () => exchange.finish(failure));
}

/** Patches node:http and node:https. msw, which does the work, is loaded for the first request that needs it. */
export function patchHttp(find: FindScope): Installed {
  const modules = { 'http:': builtin('node:http'), 'https:': builtin('node:https') };
  const base: Requesters = { 'http:': modules['http:'].request, 'https:': modules['https:'].request };
  let requesters: Requesters | undefined;

  /** Undefined where the request is not ours to take. */
  const start = (protocol: Protocol, args: unknown[]): http.ClientRequest | undefined => {
    const scope = find();
    if (!scope || (isMswCarrying() && comesThroughMsw(args))) return undefined;
    let target: HttpTarget;
    try {
      target = httpTargetOf(protocol, args);
    } catch {
      return undefined;
    }
    const { origin, path, socketPath } = target;
    if (socketPath ? isOwnSocketPath(socketPath) : goesDirect(scope, urlOfTarget(origin, path))) return undefined;
    if (!requesters) {
      const library = requireInHost<Library>('http');
      requesters = library.interceptedRequesters(base, listenersOf(library));
    }
    const client = (requesters[origin.startsWith('https') ? 'https:' : protocol] as Requester)(...plainArguments(args));
    const exchange = new Exchange(scope, captureSite(REQUEST_FRAMES));
    started.set(client, { exchange, origin });
    watch(client, exchange);
    return client;
  };

  const patches = (['http:', 'https:'] as const).flatMap((protocol) => [
    new Patch<Requester>(
      modules[protocol],
      'request',
      (original) =>
        (...args) =>
          start(protocol, args) ?? original(...args),
    ),
    new Patch<Requester>(
      modules[protocol],
      'get',
      (original) =>
        (...args) =>
          start(protocol, args)?.end() ?? original(...args),
    ),
  ]);
  const constructorPatch = new Patch<typeof http.ClientRequest>(modules['http:'], 'ClientRequest', (original) => {
    const proxy: typeof original = new Proxy(original, {
      construct: (_, args, newTarget) =>
        (newTarget === proxy && start('http:', args)) || Reflect.construct(original, args, newTarget),
    });
    return proxy;
  });
  // Without this, `import { get } from 'node:http'` keeps the old function.
  const { syncBuiltinESMExports } = builtin('node:module');
  syncBuiltinESMExports();
  return {
    restore() {
      for (const patch of [...patches, constructorPatch]) patch.restore();
      syncBuiltinESMExports();
    },
  };
}
