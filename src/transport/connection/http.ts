import type http from 'node:http';
import { platform } from '#platform';
import { UsageError } from '../../base/errors.ts';
import type { AgentFactory, HttpListeners } from '../../base/libraries/http.ts';
import { builtin, requireInHost } from '../../base/platform/host.ts';
import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { hasMethod } from '../../base/validation.ts';
import { Exchange } from '../../engine/exchange.ts';
import { NETWORK } from '../../engine/routing.ts';
import type { Scope } from '../../engine/scope.ts';
import { type Chunks, chunksOf } from '../../request/chunks.ts';
import { type HeaderList, pairUp } from '../../request/headers.ts';
import { urlOfTarget } from '../../request/url.ts';
import { subscribe } from '../diagnostics.ts';
import { goesDirect } from '../direct.ts';
import { isMswCarrying } from '../msw/carrier.ts';
import { isOwnSocketPath } from '../own-traffic/node.ts';
import type { FindScope, Installed } from '../types.ts';
import { type Agent, type Router, routeRequests, wasRouted } from './http-agent.ts';
import { mswResponse } from './http-response.ts';
import { connect } from './http-socket.ts';

type Library = typeof import('../../base/libraries/http.ts');

const UNROUTED =
  'A node:http request got past nearmiss, which does not know this version of Node. Use one from docs/compatibility.md.';

const started = new WeakMap<http.ClientRequest, { exchange: Exchange; origin: string }>();

/** From the head as it was written, which alone has repeated headers and those that Node adds. */
function headersOf(client: http.ClientRequest): HeaderList {
  const lines = String(Reflect.get(client, '_header')).split('\r\n').slice(1, -2);
  return lines.map((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 1).trim()]);
}

function bodyOf(request: Request, library: Library): Chunks {
  // msw gives a GET no body, but keeps the stream.
  const { read } = chunksOf(request.body ?? library.getClientRequestBodyStream(request));
  // Destroying the client ends the upload. Cancelling as well would crash Node 20's stream adapter.
  return { read, cancel() {} };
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
        const body = hasBody ? await exchange.upload(head, bodyOf(request, library)) : undefined;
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
  client.prependOnceListener('socket', connect);
  client.on(builtin('node:events').errorMonitor as never, (error: unknown) => {
    failure ??= error;
  });
  client.once('close', () => exchange.finish(failure));
}

function originOf({ protocol, host }: http.ClientRequest, { port }: http.RequestOptions): string {
  const name = /:.*:/.test(host) && !host.startsWith('[') ? `[${host}]` : host.replace(/:\d+$/, '');
  return `${protocol}//${name}${port ? `:${port}` : ''}`;
}

/** The user's own msw 2, and nock 14, put an agent of theirs around the client's. */
function isMswAgent(agent: unknown): agent is { customAgent: unknown } {
  return hasMethod(agent, 'onRequest') && 'customAgent' in agent;
}

/** Takes the requests of node:http and node:https. msw, which plays the socket, is loaded for the first of them. */
export function patchHttp(find: FindScope): Installed[] {
  let createAgent: AgentFactory | undefined;
  const routerFor =
    (scope: Scope): Router =>
    (client, options, agent) => {
      if (isMswAgent(agent) && isMswCarrying()) return agent;
      const origin = originOf(client, options);
      if (
        options.socketPath ? isOwnSocketPath(options.socketPath) : goesDirect(scope, urlOfTarget(origin, client.path))
      )
        return agent;
      if (!createAgent) {
        const library = requireInHost<Library>('http');
        createAgent = library.interceptingAgents(listenersOf(library));
      }
      const exchange = new Exchange(scope, captureSite(REQUEST_FRAMES));
      started.set(client, { exchange, origin });
      watch(client, exchange);
      const own = isMswAgent(agent) ? agent.customAgent : agent;
      Object.assign(options, { protocol: client.protocol, method: client.method });
      // A proxy agent connects asynchronously, which msw's socket cannot wait for.
      return createAgent(client.protocol === 'https:', hasMethod(own, 'connect') ? undefined : own) as unknown as Agent;
    };
  return [
    routeRequests(() => {
      const scope = find();
      return scope && routerFor(scope);
    }),
    subscribe('http.client.request.start', ({ request }: { request: http.ClientRequest }) => {
      if (!wasRouted(request)) find()?.report(new UsageError(UNROUTED));
    }),
  ];
}
