import { platform } from '#platform';
import { Patch } from '../../base/patch.ts';
import { builtin, host } from '../../base/platform/host.ts';
import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { hasMethod } from '../../base/validation.ts';
import { Exchange } from '../../engine/exchange.ts';
import { NETWORK } from '../../engine/routing.ts';
import type { Content } from '../../request/bytes.ts';
import { type Chunks, chunksOf, isChunks, isStream, singleChunk } from '../../request/chunks.ts';
import { type HeaderList, headerValue, listHeaders, pairUp } from '../../request/headers.ts';
import { urlOfTarget } from '../../request/url.ts';
import { webBody } from '../../request/web-body.ts';
import { bypassing } from '../bypass.ts';
import { goesDirect } from '../direct.ts';
import type { FindScope, Installed } from '../types.ts';
import { globalDispatchers, watchForDispatcher } from './undici-global.ts';
import { Delivery, type Handler, recording } from './undici-handler.ts';

interface DispatchOptions {
  origin: string | URL;
  path: string;
  method: string;
  query?: Record<string, string> | undefined;
  headers?: object | null;
  body?: unknown;
}

type Dispatch = (options: DispatchOptions, handler: Handler) => boolean;

export function undiciHeaders(headers: object | null | undefined): HeaderList {
  if (Array.isArray(headers) && !Array.isArray(headers[0])) return pairUp(headers);
  return hasMethod(headers, Symbol.iterator)
    ? [...(headers as Iterable<[string, unknown]>)].flatMap(([name, value]) => listHeaders({ [name]: value }))
    : listHeaders(headers ?? {});
}

function urlOf({ origin, path, query }: DispatchOptions): string {
  const search = query ? builtin('node:querystring').stringify(query) : '';
  return urlOfTarget(new platform.web.URL(String(origin)).origin, search ? `${path}?${search}` : path);
}

function bodyOf(source: unknown): { type?: string | undefined; content: Content | Chunks } {
  if (source === null || source === undefined) return { content: undefined };
  if (isStream(source)) return { content: chunksOf(source) };
  const body = webBody(source);
  if (!body) return { content: chunksOf(builtin('node:stream').Readable.from(source as Iterable<unknown>)) };
  return typeof body.content === 'function'
    ? { type: body.type, content: singleChunk(body.content) }
    : { content: body.content };
}

async function carry(
  exchange: Exchange,
  url: string,
  options: DispatchOptions,
  handler: Handler,
  network: Dispatch,
): Promise<void> {
  const delivery = new Delivery(handler, (reason) => exchange.finish(reason));
  try {
    delivery.start();
    if (exchange.isOver) return;
    const { type, content } = bodyOf(options.body);
    const given = undiciHeaders(options.headers);
    const headers: HeaderList =
      type && headerValue(given, 'content-type') === undefined ? [...given, ['content-type', type]] : given;
    const head = { method: options.method.toUpperCase(), url, headers };
    const body = isChunks(content) ? await exchange.upload(head, content) : content;
    if (exchange.isOver) return;
    const answer = await exchange.answer({ ...head, body });
    if (answer === NETWORK) {
      const context = platform.context();
      const recorder = recording(handler, exchange, (run) => platform.runInContext(context, run));
      bypassing(() =>
        network(
          {
            ...options,
            headers: headers.flat(),
            body: body === undefined ? null : builtin('node:buffer').Buffer.from(body),
          },
          recorder,
        ),
      );
      return;
    }
    delivery.head(answer);
    if (isChunks(answer.body)) {
      // The turn lets the client take the head, and then each chunk, before a failure that follows.
      await platform.nextTurn();
      for (let chunk = await answer.body.read(); chunk; chunk = await answer.body.read()) {
        delivery.data(chunk);
        await (delivery.ready() ?? platform.nextTurn());
      }
    } else if (answer.body) {
      delivery.data(answer.body);
    }
    delivery.end();
  } catch (error) {
    exchange.finish(error);
    delivery.fail(error);
  }
}

function dispatchThrough(find: FindScope, network: Dispatch): Dispatch {
  return (options, handler) => {
    const scope = find();
    const url = scope && urlOf(options);
    if (!scope || !url || goesDirect(scope, url)) return network(options, handler);
    void carry(new Exchange(scope, captureSite(REQUEST_FRAMES)), url, options, handler, network);
    return true;
  };
}

/** Patches the global dispatcher, which carries undici's `request` and `fetch`, and a global fetch captured before us. */
export function patchUndici(find: FindScope): Installed {
  const patches = new Map<object, Installed>();
  const realms = [...new Set([host, globalThis])];
  const refresh = (): void => {
    for (const dispatcher of realms.flatMap(globalDispatchers)) {
      // undici's MockAgent is the user's own way of answering.
      if (patches.has(dispatcher) || 'disableNetConnect' in dispatcher) continue;
      patches.set(
        dispatcher,
        new Patch<Dispatch>(dispatcher, 'dispatch', (original) => dispatchThrough(find, original.bind(dispatcher))),
      );
    }
  };
  refresh();
  const watchers = realms.map((realm) => watchForDispatcher(realm, refresh));
  return {
    refresh,
    restore() {
      for (const installed of [...watchers, ...patches.values()]) installed.restore();
    },
  };
}
