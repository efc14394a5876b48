import { platform } from '#platform';
import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { Exchange } from '../../engine/exchange.ts';
import { NETWORK } from '../../engine/routing.ts';
import type { Scope } from '../../engine/scope.ts';
import { isFault } from '../../reply/fault.ts';
import { isBodiless, type OutgoingResponse } from '../../reply/plan.ts';
import { planOfResponse } from '../../reply/response.ts';
import type { Content } from '../../request/bytes.ts';
import { copyBytes } from '../../request/bytes.ts';
import { asChunks, type Chunks, chunksOf, isChunks, readAll, toStream } from '../../request/chunks.ts';
import { headerValue, withoutHeaders } from '../../request/headers.ts';
import { splitUrl } from '../../request/url.ts';
import { codingsOf, type WireRequest, withLength } from '../../request/wire.ts';
import { bypassing } from '../bypass.ts';
import { skipsInterception } from '../skips-interception.ts';
import type { FetchArguments } from './arguments.ts';
import { isNodeFetch, nativeInit } from './dom.ts';
import { prefetched } from './prefetch.ts';
import { fetchFailed, followRedirect } from './redirect.ts';
import { assertSendable } from './refusals.ts';
import { type ResponseParts, untilAborted } from './response.ts';

type Fetch = typeof fetch;

/** What every hop of one fetch shares. */
export interface FetchContext {
  readonly scope: Scope;
  readonly args: FetchArguments;
  readonly init: RequestInit;
  readonly network: Fetch;
  /** The request of another client, which may hold what fetch would refuse. */
  readonly isRelayed: boolean;
  /** Whether the first hop is for a port of this process, and goes unrecorded. */
  readonly isDirect?: boolean;
  /** Called once the body has been read. */
  onSent?(): void;
}

function inflated({ headers, body }: OutgoingResponse): Content | Chunks {
  const codings =
    body === undefined || headerValue(headers, 'content-encoding') === undefined
      ? undefined
      : codingsOf(headers, platform.fetchTakesZstd);
  if (!codings?.length) return body;
  const chunks = chunksOf(codings.reduce(platform.inflateStream, toStream(asChunks(body))));
  const isDamaged = (error: unknown): boolean =>
    /^(Z_|ERR_)/.test(String((error as { code?: unknown } | undefined)?.code));
  return {
    ...chunks,
    read: () =>
      chunks
        .read()
        .catch((error) => Promise.reject(isDamaged(error) ? new TypeError('terminated', { cause: error }) : error)),
  };
}

/** Sends one hop with real fetch. Redirects come back to us, so that each hop is judged on its own. */
async function forward(
  { args, init, network }: FetchContext,
  request: WireRequest,
  exchange: Exchange | undefined,
): Promise<OutgoingResponse> {
  const { method, url, body } = request;
  const headers = withoutHeaders(
    request.headers,
    /^(content-length|transfer-encoding|connection|keep-alive|expect|host)$/i,
  ) as [string, string][];
  // A browser hides a redirect that it does not follow itself.
  const redirect = platform.isBrowser ? args.redirect : 'manual';
  const options = nativeInit({
    ...init,
    method,
    headers,
    body: body === undefined ? null : copyBytes(body),
    redirect,
    signal: args.signal,
  });
  const plan = await planOfResponse(await bypassing(() => network(url, options)), false);
  if (exchange?.call?.capture) {
    Object.assign(exchange.call.capture, { statusText: plan.statusText, isDecoded: true });
    return exchange.send(await prefetched(plan, exchange.scope.option('maxBodyBytes')));
  }
  if (exchange) return exchange.send(plan);
  return { ...plan, body: typeof plan.body === 'function' ? plan.body() : plan.body };
}

/** Takes a request through its redirects, and gives what `build` makes of the last response. */
export async function fetchWithRedirects<Result>(
  context: FetchContext,
  url: string,
  build: (parts: ResponseParts) => Result,
  fragment = '',
): Promise<Result> {
  const { scope, args } = context;
  const { signal, body } = args;
  if (signal?.aborted) throw signal.reason;
  let exchange = context.isDirect
    ? undefined
    : new Exchange(scope, isChunks(body) ? captureSite(REQUEST_FRAMES) : undefined);
  try {
    const head = { method: args.method, url, headers: args.headers };
    let request = withLength(
      head,
      isChunks(body) ? await untilAborted(exchange?.upload(head, body) ?? readAll(body, Infinity), signal) : body,
      args.isStreamed,
    );
    if (!context.isRelayed && isNodeFetch()) assertSendable(request);
    if (fragment) request = { ...request, fragment };
    context.onSent?.();
    for (let followed = 0; ; followed++) {
      if (exchange) exchange.fetchOptions = args.options;
      const coming = exchange ? untilAborted(exchange.answer(request), signal) : NETWORK;
      // Each promise is costly where an async context is followed.
      const answer = typeof coming === 'object' && 'then' in coming ? await coming : coming;
      if (exchange?.mustYield) await platform.nextTurn();
      if (signal?.aborted) throw signal.reason;
      const response = answer === NETWORK ? await forward(context, request, exchange) : answer;
      const next = followRedirect(request, response, args, followed);
      if (!next) {
        const { status, statusText, headers } = response;
        const content =
          request.method === 'HEAD' || isBodiless(status)
            ? null
            : answer === NETWORK
              ? response.body
              : inflated(response);
        const type = followed && splitUrl(request.url).origin !== splitUrl(url).origin ? 'cors' : 'basic';
        return build({
          status,
          statusText,
          headers,
          body: content,
          url: request.url,
          redirected: followed > 0,
          type,
          signal,
        });
      }
      if (isChunks(response.body)) response.body.cancel();
      request = next;
      exchange = skipsInterception(scope, next.url) ? undefined : new Exchange(scope);
    }
  } catch (error) {
    exchange?.finish(error);
    throw isFault(error) ? fetchFailed(error) : error;
  }
}
